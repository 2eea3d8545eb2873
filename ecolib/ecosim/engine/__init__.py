"""The one simulation engine, compiled by numba. Nothing here is public.

`layout` lists its data, `rates` gives dB/dt, `stepper` integrates that through a month, and
`months` does what happens between months, calling `delay_difference` and `multi_stanza`.
"""
