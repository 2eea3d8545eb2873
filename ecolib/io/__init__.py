"""Reading and writing files: one tolerant table reader, and one module per format."""

from ecolib.io.dispatch import read_model, read_scenario, read_time_series
from ecolib.io.plain.write import write_model
from ecolib.io.writing import write_table

__all__ = ["read_model", "read_scenario", "read_time_series", "write_model", "write_table"]
