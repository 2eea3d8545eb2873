"""The report's closed forms against the general routine, and both against simulation."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from ecolib import InputError, SimulationError
from ecolib.compensation import BevertonHolt, PowerLaw, Ricker, Sigmoid, SingleSpecies

survivals = st.floats(0.05, 0.9)
scales = st.floats(-6, 9).map(lambda power: 10**power)
STOCK = SingleSpecies(b=10, s=0.2, s_adult=0.5, f=BevertonHolt(100))


@st.composite
def viable(draw):
    s, s_adult, offspring = draw(survivals), draw(survivals), draw(st.floats(1.2, 30))
    return offspring * (1 - s_adult) / s, s, s_adult


def check(model, *, adults, z, sigma_s, sigma_b):
    """Compare closed forms with the routine and, where it settles, with a perturbed simulation."""
    (found,) = model.equilibria()
    expected = pytest.approx([z, sigma_s, sigma_b], rel=1e-8, abs=1e-8)
    assert found.adults == pytest.approx(adults, rel=1e-10)
    assert [found.eigenvalue, found.sigma_s, found.sigma_b] == expected
    up, down = (model.simulate(adults * k, years=1).adults[1] for k in (1 + 1e-6, 1 - 1e-6))
    assert (up - down) / (2e-6 * adults) == pytest.approx(z, abs=1e-6)
    if abs(z) < 0.98:
        years = math.ceil(-15 / math.log(max(abs(z), 0.1)))
        for name, sigma in {"s": sigma_s, "b": sigma_b}.items():
            end = model.with_loss(**{name: 1e-6}).simulate(adults, years=years).adults.iloc[-1]
            assert (1 - end / adults) / 1e-6 == pytest.approx(sigma, rel=1e-3, abs=1e-5)


@given(viable(), scales, st.just(1.0) | st.floats(0.3, 8))
def test_beverton_holt_fecundity_eqs_18_to_22(rates, half, n):
    b, s, s_adult = rates
    sigma = b * s / (b * s - (1 - s_adult)) / n
    check(
        SingleSpecies(*rates, f=BevertonHolt(half, n)),
        adults=half * (b * s / (1 - s_adult) - 1) ** (1 / n),
        z=1 - n * (1 - s_adult) * (1 - (1 - s_adult) / (b * s)),
        sigma_s=sigma,
        sigma_b=sigma,
    )


@given(viable(), scales)
def test_ricker_fecundity_eqs_14_to_16(rates, peak):
    b, s, s_adult = rates
    log = math.log(b * s / (1 - s_adult))
    model = SingleSpecies(*rates, f=Ricker(peak))
    check(model, adults=peak * log, z=1 - (1 - s_adult) * log, sigma_s=1 / log, sigma_b=1 / log)


@given(viable(), scales, st.floats(1, 30))
def test_sigmoid_fecundity_eqs_14_to_16(rates, midpoint, k):
    b, s, s_adult = rates
    f = (1 - s_adult) / (b * s)
    odds = (1 + math.exp(-k)) / f - 1
    adults = midpoint * (1 + math.log(odds) / k)
    slope = -f * odds / (1 + odds) * k / midpoint
    sigma = -f / (adults * slope)
    model = SingleSpecies(*rates, f=Sigmoid(midpoint, k))
    check(model, adults=adults, z=1 + b * s * adults * slope, sigma_s=sigma, sigma_b=sigma)


@given(survivals, st.floats(0.1, 0.9), scales, st.floats(0.5, 12))
def test_adult_survival_eqs_24_to_26(s_adult, h, half, n):
    bs, slope = 1 - s_adult * h, -n * h * (1 - h)
    sigma = -bs / (s_adult * slope)
    model = SingleSpecies(bs / 0.1, 0.1, s_adult, h=BevertonHolt(half, n))
    adults = half * (1 / h - 1) ** (1 / n)
    check(model, adults=adults, z=1 + s_adult * slope, sigma_s=sigma, sigma_b=sigma)
    assert model.equilibrium().r == pytest.approx(1 - n * (1 - h))


@given(viable(), scales, st.floats(0.3, 8))
def test_immature_survival_eqs_29_to_32(rates, half, n):
    b, s, s_adult = rates
    excess = (b * s + s_adult - 1) / (b * s)
    check(
        SingleSpecies(*rates, g=BevertonHolt(half, n)),
        adults=half / b * (excess / (1 - excess)) ** (1 / n),
        z=1 - n * (1 - s_adult) * excess,
        sigma_s=1 / (n * excess),
        sigma_b=-1 + 1 / (n * excess),
    )


@given(viable(), st.floats(0.2, 0.95), st.floats(0.2, 2))
def test_two_power_laws_eqs_45_to_47(rates, n, m):
    b, s, s_adult = rates
    model = SingleSpecies(*rates, f=lambda a: 2 * a**-n, g=lambda i: 3 * i**-m)
    pq = (1 - n) * (1 - m)
    adults = (s * b ** (1 - m) * 3 * 2 ** (1 - m) / (1 - s_adult)) ** (1 / (1 - pq))
    z = (1 - s_adult) * pq + s_adult
    check(model, adults=adults, z=z, sigma_s=1 / (1 - pq), sigma_b=(1 - m) / (1 - pq))
    found = model.equilibrium()
    assert [found.p, found.q, found.r] == pytest.approx([1 - n, 1 - m, 1])
    assert found.immatures == pytest.approx(2 * b * adults ** (1 - n))


@given(viable(), st.floats(0.3, 3), st.floats(0.3, 3))
def test_all_three_mechanisms_eqs_7_to_12(rates, half, peak):
    model = SingleSpecies(*rates, f=BevertonHolt(1), g=BevertonHolt(half, 2), h=Ricker(peak))
    a = model.equilibrium().adults
    assert model.simulate(a, years=1).adults[1] == pytest.approx(a, rel=1e-12)
    p, q, r = 1 / (1 + a), 2 / (1 + (model.b * a / (1 + a) / half) ** 2) - 1, 1 - a / peak
    staying = model.s_adult * math.exp(-a / peak)
    z = (1 - staying) * p * q + staying * r
    sigma = (1 - staying) / (1 - z)
    check(model, adults=a, z=z, sigma_s=sigma, sigma_b=q * sigma)


def test_first_year_by_hand():
    model = SingleSpecies(10, 0.2, 0.5, f=BevertonHolt(100), g=BevertonHolt(250), h=PowerLaw(25))
    run = model.simulate(100, years=1)
    assert run.immatures[0] == 500
    assert run.adults[1] == pytest.approx(0.2 * 500 / 3 + 0.5 * 100 / 4)
    assert model.growth([100, 0]) == pytest.approx([run.adults[1] / 100, 2.5])
    assert (model.simulate(0, years=3) == 0).all().all()


@given(viable(), st.floats(0.01, 0.99), st.sampled_from(["b", "s", "both"]))
def test_exact_impact_with_ricker_survival(rates, loss, on):
    b, s, s_adult = rates
    log = math.log(b * s / (1 - s_adult))
    assume(abs(log + math.log(1 - loss)) > 1e-6)
    share = {"b": 1, "s": 0, "both": 0.5}[on]
    left = max(1 + math.log(1 - loss) / log, 0) / (1 - loss) ** share
    row = SingleSpecies(*rates, g=Ricker(7)).impact(loss, on=on).iloc[0]
    assert row.adult_loss == pytest.approx(1 - left, abs=1e-9)
    assert row.linear == pytest.approx((1 / log - share) * loss, abs=1e-8)
    assert (row.outcome == "extinct") == (left == 0)


def test_a_bottleneck_absorbs_early_losses_only():
    model = SingleSpecies(10, 0.2, 0.5, g=PowerLaw(50))
    losses = np.linspace(0, 0.7, 30)
    assert model.impact(losses, on="b").adult_loss.to_numpy() == pytest.approx(0, abs=1e-12)
    assert model.impact(losses, on="s").adult_loss.to_numpy() == pytest.approx(losses)
    assert list(model.impact([0.75, 1], on="b").outcome) == ["extinct"] * 2


def test_impact_follows_its_branch_and_falls_off_a_fold():
    model = SingleSpecies(10, 0.9, 0.5, f=BevertonHolt(1, 4), g=BevertonHolt(2, 4))
    low, middle, high = model.equilibria()
    for start in (low, high):
        for loss in (0.05, 0.6):
            adults = start.adults
            for step in np.linspace(0, loss, 30):
                adults = model.with_loss(s=step).simulate(adults, years=60).adults.iloc[-1]
            assert model.impact(loss, start=start).adults[loss] == pytest.approx(adults)
    assert model.impact(0.6).adults[0.6] < low.adults
    with pytest.raises(InputError, match="start"):
        model.impact(0.1, start=middle)


@given(viable(), st.sampled_from("fg"), st.sampled_from(["b", "s", "both"]))
def test_extinction_threshold(rates, where, on):
    b, s, s_adult = rates
    model = SingleSpecies(*rates, **{where: Ricker(5)})
    threshold = model.extinction_threshold(on=on)
    assert threshold == pytest.approx((b * s + s_adult - 1) / (b * s))
    table = model.impact([threshold - 1e-6, threshold, threshold + 1e-6], on=on)
    assert list(table.outcome) == ["stable", "extinct", "extinct"]


def test_extinction_threshold_with_an_allee_effect():
    # f is greatest, at 4/9, where A = 2.
    model = SingleSpecies(10, 0.2, 0.5, f=lambda a: a / (1 + a) / (1 + a / 4))
    assert model.extinction_threshold() == pytest.approx(1 - 0.5 / (2 * 4 / 9), abs=1e-9)
    tipping, upper = model.equilibria()
    assert tipping.eigenvalue > 1 > upper.eigenvalue


@pytest.mark.parametrize(
    ("model", "status"),
    [
        (replace(STOCK, b=2), "not viable"),
        (replace(STOCK, b=2.5), "not viable"),
        (replace(STOCK, s=0), "not viable"),
        (SingleSpecies(2, 0.2, 0.5), "not viable"),
        (SingleSpecies(3, 0.1, 0.7), "neutral"),
        (SingleSpecies(10, 0.2, 0.5, f=None), "unbounded"),
        (SingleSpecies(10, 0.2, 0.5, h=Ricker()), "unbounded"),
        (SingleSpecies(5, 0.2, 0.5, h=BevertonHolt()), "unbounded"),
    ],
)
def test_no_equilibrium_is_reported_as_such(model, status):
    assert model.equilibria() == []
    assert model.status == status
    with pytest.raises(InputError, match=status):
        model.impact(0.1)


def test_thresholds_without_an_equilibrium():
    assert SingleSpecies(10, 0.2, 0.5).extinction_threshold() == pytest.approx(0.75)
    assert SingleSpecies(3, 0.1, 0.7).extinction_threshold() == 0
    with pytest.raises(InputError, match="not viable"):
        replace(STOCK, b=2).extinction_threshold()


def test_runs_that_cannot_go_on_say_why():
    with pytest.raises(SimulationError, match="without limit"):
        SingleSpecies(1e6, 0.5, 0.5).simulate(1, years=100)
    with pytest.raises(SimulationError, match="no value at 5 adults"):
        replace(STOCK, f=lambda a: math.sqrt(1 - a)).simulate(5, years=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replace(STOCK, b=-1), "b must"),
        (lambda: replace(STOCK, s=1.2), "s must"),
        (lambda: replace(STOCK, s_adult=math.nan), "s_adult must"),
        (lambda: replace(STOCK, f=0.5), "f is 0.5"),
        (lambda: replace(STOCK, f=BevertonHolt), "f cannot be used"),
        (lambda: replace(STOCK, g=lambda: 1), "g cannot be used"),
        (lambda: replace(STOCK, g=lambda i: None), "g cannot be used"),
        (lambda: replace(STOCK, g=lambda i: "half"), "g cannot be used"),
        (lambda: replace(STOCK, h=lambda a: -1), "h is negative"),
        (lambda: replace(STOCK, h=lambda a: math.nan), "h is negative or undefined"),
        (lambda: STOCK.with_loss(s=10), "fraction"),
        (lambda: STOCK.impact([0.1, 20]), "losses"),
        (lambda: STOCK.impact([]), "losses"),
        (lambda: STOCK.impact(0.1, on="eggs"), "on"),
        (lambda: STOCK.simulate(-1, years=5), "adults"),
        (lambda: STOCK.simulate(1, years=2.5), "years"),
        (lambda: STOCK.growth([1, -1]), "adults"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
