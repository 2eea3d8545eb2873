import math

import numpy as np
import pytest

from ecolib import InputError
from ecolib.compensation import BevertonHolt, Holling, PowerLaw, Ricker, Sigmoid

SHAPES = [BevertonHolt(3), BevertonHolt(3, 40), Ricker(3), PowerLaw(3, 0.5), Sigmoid(3, 900)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("curve", SHAPES)
def test_compensation_falls_from_one_to_zero(curve):
    values = curve(np.append(0, np.logspace(-300, 300, 601)))
    assert values[0] == 1
    assert (np.diff(values) <= 0).all()
    assert 0 <= values[-1] < 1e-100


@pytest.mark.parametrize(
    ("curve", "density", "expected"),
    [
        (BevertonHolt(10), 30, 1 / 4),
        (BevertonHolt(10, n=2), 30, 1 / 10),
        (Ricker(10), 20, math.exp(-2)),
        (PowerLaw(10, n=2), 5, 1),
        (PowerLaw(10, n=2), 30, 1 / 9),
        (Sigmoid(10, math.log(3)), 20, 1 / 3),
        (Holling(attack=2), 5, 10),
        (Holling(attack=2, handling=0.1), 5, 5),
        (Holling(attack=2, handling=0.1, n=2), 5, 50 / 6),
        (Holling(attack=2, handling=0.1), 0, 0),
    ],
)
def test_values_worked_by_hand(curve, density, expected):
    assert curve(density) == pytest.approx(expected)
    assert isinstance(curve(density), float)


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: BevertonHolt(0), "half"),
        (lambda: BevertonHolt(1, -1), "n must"),
        (lambda: Ricker(math.nan), "peak"),
        (lambda: PowerLaw("1"), "onset"),
        (lambda: Sigmoid(1, 0), "steepness"),
        (lambda: Holling(attack=1, handling=-1), "handling"),
        (lambda: Ricker()(-1), "density"),
    ],
)
def test_bad_parameters_are_named(make, name):
    with pytest.raises(InputError, match=name):
        make()
