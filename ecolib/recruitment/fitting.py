"""Fit stock-recruit curves by maximum likelihood, with lognormal scatter."""

import math
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ecolib.errors import InputError
from ecolib.recruitment import _likelihood
from ecolib.recruitment._likelihood import Array
from ecolib.recruitment._series import log_pairs
from ecolib.recruitment.curves import BevertonHolt, Curve, DepensatoryBevertonHolt, Ricker

C = TypeVar("C", bound=Curve)

CHI_SQUARE_95 = 3.841458820694124  # one degree of freedom
_LIMIT = 1e-10  # how near a curve with finite parameters is put to a flat line or a power law


@dataclass(frozen=True)
class CurveFit(Generic[C]):
    """A fitted `curve` of median recruitment, and the `residuals` of log recruits about it.

    `flags` lists reasons not to take the parameters at face value:

    - "flat": recruitment does not fall at low stock size, so K is at its bound of 0.
    - "no ceiling": recruitment does not level off, so K is at its bound of infinity.
    - "ridge": one of those two limits fits about as well (within the 95% likelihood region).
    - "capped": the asymptote is held at the largest observed recruitment.
    """

    curve: C
    residuals: Array = field(repr=False, compare=False)
    flags: tuple[str, ...]

    @property
    def sum_of_squares(self) -> float:
        """Of the residuals of log recruits."""
        return float(self.residuals @ self.residuals)

    @property
    def sigma(self) -> float:
        """The maximum-likelihood standard deviation of log recruits, sqrt(SS / n)."""
        return math.sqrt(self.sum_of_squares / len(self.residuals))

    @property
    def log_likelihood(self) -> float:
        """Of the log recruits, so it does not depend on their unit."""
        n, variance = len(self.residuals), self.sigma**2
        return -n / 2 * (math.log(2 * math.pi * variance) + 1) if variance else math.inf

    @property
    def autocorrelation(self) -> float:
        """Of each residual with the next, taking the pairs as consecutive years."""
        centred = self.residuals - self.residuals.mean()
        return float(centred[1:] @ centred[:-1] / (centred @ centred)) if centred.any() else 0.0


def fit_beverton_holt(
    spawners: ArrayLike, recruits: ArrayLike, *, capped: bool = False
) -> CurveFit[BevertonHolt]:
    """Fit R = alpha S / (1 + S/k).

    With `capped`, the asymptote may not exceed the largest recruitment observed: the
    "constrained" model of Myers et al. (1995), as described by Shelton and Healey (1999).
    """
    log_s, log_r = log_pairs(spawners, recruits)
    rise = _likelihood.search(log_s[None], log_r[None])[0, _likelihood.NULL_RISE]
    fit = beverton_holt_from_rise(log_s, log_r, rise)
    if capped and math.log(fit.curve.asymptote) > log_r.max():
        return _fit_capped(log_s, log_r)
    return fit


def fit_ricker(spawners: ArrayLike, recruits: ArrayLike) -> CurveFit[Ricker]:
    """Fit R = alpha S exp(-beta S), with beta at least 0, by regressing log(R/S) on S."""
    log_s, log_r = log_pairs(spawners, recruits)
    largest = math.exp(log_s.max())
    share, survival = np.exp(log_s) / largest, log_r - log_s
    decline = max(-_slope(share, survival), 0.0)
    level = survival + decline * share
    if level.mean() > 700:
        raise InputError("spawners vary too little for a Ricker curve: its alpha would overflow.")
    residuals = level - level.mean()
    flags = _limit_flags(residuals, [survival], "no ceiling" if decline == 0 else "")
    return CurveFit(Ricker(math.exp(level.mean()), decline / largest), residuals, flags)


def beverton_holt_from_rise(log_s: Array, log_r: Array, rise: float) -> CurveFit[BevertonHolt]:
    """The fit that the compiled search found with delta held at 1."""
    fit = depensatory_from_rise(log_s, log_r, rise, 1.0, slopes=[0.0, 1.0])
    return CurveFit(BevertonHolt(fit.curve.alpha, fit.curve.k), fit.residuals, fit.flags)


def depensatory_from_rise(
    log_s: Array, log_r: Array, rise: float, delta: float, slopes: list[float] | None = None
) -> CurveFit[DepensatoryBevertonHolt]:
    """Turn the search's parameters into a curve. `slopes` are its limits' log-log slopes."""
    full_rise = delta * (log_s.max() - log_s.min())
    # K / (smallest S)^delta = (e^rise - 1) / (1 - e^(rise - full rise))
    lift, bend = math.expm1(rise), -math.expm1(rise - full_rise)
    log_half = log_s.min() + math.log(max(lift, _LIMIT) / max(bend, _LIMIT)) / delta
    log_half = min(max(log_half, -700.0), 700.0)
    level = log_r + np.logaddexp(0, delta * (log_half - log_s))
    curve = DepensatoryBevertonHolt(
        asymptote=math.exp(level.mean()), half_saturation=math.exp(log_half), delta=float(delta)
    )
    bound = "flat" if lift <= _LIMIT else "no ceiling" if bend <= _LIMIT else ""
    limits = [log_r - slope * log_s for slope in slopes or [0.0, max(_slope(log_s, log_r), 0.0)]]
    residuals = level - level.mean()
    return CurveFit(curve, residuals, _limit_flags(residuals, limits, bound))


def _fit_capped(log_s: Array, log_r: Array) -> CurveFit[BevertonHolt]:
    from scipy.optimize import minimize_scalar

    def misfit(log_k: Array) -> tuple[Array, Array]:
        level = log_r + np.logaddexp(0, log_k[:, None] - log_s)
        log_asymptote = np.minimum(level.mean(axis=1), log_r.max())
        return level - log_asymptote[:, None], log_asymptote

    # Under the cap, a k far above every stock size would put the curve below every point.
    grid = np.arange(log_s.min() - 12, log_s.max() + np.ptp(log_r) + 2, 0.1)
    start = grid[(misfit(grid)[0] ** 2).sum(axis=1).argmin()]
    shift = minimize_scalar(
        lambda shift: (misfit(np.array([start + shift]))[0] ** 2).sum(),
        bounds=(-0.1, 0.1),
        options={"xatol": 1e-8},
    ).x
    (residuals,), (log_asymptote,) = misfit(np.array([start + shift]))
    curve = BevertonHolt(math.exp(log_asymptote - start - shift), math.exp(start + shift))
    return CurveFit(curve, residuals, ("capped",) if log_asymptote == log_r.max() else ())


def _slope(x: Array, y: Array) -> float:
    centred = x - x.mean()
    return float(centred @ y / (centred @ centred))


def _limit_flags(residuals: Array, limits: list[Array], bound: str) -> tuple[str, ...]:
    if bound:
        return (bound,)
    as_good = residuals.var() * math.exp(CHI_SQUARE_95 / len(residuals))
    return ("ridge",) if any(limit.var() < as_good for limit in limits) else ()
