"""Find the vulnerabilities that a time series can speak to, and estimate them."""

import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from os import cpu_count
from typing import Any, Literal

import numpy as np
import pandas as pd

from ecolib._progress import progress_bar
from ecolib.ecopath import Baseline
from ecolib.ecosim.fitting.misfit import Misfit, Observations
from ecolib.ecosim.scenario import Scenario
from ecolib.ecosim.schedule import Span
from ecolib.ecosim.series import TimeSeries
from ecolib.ecosim.simulation import run_span, simulate
from ecolib.errors import (
    InputError,
    ModelWarning,
    SimulationError,
    check_count,
    check_name,
    check_number,
)

SLOPE_STEP = 0.003  # in ln(K - 1): well above the integrator's error, well below the curvature
RANDOM_STARTS = (1.1, 11.0)  # K - 1 is drawn log-uniformly over this range of K
ENOUGH = 1e-3  # a search stops when a step lowers SS by less than this share
MOST_STEPS = 100


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The best of several searches.

    Attributes:
        estimates: by predator or link: the `initial` K (for a predator, its links' geometric
            mean), the fitted `vulnerability`, and whether that is `at_bound`.
        scenario: the settings with the fitted values and the series' drivers, ready to simulate.
        misfit, initial: the comparison with the data after and before fitting.
        starts: each search's final `sum_of_squares`, its `steps`, and whether it `converged`.
    """

    estimates: pd.DataFrame
    scenario: Scenario
    misfit: Misfit
    initial: Misfit
    starts: pd.DataFrame

    @property
    def sum_of_squares(self) -> float:
        """SS at the estimates."""
        return self.misfit.sum_of_squares

    @property
    def aicc(self) -> float:
        """AICc, counting one parameter for each estimate."""
        return self.misfit.aicc(len(self.estimates))

    def __repr__(self) -> str:
        change = f"{self.initial.sum_of_squares:.4g} to {self.sum_of_squares:.4g}"
        return f"<Fit of {len(self.estimates)} vulnerabilities: SS from {change}>"


def rank_vulnerabilities(
    base: Baseline,
    scenario: Scenario | None = None,
    *,
    series: TimeSeries,
    by: Literal["predator", "link"] = "predator",
    **settings: Any,
) -> pd.Series:
    """How much SS changes when each predator's or link's K rises by 1%, largest change first."""
    return _Problem(base, scenario, series, settings).ranking(by)


def fit_vulnerabilities(
    base: Baseline,
    scenario: Scenario | None = None,
    *,
    series: TimeSeries,
    n: int = 5,
    by: Literal["predator", "link"] = "predator",
    estimate: Sequence[str | tuple[str, str]] | None = None,
    bounds: tuple[float, float] = (1.01, 1000.0),
    starts: int = 3,
    seed: int = 0,
    progress: bool = True,
    **settings: Any,
) -> Fit:
    """Estimate K by bounded least squares on ln(K - 1). All of a predator's links share one K.

    Args:
        series: the observations, and the drivers of the run.
        n, by: estimate the n predators, or links, that `rank_vulnerabilities` puts first, or all
            that affect the fit if there are fewer.
        estimate: or estimate these predators and (prey, predator) links.
        bounds: the lowest and highest K.
        starts: searches to run: one from the scenario's values, the others from random ones.
        **settings: any field of `Scenario`.
    """
    low = check_number("The lower bound", bounds[0], above=1)
    high = check_number("The upper bound", bounds[1], above=low)
    n, starts = check_count("n", n), check_count("starts", starts)
    problem = _Problem(base, scenario, series, settings)
    if estimate is None:
        ranking = problem.ranking(by)
        estimate = list(ranking[ranking != 0].index[:n])
    keys = [estimate] if isinstance(estimate, str) else list(estimate)
    initial = problem.initial_values(keys)

    limits = np.log([low - 1, high - 1])
    shape = (starts - 1, len(keys))
    drawn = np.random.default_rng(seed).uniform(*np.log(np.subtract(RANDOM_STARTS, 1)), shape)
    points = np.clip([np.log(np.maximum(initial, low) - 1), *drawn], *limits)
    bar = progress_bar(points, total=starts, label="Fitting", show=progress)
    searches = pd.DataFrame([problem.search(keys, point, limits) for point in bar])
    if searches.sum_of_squares.isna().all():
        raise SimulationError("The run diverges at every starting point; narrow the bounds.")
    best = searches.loc[searches.sum_of_squares.idxmin()]
    if not best.converged:
        message = f"The best search was still improving after {MOST_STEPS} steps."
        warnings.warn(message, ModelWarning, stacklevel=2)

    fitted = problem.scenario_with(keys, best.point)
    columns = {
        "initial": initial,
        "vulnerability": 1 + np.exp(best.point),
        "at_bound": np.abs(best.point[:, None] - limits).min(axis=1) < 0.1,
    }
    return Fit(
        estimates=pd.DataFrame(columns, index=_index(keys)),
        scenario=fitted,
        misfit=problem.observations.misfit(simulate(base, fitted)),
        initial=problem.observations.misfit(problem.run),
        starts=searches.drop(columns="point").rename_axis("start"),
    )


class _Problem:
    """The residuals of one model against one time series, as a function of K."""

    def __init__(
        self, base: Baseline, scenario: Scenario | None, series: TimeSeries, settings: Any
    ) -> None:
        if "start" in settings:
            raise InputError("A fit starts from the baseline, so it takes no start.")
        self.run = simulate(base, scenario, series=series, **settings)
        self.observations = Observations(self.run, series)
        self.names = self.run._assembly.names
        self.current = self.names.vulnerabilities(self.run.scenario)
        if any(arena.vulnerability is None for arena in self.run.scenario.shared_arenas):
            raise InputError("To fit, give each SharedArena its own vulnerability; it stays fixed.")

    def residuals(self, scenario: Scenario) -> np.ndarray:
        span = Span(0, len(self.run._years) - 1, None)
        try:
            return self.observations.residuals(run_span(self.run.baseline, scenario, span, None))
        except SimulationError:  # the optimiser answers with a shorter step
            return np.full(self.observations.count, np.inf)

    def many_residuals(self, scenarios: list[Scenario]) -> np.ndarray:
        with ThreadPoolExecutor(cpu_count()) as threads:  # the engine releases the GIL
            return np.array(list(threads.map(self.residuals, scenarios)))

    def scenario_with(self, keys: list[Any], point: np.ndarray) -> Scenario:
        values = (1 + np.exp(point)).tolist()
        return self.run.scenario.updated(vulnerability=dict(zip(keys, values, strict=True)))

    def ranking(self, by: str) -> pd.Series:
        check_name("by", by, ("predator", "link"), kind="choice")
        blocks: dict[Any, dict[tuple[str, str], float]] = {}
        for link, k in zip(self.names._links, self.current.tolist(), strict=True):
            blocks.setdefault(link if by == "link" else link[1], {})[link] = 1.01 * k
        scenarios = [self.run.scenario.updated(vulnerability=k) for k in blocks.values()]
        squares = (self.many_residuals([self.run.scenario, *scenarios]) ** 2).sum(axis=1)
        change = pd.Series(squares[1:] - squares[0], _index(list(blocks)), name="change in SS")
        return change.sort_values(key=np.abs, ascending=False, kind="stable")

    def initial_values(self, keys: list[Any]) -> np.ndarray:
        if not keys:
            raise InputError("There is no K to estimate. Does anything disturb the baseline?")
        if self.observations.count <= len(keys):
            count = self.observations.count
            raise InputError(f"{count} observations cannot determine {len(keys)} vulnerabilities.")
        uses, logs = np.zeros(len(self.current)), np.log(self.current)
        for key in keys:
            uses[self.names.links("estimate", key)] += 1
            if uses.max() > 1:
                raise InputError(f"estimate: {key!r} covers a link that an earlier entry does.")
        return np.exp([np.mean(logs[self.names.links("estimate", key)]) for key in keys])

    def search(self, keys: list[Any], point: np.ndarray, limits: np.ndarray) -> dict[str, Any]:
        from scipy.optimize import least_squares

        def residuals(x: np.ndarray) -> np.ndarray:
            return self.residuals(self.scenario_with(keys, x))

        def slopes(x: np.ndarray) -> np.ndarray:
            points = np.vstack([x, x + SLOPE_STEP * np.eye(len(x))])
            values = self.many_residuals([self.scenario_with(keys, p) for p in points])
            return np.nan_to_num((values[1:] - values[0]).T / SLOPE_STEP, posinf=0.0)

        if not np.isfinite(residuals(point)).all():
            return {"point": point, "sum_of_squares": np.nan, "steps": 0, "converged": False}
        found = least_squares(residuals, point, slopes, limits, ftol=ENOUGH, max_nfev=MOST_STEPS)
        outcome = {
            "sum_of_squares": 2 * found.cost,
            "steps": found.nfev,
            "converged": found.success,
        }
        return {"point": found.x} | outcome


def _index(keys: list[Any]) -> pd.Index:
    if keys and all(isinstance(key, tuple) for key in keys):
        return pd.MultiIndex.from_tuples(keys, names=["prey", "predator"])
    return pd.Index(keys, name="predator", tupleize_cols=False)
