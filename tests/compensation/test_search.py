"""Equilibria are found whatever the scale, shape or manners of the user's functions."""

import math

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import interp1d

from ecolib import ModelWarning
from ecolib.compensation import BevertonHolt, Ricker, Sigmoid, SingleSpecies

pytestmark = pytest.mark.filterwarnings("error")


def adults(model):
    return [e.adults for e in model.equilibria()]


def double(s, k=1.0):
    return SingleSpecies(
        b=10,
        s=s,
        s_adult=0.5,
        f=lambda a: 1 / (1 + math.pow(a / k, 4)),
        g=lambda i: 1 / (1 + math.pow(i / (2 * k), 4)),
    )


def exact_roots(b, s, half, n, m):
    """With whole exponents Eq. 5 is a polynomial, whose roots sympy isolates exactly."""
    a = sp.Symbol("a")
    b, s, half = map(sp.Rational, (b, s, half))
    d = 1 + a**n
    polynomial = sp.Poly(2 * s * b * d ** (m - 1) - d**m - (b * a / half) ** m, a)
    return [float(low) for (low, _), _ in polynomial.intervals(inf=0, eps=1e-13)]


@pytest.mark.parametrize("scale", [1e-150, 1e-12, 3e-4, 1, 7e5, 1e15, 1e150])
def test_three_equilibria_at_any_scale(scale):
    found = double(0.9, scale).equilibria()
    assert [e.adults / scale for e in found] == pytest.approx(exact_roots(10, 0.9, 2, 4, 4))
    assert [e.eigenvalue for e in found] == pytest.approx([-0.726, 2.261, -0.139], abs=5e-4)
    assert [e.stable for e in found] == [True, False, True]


@given(st.integers(2, 200), st.integers(1, 40), st.integers(1, 6), st.integers(1, 6))
def test_every_root_of_the_polynomial_is_found(b, half, n, m):
    model = SingleSpecies(b, 0.5, 0.5, f=BevertonHolt(1, n), g=BevertonHolt(half / 4, m))
    assert adults(model) == pytest.approx(exact_roots(b, 0.5, half / 4, n, m))


@pytest.mark.parametrize("distance", [1e-3, 1e-6, 1e-9, 1e-12])
def test_a_pair_about_to_merge(distance):
    a = sp.Symbol("a")
    offspring = 20 / (1 + a**4) / (1 + (5 * a / (1 + a**4)) ** 4)
    fold = float(1 / offspring.subs(a, sp.nsolve(offspring.diff(a), 1.75, prec=30)))
    s = fold * (1 + distance)
    assert adults(double(s)) == pytest.approx(exact_roots(10, s, 2, 4, 4), rel=1e-8)
    assert len(adults(double(s))) == 3
    assert len(adults(double(fold * (1 - distance)))) == 1


@given(st.floats(-30, 30), st.floats(-6, -1))
def test_a_close_pair_on_a_hump(power, log_gap):
    centre, gap = 10**power, 10**log_gap
    model = SingleSpecies(1, 0.5, 0.5, f=lambda a: (1 + gap**2) / (1 + math.log(a / centre) ** 2))
    assert np.log(np.array(adults(model)) / centre) == pytest.approx([-gap, gap], rel=1e-3)


def test_a_tangent_equilibrium_is_reported_once():
    (found,) = SingleSpecies(1, 0.5, 0.5, f=lambda a: 1 / (1 + math.log(a / 3) ** 2)).equilibria()
    assert [found.adults, found.eigenvalue] == pytest.approx([3, 1], rel=1e-6)


def test_a_narrow_dip_between_falling_functions():
    # Births peak at A = 3 and only just reach the density at which immatures all die.
    cliff = 300 / math.e * (1 - 1e-6)
    model = SingleSpecies(100, 0.5, 0.5, f=Ricker(3), g=Sigmoid(cliff, 1e8))
    assert adults(model) == pytest.approx([2.996, 3.004, 3 * math.log(100)], abs=5e-4)


def test_many_equilibria():
    model = SingleSpecies(1, 0.5, 0.5, f=lambda a: 1 + math.sin(a) / 2 if 1 < a < 30 else 0.5)
    assert adults(model) == pytest.approx(math.pi * np.arange(1, 10))


@pytest.mark.parametrize(
    ("f", "expected", "p"),
    [
        (lambda a: math.exp(-a / 2e9), 2e9 * math.log(4), 1 - math.log(4)),
        (lambda a: 1 if a < 50 else 50 / a, 200, 0),
        (lambda a: 1 - a / 400, 300, -2),
        (lambda a: np.max([0, 1 - a / 400]), 300, -2),
        (interp1d([0, 400], [1, 0]), 300, -2),
        (lambda a: 1 / (1 + math.exp(a - 5e4)), 5e4 + math.log(3), 1 - 0.75 * (5e4 + math.log(3))),
        (lambda a: 1 / (1 + 3 * a), 1, 0.25),
    ],
)
def test_awkward_functions(f, expected, p):
    (found,) = SingleSpecies(10, 0.2, 0.5, f=f).equilibria()
    assert found.adults == pytest.approx(expected, rel=1e-12)
    assert found.p == pytest.approx(p, rel=1e-7, abs=1e-9)


def test_a_barely_viable_population():
    found = SingleSpecies(1 + 1e-7, 0.5, 0.5, f=BevertonHolt(1)).equilibrium()
    assert [found.adults, found.sigma_s] == pytest.approx([1e-7, 1e7], rel=1e-5)


def test_a_fish_that_spawns_once():
    found = SingleSpecies(10, 0.2, 0.5, f=BevertonHolt(1), h=lambda a: 0).equilibrium()
    assert [found.adults, found.eigenvalue] == pytest.approx([1, 0.5])


def test_a_jump_is_not_an_equilibrium():
    model = SingleSpecies(10, 0.2, 0.5, f=lambda a: 1 if a < 7 else 0.1)
    assert model.equilibria() == []
    assert model.status == "no steady state"


def test_a_table_that_stops_short_is_pointed_out():
    model = SingleSpecies(10, 0.2, 0.5, f=interp1d([0, 100], [1, 0.9]))
    with pytest.warns(ModelWarning, match="no value at 100 adults"):
        assert model.equilibria() == []
    assert model.status == "no steady state"
