"""The option that copies EwE's approximations, against what they imply on paper."""

import numpy as np
import pytest
from webs import chain

from ecolib import FoodWeb, Group, InputError, Scenario, simulate


def decay(rate, numerics):
    """A detritus pool that starts at twice its equilibrium: the excess over a year."""
    web = FoodWeb([Group("mud", kind="detritus", biomass=1, detritus_import=rate)])
    run = simulate(web.balance(), years=1, start={"mud": 2}, numerics=numerics)
    return run.biomass["mud"].to_numpy() - 1


def test_a_slow_pool_takes_one_runge_kutta_step_a_month():
    x = -12 / 12
    factor = 1 + x + x**2 / 2 + x**3 / 6 + x**4 / 24
    np.testing.assert_allclose(decay(12, "ewe"), factor ** np.arange(13), 1e-9)


@pytest.mark.parametrize("rate", [25, 500])
def test_a_fast_pool_moves_half_way_each_month_whatever_its_speed(rate):
    np.testing.assert_allclose(decay(rate, "ewe"), 0.5 ** np.arange(13), 1e-9)
    np.testing.assert_allclose(decay(rate, "accurate"), np.exp(-rate * np.arange(13) / 12), 0, 1e-9)


def test_both_reach_the_same_equilibrium():
    base = chain().balance()
    ends = [simulate(base, effort=2, numerics=x).biomass.iloc[-1] for x in ("ewe", "accurate")]
    np.testing.assert_allclose(*ends, 1e-6)


def test_another_choice_is_refused():
    with pytest.raises(InputError, match="Did you mean 'ewe'"):
        Scenario(numerics="EwE")
