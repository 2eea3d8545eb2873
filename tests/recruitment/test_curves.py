import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecolib import InputError
from ecolib.recruitment import (
    BevertonHolt,
    DepensatoryBevertonHolt,
    PredatorPit,
    Ricker,
    replacement_slope,
)

SIGMOID = DepensatoryBevertonHolt.from_alpha(alpha=5, k=200, delta=2)
PIT = PredatorPit(alpha=9, k=26, depth=2.1, centre=18)


def test_curves_follow_their_equations():
    s = np.array([0, 0.5, 18, 300])
    z = s / 18
    assert BevertonHolt(6, 20)(s) == pytest.approx(6 * s / (1 + s / 20))
    assert Ricker(4, 0.02)(s) == pytest.approx(4 * s * np.exp(-0.02 * s))
    assert SIGMOID(s) == pytest.approx(5 * s**2 / (1 + s**2 / 200))
    assert PIT(s) == pytest.approx(9 * s / (1 + s / 26) * np.exp(-4.2 * z / (1 + z**2)))
    assert (SIGMOID.alpha, SIGMOID.k) == pytest.approx((5, 200))
    assert SIGMOID(pd.Series([10.0], index=[1990])).to_dict() == pytest.approx({1990: 1000 / 3})


@pytest.mark.parametrize("delta", [1.5, 2, 3])
def test_the_constructed_curve_has_the_published_parameters(delta):
    curve = BevertonHolt(alpha=3, k=40).constructed(delta=delta)
    assert (curve.alpha, curve.k) == pytest.approx((3 / 40 ** (delta - 1), 40**delta))


def test_equilibria_match_algebra():
    assert BevertonHolt(6, 20).equilibria(2).spawners.tolist() == pytest.approx([0, 40])
    assert BevertonHolt(6, 20).equilibria(7).stable.tolist() == [True]
    ricker = Ricker(4, 0.02).equilibria(1).iloc[1]
    assert ricker.spawners == pytest.approx(math.log(4) / 0.02)
    assert ricker.eigenvalue == pytest.approx(1 - math.log(4))
    table = SIGMOID.equilibria(20)  # S^2 - 50 S + 200 = 0
    assert table.spawners.tolist() == pytest.approx([0, 25 - 425**0.5, 25 + 425**0.5])
    assert table.stable.tolist() == [True, False, True]


def test_a_line_that_touches_the_curve_gives_one_unstable_point():
    table = SIGMOID.equilibria(1000 / (2 * 200**0.5))
    assert table.spawners.tolist() == pytest.approx([0, 200**0.5])
    assert table.stable.tolist() == [True, False]


def test_surviving_adults_damp_a_ricker_cycle():
    assert not Ricker(12, 1).equilibria(1).stable[1]
    assert Ricker(12, 1).equilibria(1, adult_survival=0.5).stable[1]


def test_curves_at_their_limits_have_equilibria():
    assert len(Ricker(2, 0).equilibria(1)) == 1
    step = DepensatoryBevertonHolt(asymptote=3e9, half_saturation=1e9, delta=100)
    assert step.equilibria(1).spawners.tolist() == pytest.approx([0, 0.993e9, 3e9], rel=1e-3)
    root = DepensatoryBevertonHolt(asymptote=1e10, half_saturation=1e20, delta=0.5)
    assert root.equilibria(0.5).spawners.tolist() == pytest.approx([0, 4])


@given(st.floats(0.1, 4), st.floats(1, 60), st.floats(0.11, 8))
def test_every_crossing_of_a_pit_is_found_with_its_slope(depth, centre, slope):
    curve = PredatorPit(alpha=9, k=26, depth=depth, centre=centre)
    grid = np.geomspace(1e-6, 1e5, 40_000)
    crossings = grid[np.flatnonzero(np.diff(curve(grid) > slope * grid))]
    found = curve.equilibria(slope).iloc[1:]
    assert found.spawners.tolist() == pytest.approx(crossings.tolist(), rel=1e-3)
    s = found.spawners.to_numpy()
    numerical = (curve(s * 1.00001) - curve(s * 0.99999)) / (2e-5 * s) / slope
    assert found.eigenvalue.tolist() == pytest.approx(numerical.tolist(), abs=1e-6)


def test_replacement_slope_is_one_over_spawning_per_recruit():
    assert replacement_slope(0.3) == pytest.approx(1 - math.exp(-0.3))
    by_hand = 0.5 * 2 * math.exp(-1) + 3 * math.exp(-1.4) / (1 - math.exp(-0.2))
    slope = replacement_slope([1, 0.4, 0.2], weight=[1, 2, 3], maturity=[0, 0.5, 1])
    assert slope == pytest.approx(1 / by_hand)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: BevertonHolt(-1, 2), "alpha"),
        (lambda: Ricker(1, -2), "beta"),
        (lambda: DepensatoryBevertonHolt.from_alpha(alpha=1, k=1, delta=0), "delta"),
        (lambda: SIGMOID([1, -1]), "spawners"),
        (lambda: SIGMOID.equilibria(0), "replacement"),
        (lambda: replacement_slope(0), "last age"),
        (lambda: replacement_slope([1, 1], weight=[1, 2, 3]), "one per age"),
        (lambda: replacement_slope(1, maturity=50), "maturity"),
        (lambda: replacement_slope(1, maturity=0), "No age spawns"),
    ],
)
def test_bad_parameters_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
