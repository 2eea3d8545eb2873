"""Detritus that keeps part of its own surplus."""

import pytest

from ecolib import FoodWeb, Group, simulate


@pytest.mark.parametrize(("kept", "passed"), [(0.25, 0.5), (1, 0)])
def test_what_a_pool_passes_to_itself_accumulates(kept, passed):
    fate = {"fresh": kept, "old": passed}
    fresh = Group("fresh", kind="detritus", biomass=4, detritus_import=8, detritus_fate=fate)
    old = Group("old", kind="detritus", biomass=1, detritus_import=1)
    base = FoodWeb([fresh, old]).balance()
    assert list(base.table.accumulation) == pytest.approx([8 * kept, 0])
    assert base.table.pb["old"] == pytest.approx(1 + 8 * passed)
    run = simulate(base, years=1)
    change = (run.production - run.total_mortality * run.biomass).iloc[0]
    assert list(change) == pytest.approx([8 * kept, 0])
