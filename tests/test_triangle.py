import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import ecolib
from ecolib.triangle import ADULTS, FORAGE, JUVENILES, Triangle, critical_stock

triangles = st.builds(
    Triangle,
    cropping=st.sampled_from([0, 0.3, 0.95]),
    predation=st.sampled_from([0, 0.2, 0.95]),
    overlap=st.sampled_from([0, 0.1, 0.5]),
    diffuse=st.floats(0.01, 1),
    vulnerability=st.floats(1, 50),
    adult_mortality=st.floats(0.1, 0.45),
    juvenile_mortality=st.floats(1, 4),
    forage_mortality=st.floats(0.4, 2),
    shared=st.sampled_from(["nursery", "nowhere", "both"]),
    bouts=st.booleans(),
    stanzas=st.booleans(),
)


@given(triangles)
@settings(derandomize=True, deadline=None, max_examples=60)
def test_any_triangle_balances_with_its_shares_and_stays_put(triangle):
    eaten, table = triangle.base.consumption, triangle.base.table
    deaths, nursery = table.biomass * table.pb, eaten.loc["Nursery plankton"]
    assert not triangle.base.problems
    assert eaten.loc[FORAGE, ADULTS] / deaths[FORAGE] == pytest.approx(triangle.cropping)
    assert eaten.loc[JUVENILES, FORAGE] / deaths[JUVENILES] == pytest.approx(triangle.predation)
    assert nursery[FORAGE] / nursery.sum() == pytest.approx(triangle.overlap)
    np.testing.assert_allclose(triangle.run(years=2).relative_biomass, 1, atol=1e-8)


def test_juveniles_need_no_rescaling_of_weight():
    run = Triangle().run(years=1)
    graduates = run.recruits[ADULTS].iloc[0] / 12
    numbers = graduates * np.exp(3.0 * (1 - np.arange(12) / 12))
    assert run.biomass[JUVENILES].iloc[0] == pytest.approx(numbers @ np.arange(12) / 12)


@pytest.mark.parametrize("stanzas", [False, True])
def test_fishing_at_the_surplus_keeps_the_stock_that_was_held(stanzas):
    triangle = Triangle(cropping=0.5, stanzas=stanzas)
    surplus = triangle.held([1, 0.6]).surplus
    assert surplus[1] == pytest.approx(0, abs=1e-9)
    assert triangle.run(surplus[0.6], years=200).biomass[ADULTS].iloc[-1] == pytest.approx(
        0.6, 0.02
    )


def test_the_critical_stock_is_where_a_released_stock_changes_fate():
    triangle = Triangle()

    def fate(stock):
        run = triangle.run(forced_biomass={ADULTS: [stock] * 60 + [np.nan] * 60})
        return run.biomass[ADULTS].iloc[-1] - stock

    found = brentq(fate, 0.05, 0.5, xtol=1e-4)
    assert critical_stock(triangle.held()) == pytest.approx(found, abs=0.003)


@pytest.mark.parametrize(
    ("surplus", "expected"),
    [
        ([0, 0.1, 0.2, 0.3], 0),
        ([-1e-12, 0.1, 0.1, -0.3], 0.25),
        ([0, 0.1, -0.1, 0.3], 0.55),  # a pit: its upper edge
        ([0, -0.1, -0.2, -0.3], 1),
    ],
)
def test_critical_stock_of_known_curves(surplus, expected):
    held = pd.DataFrame({"surplus": surplus}, index=[1, 0.8, 0.3, 0.1])
    assert critical_stock(held) == critical_stock(held[::-1]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Triangle(cropping=1.2), "cropping must be"),
        (lambda: Triangle(shared="everywhere"), "shared"),
        (lambda: Triangle(bouts="no"), "True or False"),
        (lambda: Triangle(overlap=0.9, juvenile_mortality=5), "Lower overlap"),
        (lambda: Triangle().held([0.5, 0]), "stocks must be above 0"),
        (lambda: Triangle().held([]), "at least one"),
        (lambda: Triangle().held(years=0), "years"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(ecolib.InputError, match=words):
        make()


def test_holding_the_adults_keeps_other_forced_biomass():
    held = Triangle().held([0.05], forced_biomass={FORAGE: 1.5})
    assert held.forage[0.05] == pytest.approx(1)
    assert held.surplus[0.05] > 0  # without the release of forage fish there is no trap
