"""The stored map of mean weights is what the model gives today."""

import pytest

from ecolib import datasets
from ecolib.studies.life_history import GRID, weight_change


def test_a_seeded_sample_of_the_stored_table_recurs():
    table = datasets.derived("life_history_weights")
    assert {name: sorted(set(table[name])) for name in GRID} == GRID
    for row in table.dropna().sample(15, random_state=1).to_dict("records"):
        found = weight_change(**{name: row[name] for name in GRID})
        assert found["ratio"] == pytest.approx(row["ratio"], rel=1e-3)
