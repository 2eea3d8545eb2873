"""Functions of density: four shapes of compensation, and the predator's functional response.

A compensation function is the ratio of a per-capita rate to its maximum, so it is 1 at density 0
and falls. Each takes a number or an array, in the units of its own scale parameter.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecolib.compensation._checks import Array, check_densities, check_field
from ecolib.errors import InputError

Function = Callable[[Any], Any]


class Curve(ABC):
    """A built-in function of density, which is known to be safe to call on a whole array."""

    def __call__(self, density: ArrayLike) -> Any:
        with np.errstate(all="ignore"):
            return self.formula(check_densities("density", density))[()]

    @abstractmethod
    def formula(self, density: Array) -> Array:
        """The value, with no checks."""


@dataclass(frozen=True)
class Constant(Curve):
    """No density dependence: 1 at every density."""

    def formula(self, density: Array) -> Array:
        return np.ones_like(density)


@dataclass(frozen=True)
class BevertonHolt(Curve):
    """1 / (1 + (x/half)^n): Eq. 17 when n = 1, otherwise Eq. 19. Overcompensates if n > 1."""

    half: float = 1.0
    n: float = 1.0

    def __post_init__(self) -> None:
        check_field(self, "half", above=0)
        check_field(self, "n", above=0)

    def formula(self, density: Array) -> Array:
        return 1 / (1 + (density / self.half) ** self.n)


@dataclass(frozen=True)
class Ricker(Curve):
    """exp(-x/peak). Total output x exp(-x/peak) is greatest at density `peak`."""

    peak: float = 1.0

    def __post_init__(self) -> None:
        check_field(self, "peak", above=0)

    def formula(self, density: Array) -> Array:
        return np.exp(-density / self.peak)


@dataclass(frozen=True)
class PowerLaw(Curve):
    """min(1, (x/onset)^-n): Eqs. 43-44 with c = onset^n, capped because it is a ratio to a maximum.

    With n = 1 total output is constant above `onset`: a bottleneck, or perfect compensation.
    """

    onset: float = 1.0
    n: float = 1.0

    def __post_init__(self) -> None:
        check_field(self, "onset", above=0)
        check_field(self, "n", above=0)

    def formula(self, density: Array) -> Array:
        return np.maximum(density / self.onset, 1.0) ** -self.n


@dataclass(frozen=True)
class Sigmoid(Curve):
    """(1 + exp(-k)) / (1 + exp(k (x/midpoint - 1))), with k the steepness.

    Little compensation until density nears `midpoint`, then a great deal.
    """

    midpoint: float = 1.0
    steepness: float = 5.0

    def __post_init__(self) -> None:
        check_field(self, "midpoint", above=0)
        check_field(self, "steepness", above=0)

    def formula(self, density: Array) -> Array:
        k = self.steepness
        return (1 + math.exp(-k)) / (1 + np.exp(k * (density / self.midpoint - 1)))


@dataclass(frozen=True, kw_only=True)
class Holling(Curve):
    """Prey killed per predator per year, k(A) of Eq. 40: a A^n / (1 + a handling A^n).

    Type I with no `handling` time (years per prey), type II with one, type III if also n > 1.
    """

    attack: float
    handling: float = 0.0
    n: float = 1.0

    def __post_init__(self) -> None:
        check_field(self, "attack", above=0)
        check_field(self, "handling", at_least=0)
        check_field(self, "n", above=0)

    def formula(self, density: Array) -> Array:
        return 1 / (density**-self.n / self.attack + self.handling)


def evaluate(function: Function, density: Any) -> Array:
    """Any function of density on an array: NaN where it is undefined, and 0 where negative.

    The caller silences numpy's warnings. A user's function gets one number at a time, since one
    written for numbers can accept an array and still give the wrong answer.
    """
    if isinstance(function, Curve):
        return function.formula(density)
    values = [_value_or_nan(function, x) for x in np.ravel(density)]
    return np.maximum(np.reshape(values, np.shape(density)), 0.0)


def _value_or_nan(function: Function, density: float) -> float:
    try:
        value = function(density)
    except (ArithmeticError, LookupError, ValueError):  # overflow, or outside a table
        return math.nan
    return float(value)


def check_function(owner: Any, name: str) -> None:
    """Check that a field of a frozen dataclass is a usable function of one density."""
    function, label = getattr(owner, name), f"{type(owner).__name__}: {name}"
    if isinstance(function, Curve):
        return
    remedy = "Give a function of one density that returns one number, such as BevertonHolt(100)."
    if not callable(function):
        raise InputError(f"{label} is {function!r}, which is not a function. {remedy}")
    try:
        with np.errstate(all="ignore"):
            values = evaluate(function, 10.0 ** np.arange(-200, 201))
    except (TypeError, ValueError) as error:
        raise InputError(f"{label} cannot be used ({error}). {remedy}") from error
    # A function may be 0 everywhere, as adult survival is in a fish that spawns once.
    if not (values > 0).any() and _value_or_nan(function, np.float64(1.0)) != 0:
        raise InputError(f"{label} is negative or undefined at every density tried. {remedy}")
