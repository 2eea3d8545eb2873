"""The likelihood-ratio test for depensation of Myers et al. (1995)."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecolib.errors import check_number
from ecolib.recruitment import _likelihood, _series
from ecolib.recruitment._likelihood import LARGEST_DELTA, SMALLEST_DELTA, Array
from ecolib.recruitment.curves import BevertonHolt, DepensatoryBevertonHolt
from ecolib.recruitment.fitting import (
    CHI_SQUARE_95,
    CurveFit,
    beverton_holt_from_rise,
    depensatory_from_rise,
)

STEP_DELTA = 10.0  # recruitment then climbs from 10% to 90% as the stock grows by about half


@dataclass(frozen=True, eq=False)
class DepensationTest:
    """The Beverton-Holt curve (delta = 1) against the same curve with delta free.

    `statistic` is n ln(SS0 / SS1) on log recruits and `p_value` its chi-square tail with one
    degree of freedom. The test is two-sided: depensation needs a small p and `delta` above 1.
    """

    delta: float
    statistic: float
    p_value: float
    n: int
    _log_s: Array = field(repr=False)
    _log_r: Array = field(repr=False)
    _found: list[float] = field(repr=False)

    @cached_property
    def compensatory(self) -> CurveFit[BevertonHolt]:
        """The fit with delta held at 1."""
        return beverton_holt_from_rise(self._log_s, self._log_r, self._found[_likelihood.NULL_RISE])

    @cached_property
    def depensatory(self) -> CurveFit[DepensatoryBevertonHolt]:
        """The fit with delta free between 0.05 and 100."""
        rise = self._found[_likelihood.RISE]
        return depensatory_from_rise(self._log_s, self._log_r, rise, self.delta)

    @property
    def flags(self) -> tuple[str, ...]:
        """Reasons to distrust `delta`: those of the `depensatory` fit, and three more.

        - "step": delta is above 10, so the curve is a cliff placed by the lowest few stock sizes.
        - "delta at bound": the best delta is 0.05 or 100.
        - "delta unbounded": its 95% profile interval reaches one of those.
        """
        at_ends = min(self._found[_likelihood.SS_AT_SMALLEST :])
        at_bound = self.delta in (SMALLEST_DELTA, LARGEST_DELTA)
        raised = {
            "step": self.delta > STEP_DELTA,
            "delta at bound": at_bound,
            "delta unbounded": not at_bound and self._deviance(at_ends) < CHI_SQUARE_95,
        }
        return (*(flag for flag in raised if raised[flag]), *self.depensatory.flags)

    def profile(self) -> pd.Series:
        """Twice the log-likelihood lost by holding delta at each value from 0.05 to 100."""
        deltas = np.union1d(np.geomspace(SMALLEST_DELTA, LARGEST_DELTA, 200), [1.0, self.delta])
        lost = [self._deviance(ss) for ss in _likelihood.profile(self._log_s, self._log_r, deltas)]
        return pd.Series(lost, index=pd.Index(deltas, name="delta"), name="deviance")

    def delta_interval(self, *, confidence: float = 0.95) -> tuple[float, float]:
        """The smallest and largest delta that the likelihood-ratio test does not reject.

        An end is 0 or infinity where the data set no limit within the bounds of the search.
        """
        from scipy.optimize import brentq

        limit = critical_value(1 - check_number("confidence", confidence, above=0, below=1))

        def excess(delta: float) -> float:
            ss = _likelihood.profile(self._log_s, self._log_r, np.array([delta]))[0]
            return self._deviance(ss) - limit

        profile = self.profile()
        deltas, inside = profile.index, np.flatnonzero(profile <= limit)
        if len(inside) == 0:  # a fit exact to rounding error
            return self.delta, self.delta
        first, last = inside[0], inside[-1]
        low = brentq(excess, deltas[first - 1], deltas[first]) if first > 0 else 0.0
        high = brentq(excess, *deltas[last : last + 2]) if last < len(deltas) - 1 else math.inf
        return low, high

    def bootstrap_p_value(
        self,
        *,
        replicates: int = 1999,
        autocorrelation: float = 0.0,
        seed: int | np.random.Generator = 0,
    ) -> float:
        """The share of series simulated without depensation whose statistic is as large.

        They come from the `compensatory` fit at the observed spawners, with AR(1) residuals if
        `autocorrelation` is given. The observed series counts as one, so the result is never 0.
        """
        random, null = _series.generator(seed), self.compensatory
        sigma = math.sqrt(self._found[_likelihood.NULL_SS] / (self.n - 2))
        as_large = 0
        for size in _series.batches(replicates, self.n):
            noise = _series.residuals(random, (size, self.n), sigma, autocorrelation)
            log_r = self._log_r - null.residuals + noise
            statistics, _ = many_tests(np.tile(self._log_s, (size, 1)), log_r)
            as_large += int((statistics >= self.statistic - 1e-9).sum())
        return (as_large + 1) / (replicates + 1)

    def summary(self, *, seed: int | np.random.Generator = 0) -> pd.Series:
        """The test with its 95% interval, bootstrap p-value, scatter and flags."""
        low, high = self.delta_interval()
        return pd.Series(
            {
                "n": self.n,
                "delta": self.delta,
                "delta_low": low,
                "delta_high": high,
                "statistic": self.statistic,
                "p_value": self.p_value,
                "bootstrap_p_value": self.bootstrap_p_value(seed=seed),
                "sigma": self.compensatory.sigma,
                "autocorrelation": self.compensatory.autocorrelation,
                "flags": ", ".join(self.flags),
            }
        )

    def _deviance(self, ss: float) -> float:
        return max(self.n * math.log(ss / self._found[_likelihood.SS]), 0.0)


def depensation_test(spawners: ArrayLike, recruits: ArrayLike) -> DepensationTest:
    """Test whether R = alpha S^delta / (1 + S^delta / K) fits better with delta free than at 1.

    Give five or more positive pairs, by year class, in any units. Recruits are taken to scatter
    lognormally and independently about the curve (Shelton and Healey 1999).
    """
    log_s, log_r = _series.log_pairs(spawners, recruits)
    found = _likelihood.search(log_s[None], log_r[None])[0].tolist()
    statistic = len(log_s) * math.log(found[_likelihood.NULL_SS] / found[_likelihood.SS])
    p_value = math.erfc(math.sqrt(statistic / 2))  # the chi-square tail, without loading scipy
    delta = found[_likelihood.DELTA]
    return DepensationTest(delta, statistic, p_value, len(log_s), log_s, log_r, found)


def many_tests(log_s: Array, log_r: Array) -> tuple[Array, Array]:
    """The statistic and delta for each row of two (series, year) arrays."""
    found = _likelihood.search(np.ascontiguousarray(log_s), np.ascontiguousarray(log_r))
    ratio = found[:, _likelihood.NULL_SS] / found[:, _likelihood.SS]
    return log_s.shape[1] * np.log(ratio), found[:, _likelihood.DELTA]


def critical_value(level: float) -> float:
    """The statistic that chi-square with one degree of freedom exceeds with chance `level`."""
    from statistics import NormalDist

    return NormalDist().inv_cdf(level / 2) ** 2
