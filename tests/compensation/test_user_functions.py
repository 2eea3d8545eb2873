"""Functions as users write them: tables, steps, rounded values and forms that cancel near 0."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import interp1d

from ecolib.compensation import BevertonHolt, FodderPredator, Holling, SingleSpecies
from ecolib.errors import InputError, ModelWarning

FISH = SingleSpecies(b=10, s=0.2, s_adult=0.5)
PAIR = FodderPredator(
    recruitment=2,
    f=BevertonHolt(100),
    fodder_death=0.5,
    response=Holling(attack=0.015),
    efficiency=0.2,
    predator_death=0.3,
)


@pytest.mark.parametrize("scale", [1e-3, 37, 6e8])
@pytest.mark.parametrize(
    "form",
    [
        lambda x: (1 - np.exp(-x)) / x,
        lambda x: math.log(1 + x) / x,
        lambda x: 2 * (math.sqrt(1 + x) - 1) / x,
    ],
)
def test_rounding_near_zero_makes_no_equilibria(form, scale):
    fish = replace(FISH, f=lambda adults: form(adults / scale))
    assert fish.extinction_threshold() == pytest.approx(0.75, abs=1e-5)
    assert list(fish.impact([0.74, 0.76]).outcome) == ["stable", "extinct"]
    assert len(fish.with_loss(s=0.7).equilibria()) == 1


def test_rounding_near_zero_does_not_trouble_the_predator_model():
    pair = replace(PAIR, f=lambda a: (1 - np.exp(-a / 100)) / (a / 100))
    assert list(pair.impact([0.1, 0.7, 0.9]).outcome) == ["stable", "predator lost", "not viable"]


@pytest.mark.parametrize(
    ("mates", "tipping_point"),
    [(lambda a: max(0, 1 - 2 / a), 8 / 3), (lambda a: 1 - np.exp(-a), math.log(4 / 3))],
)
def test_a_real_allee_effect_is_not_taken_for_rounding(mates, tipping_point):
    fish = replace(FISH, f=lambda a: mates(a) / (1 + a / 1e15))
    assert fish.equilibria()[0].adults == pytest.approx(tipping_point)


def test_a_stock_held_at_a_step_is_not_called_extinct():
    fish = replace(FISH, f=lambda a: 1 if a < 100 else 1 / (1 + a / 100))
    assert fish.impact(0.1).adults.iloc[0] == pytest.approx(260)
    with pytest.raises(InputError, match="near 100 adults"):
        fish.impact(0.6)


def test_a_stock_that_declines_off_its_table_is_not_called_extinct():
    fish = replace(FISH, f=interp1d([50, 100, 500], [0.8, 0.5, 0.1]))
    with pytest.warns(ModelWarning, match="at 50 adults"), pytest.raises(InputError, match="gap"):
        fish.impact(0.72)


@pytest.mark.parametrize("coarsen", [np.float32, lambda value: round(value, 3)])
def test_coarse_values_bring_a_warning(coarsen):
    with pytest.warns(ModelWarning, match="moves in steps"):
        replace(FISH, f=lambda a: coarsen(1 / (1 + a / 100))).equilibria()


def test_a_complex_value_is_undefined():
    fish = replace(FISH, f=lambda a: (1 - float(a) / 400) ** 0.5)
    assert fish.equilibrium().adults == pytest.approx(375)


def test_a_random_function_is_refused():
    rng = np.random.default_rng(1)
    with pytest.raises(InputError, match="f gives different values"):
        replace(FISH, f=lambda a: rng.random() / (1 + a))


@pytest.mark.parametrize(
    "change",
    [
        {"response": interp1d([0, 50], [0, 0.75])},
        {"response": lambda a: 0 if a < 100 else 2},
        {"f": interp1d([0, 100, 200], [1, 0.5, 0.4]), "predator_death": 0.9},
        {"f": lambda a: 1 if a < 50 else 0.1},
    ],
)
def test_a_pair_whose_fate_turns_on_a_jump_or_gap_says_so(change):
    pair = replace(PAIR, **change)
    assert pair.status == "no steady state"
    with pytest.raises(InputError, match="jump or a gap"):
        pair.equilibrium()


def test_a_response_must_not_feed_predators_on_nothing():
    with pytest.raises(InputError, match="no fodder fish"):
        replace(PAIR, response=lambda a: 2)


def test_none_means_no_density_dependence():
    assert replace(PAIR, f=None).equilibrium().predators == pytest.approx(100)
