"""Where a food web settles under each constant fishing mortality on one of its groups."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ecolib.ecopath import Baseline
from ecolib.ecosim.assembly.model import assemble
from ecolib.ecosim.run import Run
from ecolib.ecosim.scenario import PLAIN, Scenario, histories
from ecolib.ecosim.schedule import Span
from ecolib.ecosim.settling import cycle_period, is_steady, upswing_months
from ecolib.ecosim.simulation import run_span
from ecolib.ecosim.state import State, capture
from ecolib.errors import InputError, SimulationError, check_count, check_name, check_number

GONE = 1e-3  # of the reintroduced biomass: below this, and still falling, a group is extinct
RUNAWAY = 1e6  # a mean weight this many times above or below its baseline is no fish's
NUDGE = 0.99  # so that a run cannot rest on an unstable equilibrium, such as its own baseline
FIRST_STRETCH, LONGEST_STRETCH = 60, 480  # years
AGE_COLUMNS = ["numbers", "mean_weight", "recruits", "recruit_biomass", "juvenile_survival"]


def equilibrium_curve(
    base: Baseline,
    scenario: Scenario | None = None,
    *,
    group: str,
    fishing: Iterable[float],
    direction: Literal["both", "up", "down"] = "both",
    reintroduce: float = 1e-3,
    precision: float = 1e-4,
    max_years: int = 3000,
    **settings: Any,
) -> pd.DataFrame:
    """Raise F on one group step by step, then lower it, letting the web settle at each step.

    Each step continues from the last, so alternative states show as two rows that differ at one
    F. Before each step every extinct population is put back at `reintroduce` times its baseline:
    "extinct" on the way down therefore means that so small a stock cannot invade.

    Args:
        group: the fished group. Its F replaces that of the fleets; other groups keep theirs.
        fishing: the values of F, per year, in any order.
        direction: a single sweep starts from the baseline, at its lowest or highest F.
        reintroduce: a group that falls below a thousandth of this counts as extinct.
        precision: the relative change in any biomass or number that may still be to come.
        max_years: how long to wait at each step. Recognising a cycle takes at least 240.
        **settings: any field of `Scenario`. Nothing may vary through time.

    Returns:
        A row for each `direction` and `F`. `status` is "steady", "cycle", "extinct" or "not
        converged", for which `note` gives the reason. `biomass` and `catch` are the group's; one
        with age structure also has `numbers` and `mean_weight`, and its population's `recruits`,
        `recruit_biomass` (both per year) and `juvenile_survival`. `low` and `high` bound the
        biomass, `period` is in years, and `years` is how long the step ran. Last comes every
        group's biomass, under its name. A cycle has its means over whole periods. A step that
        has not converged has NaN for all but `low` and `high`.
    """
    check_name("equilibrium_curve", direction, ("both", "up", "down"), kind="direction")
    if "years" in settings or "start" in settings or "series" in settings:
        raise InputError("equilibrium_curve takes no years, start or series. See max_years.")
    listed = np.iterable(fishing) and not isinstance(fishing, str)
    if not listed or not (given := list(fishing)):
        raise InputError("fishing must list one or more values of F, such as [0, 0.2, 0.4].")
    levels = sorted({check_number("fishing", F, at_least=0) for F in given})
    if not isinstance(base, Baseline) or not isinstance(scenario, Scenario | None):
        raise InputError("equilibrium_curve takes a web.balance(), and then a Scenario or nothing.")
    scenario = (scenario or PLAIN).updated(**settings)
    _check_constant(scenario, group)
    search = _Search(
        base,
        scenario,
        group,
        check_number("reintroduce", reintroduce, at_least=1e-6, below=1),
        check_number("precision", precision, at_least=1e-8, at_most=0.1),
        check_count("max_years", max_years, at_least=FIRST_STRETCH),
    )
    rows, state = [], search.baseline
    for way in ("up", "down") if direction == "both" else (direction,):
        for F in levels if way == "up" else reversed(levels):
            outcome = search.settle(F, state)
            rows.append({"direction": way, "F": F} | search.describe(outcome))
            state = outcome.state
    return pd.DataFrame(rows)


def _check_constant(scenario: Scenario, group: str) -> None:
    for name, values in histories(scenario).items():
        if not all(isinstance(value, float | int) for value in values):
            raise InputError(f"An equilibrium needs constant {name}. Pass numbers or {name}=None.")
        if name in ("forced_catch", "forced_biomass") and group in getattr(scenario, name):
            raise InputError(f"{name} of {group!r} would override its F. Pass {name}=None.")


class _Outcome(NamedTuple):
    status: str
    state: State  # where the next step starts
    years: int
    run: Run | None = None
    period: float = math.nan
    note: str = ""


class _Search:
    """Settles one web at one F after another."""

    def __init__(
        self,
        base: Baseline,
        scenario: Scenario,
        group: str,
        reintroduce: float,
        precision: float,
        max_years: int,
    ) -> None:
        self.base, self.scenario = base, scenario
        assembly = assemble(base, scenario, Span(0, 1, None))
        self.names = list(self.base._index)
        self.group = check_name("equilibrium_curve", group, self.names)
        self.reintroduce, self.precision, self.max_years = reintroduce, precision, max_years
        self.baseline = capture(assembly, 0)
        self.stages = [i for members in assembly.populations for i in members]
        alone = [[i] for i in range(len(self.names)) if i not in self.stages]
        self.populations = assembly.populations + alone
        self.index = self.names.index(group)
        self.own = next(members for members in self.populations if self.index in members)

    def settle(self, F: float, previous: State) -> _Outcome:
        """Run for ever longer stretches until one of them shows where the web is going."""
        state = self._restocked(previous).scaled({self.group: NUDGE})
        scenario = self.scenario.updated(fishing_mortality={self.group: F})
        years, stretch = 0, FIRST_STRETCH
        while True:
            years += stretch
            try:
                run = run_span(self.base, scenario, Span(state._month, 12 * stretch, None), state)
            except SimulationError as error:
                return _Outcome("not converged", previous, years, note=str(error))
            if note := self._runaway(run.state):
                return _Outcome("not converged", previous, years, run, note=note)
            state, stretch = run.state, min(2 * stretch, LONGEST_STRETCH, self.max_years - years)
            earlier, later, gone = self._windows(run)
            period, steady = math.nan, is_steady(earlier, later, self.precision)
            if not steady and years > 3 * FIRST_STRETCH:  # short windows hide slow damping
                period = cycle_period(earlier, later, self.precision)
            if steady or period > 0:
                status = "extinct" if gone[self.index] else "steady" if steady else "cycle"
                return _Outcome(status, state, years, run, period)
            if stretch < FIRST_STRETCH:
                note = f"Still changing, or fluctuating irregularly, after {years} years."
                return _Outcome("not converged", state, years, run, note=note)

    def _runaway(self, state: State) -> str:
        """Describe a stage whose biomass looks sound while its numbers have run off."""
        pools, start = state._pools, self.baseline._pools
        for i in self.stages:
            biomass, numbers = (pools[x][i] / start[x][i] for x in ("biomass", "numbers"))
            if numbers > max(1, RUNAWAY * biomass):
                return f"{self.names[i]!r} became countless and weightless."
            if biomass > max(self.reintroduce, RUNAWAY * numbers):
                return f"{self.names[i]!r} became a few giants."
        return ""

    def _windows(self, run: Run) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The last two thirds of the survivors' log biomasses and numbers, and who is extinct."""
        start = self.baseline._pools
        relative = run._values["biomass"] / start["biomass"]
        if self.stages:
            numbers = run._history.numbers[:, self.stages] / start["numbers"][self.stages]
            relative = np.hstack([relative, numbers])
        owner = np.array([*range(len(self.names)), *self.stages])
        third = len(relative) // 3
        earlier, later = relative[-2 * third : -third], relative[-third:]
        gone = np.zeros(len(self.names), bool)
        for members in self.populations:
            theirs = np.isin(owner, members)  # together, since an empty stage cannot keep falling
            peak = later[:, theirs].max()
            gone[members] = peak < GONE * self.reintroduce and peak <= earlier[:, theirs].max()
        present = ~gone[owner]
        return np.log(earlier[:, present] + 1e-300), np.log(later[:, present] + 1e-300), gone

    def _restocked(self, state: State) -> State:
        """Replace each vanished population by a small copy of its baseline, ages and all."""
        rare = state._pools["biomass"] < GONE * self.reintroduce * self.baseline._pools["biomass"]
        lost = [i for members in self.populations if rare[members].all() for i in members]
        founders = self.baseline.scaled({self.names[i]: self.reintroduce for i in lost})
        pools, cohorts = state._pools.copy(), state._cohorts.copy()
        pools[lost] = founders._pools[lost]
        theirs = np.isin(state._ages["pool"], lost)
        cohorts[theirs] = founders._cohorts[theirs]
        return replace(state, _pools=pools, _cohorts=cohorts, _month=0)

    def describe(self, outcome: _Outcome) -> dict[str, Any]:
        """One row of the table."""
        own = ["biomass", "catch", *(AGE_COLUMNS if len(self.own) > 1 else [])]
        row: dict[str, Any] = {"status": outcome.status}
        row |= dict.fromkeys([*own, "low", "high"], math.nan)
        row |= {"period": outcome.period, "years": outcome.years, "note": outcome.note}
        taken = {"direction", "F", *row}
        columns = [f"{name} (group)" if name in taken else name for name in self.names]
        row |= dict.fromkeys(columns, math.nan)
        if (run := outcome.run) is None:
            return row
        _, later, gone = self._windows(run)
        biomass = np.where(gone, 0.0, run._values["biomass"])
        recent = biomass[-len(later) :, self.index]
        row |= {"low": recent.min(), "high": recent.max()}
        if outcome.status == "not converged":
            return row
        months = slice(-1, None)
        if outcome.period > 0:
            upswings = upswing_months(later[:, np.ptp(later, axis=0).argmax()]) - len(later)
            months = slice(upswings[0], upswings[-1])
        row |= dict(zip(columns, biomass[months].mean(axis=0), strict=True))
        if outcome.status == "extinct":
            return row | {x: 0.0 for x in own if x not in ("mean_weight", "juvenile_survival")}
        return row | self._means(run, months)

    def _means(self, run: Run, months: slice) -> dict[str, float]:
        tables = {"biomass": run.biomass, "catch": run.catch}
        if len(self.own) > 1:
            tables |= {"numbers": run.numbers, "mean_weight": run.mean_weight}
        means = {name: table[self.group].iloc[months].mean() for name, table in tables.items()}
        if len(self.own) > 1:
            young = run.stock_recruit(self.names[self.own[-1]]).iloc[months]
            means |= young[["recruits", "recruit_biomass"]].mean().to_dict()
            born = (young.recruits / young.survival).sum()
            means["juvenile_survival"] = young.recruits.sum() / born if born else math.nan
        return means
