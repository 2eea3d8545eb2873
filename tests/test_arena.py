from decimal import Decimal, getcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecolib import InputError
from ecolib.arena import Arena

sizes = st.floats(1e-6, 1e6)
feeding = pytest.mark.parametrize("bouts", [False, True])


def exact_relative_mortality(k, p, bouts):
    """M/M(0) in closed form, to 60 digits."""
    getcontext().prec = 60
    k, p = Decimal(k), Decimal(p)
    return float(k * (1 - (1 - 1 / k) ** p) if bouts else k * p / (k - 1 + p))


@given(sizes, sizes, sizes, st.floats(1, 1e8), st.booleans())
def test_returns_its_baseline_flow(prey, predators, flow, k, bouts):
    arena = Arena(prey, predators, flow, vulnerability=k, bouts=bouts)
    assert arena.flow(prey, predators) == pytest.approx(flow, rel=1e-13)


@feeding
@pytest.mark.parametrize("k", [1, 1 + 1e-15, 1 + 1e-9, 1.5, 2, 100, 1e8])
@pytest.mark.parametrize("p", [1e-9, 0.1, 3, 1e9])
def test_matches_the_closed_form_to_round_off(k, p, bouts):
    mortality = Arena(10, 2, 5, vulnerability=k, bouts=bouts).mortality(2 * p)
    assert mortality == pytest.approx(0.5 * exact_relative_mortality(k, p, bouts), rel=1e-13, abs=0)


@feeding
@pytest.mark.parametrize("k", [1, 2, 1e8])
def test_no_predators_eat_nothing_and_leave_the_arena_full(k, bouts):
    arena = Arena(10, 2, 5, vulnerability=k, bouts=bouts)
    assert arena.flow(10, 0) == 0
    assert arena.vulnerable(10, 0) == pytest.approx(5 * k if bouts else 5, rel=1e-15)


@feeding
def test_predators_sharing_an_arena_act_as_one_and_divide_the_catch(bouts):
    shared = Arena(10, [1, 4], [2, 3], vulnerability=3, bouts=bouts)
    flows = shared.flow([10, 20], [[1, 4], [2, 0]])
    assert flows[0] == pytest.approx([2, 3])
    assert flows[1] == pytest.approx([10 * exact_relative_mortality(3, 0.8, bouts), 0])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Arena(1, 1, 1, vulnerability=0.5), "vulnerability must be at least 1"),
        (lambda: Arena(0, 1, 1), "prey must be above 0"),
        (lambda: Arena(1, [1, 2], 1), "one value for each predator"),
        (lambda: Arena(1, 1, 1).flow(1, np.nan), "predators must be finite"),
        (lambda: Arena(1, [1, 2], [1, 1]).flow(1, [1]), "needs 2 values"),
    ],
)
def test_bad_parameters_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()
