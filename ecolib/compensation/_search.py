"""Roots and slopes of a function of density whose scale is unknown."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecolib.compensation._checks import Array
from ecolib.compensation.curves import Constant, Curve, Function, evaluate
from ecolib.errors import ModelWarning

NOISE = 1e-14  # a dimensionless excess smaller than this is rounding error
_DECADES: Array = np.logspace(-200, 200, 401)
_EIGHTHS = np.arange(1, 8) / 8
_MOST_POINTS = 20_000
_STEPS = 0.04 / 4.0 ** np.arange(14)

MayCross = Callable[[Array, Array], NDArray[np.bool_]]


class Scan(NamedTuple):
    """The roots of a function, ascending, and the samples taken to find them."""

    roots: list[float]
    densities: Array
    values: Array
    jumps: list[float]  #: where the function changes sign without passing through zero

    def gaps(self) -> list[float]:
        """Where a density that rises with a positive excess, or falls, meets undefined values."""
        x, y = self.densities, self.values
        rising, falling = np.isnan(y[1:]) & (y[:-1] > 0), np.isnan(y[:-1]) & (y[1:] < 0)
        edges = np.concatenate([x[:-1][rising], x[1:][falling]])
        # Further out it is the arithmetic that fails, not the function.
        return [float(edge) for edge in edges if 1e-30 < edge < 1e30]


@np.errstate(all="ignore")
def scan(excess: Callable[[Array], Array], may_cross: MayCross | None = None) -> Scan:
    """Find every isolated root of a dimensionless `excess` between 1e-200 and 1e200.

    `may_cross(left, right)` marks intervals that could hide roots whatever their ends show.
    """
    from scipy.optimize import brentq

    densities, values = _sample(excess, may_cross)
    signed = ~(np.abs(values) <= NOISE)  # NaNs stay, so that no bracket spans one
    x, y = densities[signed], values[signed]

    def at(density: float) -> float:
        return float(excess(np.asarray(density)))

    brackets = [(x[i], x[i + 1]) for i in np.flatnonzero(y[:-1] * y[1:] < 0)]
    roots, jumps = [], []
    for i in _near_misses(y):
        turn = _turning_point(at, x[i - 1], x[i + 1], np.sign(y[i]))
        if abs(at(turn)) <= NOISE:
            roots.append(turn)
        elif at(turn) * y[i] < 0:
            brackets += [(x[i - 1], turn), (turn, x[i + 1])]
    for left, right in brackets:
        root = brentq(at, left, right, xtol=1e-300, rtol=1e-15, maxiter=2000)
        if abs(at(root)) < 1e-6:
            roots.append(root)
        else:
            jumps.append(float(root))
    return Scan(sorted(map(float, roots)), densities, values, jumps)


def _sample(excess: Callable[[Array], Array], may_cross: MayCross | None) -> tuple[Array, Array]:
    """Start with a point a decade, and split intervals in eight while they deserve it."""
    x, y = _DECADES, excess(_DECADES)
    while len(x) < _MOST_POINTS:
        width = np.log(x[1:] / x[:-1])
        change = np.abs(np.diff(np.tanh(y)))
        nearness = np.fmin(np.fmin(np.abs(y[:-1]), np.abs(y[1:])), 1.0)
        changing = np.convolve(change > 1e-3 * nearness + NOISE, [1, 1, 1], "same") > 0
        split = changing & (width > 0.04)
        split |= (np.isnan(y[:-1]) != np.isnan(y[1:])) & (width > 1e-12)
        split |= (y[:-1] * y[1:] < 0) & (width > 1e-4)
        if may_cross is not None:
            wide = np.flatnonzero(~split & (width > 1e-4))
            split[wide] = may_cross(x[wide], x[wide + 1])
        if not split.any():
            break
        new = (x[:-1][split, None] * np.exp(width[split, None] * _EIGHTHS)).ravel()
        order = np.argsort(np.concatenate([x, new]), kind="stable")
        x, y = np.concatenate([x, new])[order], np.concatenate([y, excess(new)])[order]
    return x, y


def _near_misses(y: Array) -> NDArray[np.intp]:
    """Samples where the function turns back from zero, near enough to have crossed it unseen."""
    before, here, after = np.abs(y[:-2]), np.abs(y[1:-1]), np.abs(y[2:])
    one_sign = (y[:-2] * y[1:-1] > 0) & (y[1:-1] * y[2:] > 0)
    near = here < 100 * (np.maximum(before, after) - here - NOISE)
    return np.flatnonzero(one_sign & (here < before) & (here <= after) & near) + 1


def _turning_point(at: Callable[[float], float], left: float, right: float, sign: float) -> float:
    from scipy.optimize import minimize_scalar

    best = minimize_scalar(
        lambda t: sign * at(left + t * (right - left)),
        bounds=(0, 1),
        method="bounded",
        options={"xatol": 1e-10},
    )
    return left + best.x * (right - left)


@np.errstate(all="ignore")
def log_slope(function: Function, density: float) -> float:
    """x f'(x), by extrapolated central differences at the step whose error looks least."""
    if isinstance(function, Constant):
        return 0.0
    above, below = evaluate(function, density * np.exp([_STEPS, -_STEPS]))
    if not isinstance(function, Curve):
        _warn_of_steps(density, above, float(evaluate(function, density)), below)
    central = (above - below) / (2 * _STEPS)
    slopes = central[1:] + (central[1:] - central[:-1]) / 15
    rounding = (2e-16 * (above + below) / _STEPS)[2:]
    error = np.nan_to_num(np.abs(np.diff(slopes)) / 16 + rounding, nan=np.inf)
    # Long steps can agree with each other by striding over a narrow feature, so an estimate
    # counts only if no shorter step contradicts it.
    slopes = slopes[1:]
    apart = np.abs(slopes[:, None] - slopes) > 1000 * (error[:, None] + error)
    error[np.triu(apart).any(axis=1)] = np.inf
    return float(slopes[np.argmin(error)])


def _warn_of_steps(density: float, above: Array, here: float, below: Array) -> None:
    """A staircase slopes on both sides from afar, but is flat close up."""
    sloping = (above[0] - here) * (here - below[0]) > (1e-4 * here) ** 2
    if sloping and here in (above[-1], below[-1]):
        message = (
            f"A function moves in steps near density {density:.6g}, so the eigenvalue and "
            "sensitivities are unreliable. Return unrounded, double-precision values."
        )
        warnings.warn(message, ModelWarning, stacklevel=2)
