"""Run a balanced food web forward in time."""

import warnings
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ecolib.ecopath import Baseline, FoodWeb
from ecolib.ecosim.assembly.model import Assembly, assemble
from ecolib.ecosim.engine import layout
from ecolib.ecosim.engine.fishing import HIGHEST_FORCED_FISHING
from ecolib.ecosim.engine.layout import History
from ecolib.ecosim.engine.months import run_months
from ecolib.ecosim.engine.stepper import WORK_ROWS
from ecolib.ecosim.history import driven
from ecolib.ecosim.run import Run
from ecolib.ecosim.scenario import PLAIN, Scenario, histories
from ecolib.ecosim.schedule import Span
from ecolib.ecosim.series import TimeSeries
from ecolib.ecosim.state import State, capture, restore
from ecolib.errors import InputError, ModelWarning, SimulationError, listing

DEFAULT_YEARS = 50
ABSURD_WEIGHT = 1000  # times a split pool's baseline mean weight

_FAILURES = {
    layout.DIVERGED: "{group!r} grew without bound. Look for EE above 1, a large share of "
    "imported food, or forcing that removes its limits",
    layout.STUCK: "{group!r} changed too violently to integrate. Lower the highest "
    "vulnerabilities, or check that group's rates",
    layout.OVERSHOT: "{group!r} changed too fast for EwE's single step a month. Pass "
    "numerics='accurate'",
    layout.UNSETTLED: "{group!r} found no moving equilibrium. Leave out equilibrate_above",
}


def simulate(
    base: Baseline,
    scenario: Scenario | None = None,
    *,
    series: TimeSeries | None = None,
    start: State | Mapping[str, float] | None = None,
    **settings: Any,
) -> Run:
    """Integrate dB/dt = g Σ Q(eaten by it) - Σ Q(eating it) + I - (M0 + F + e) B.

    This is Eq. 2 of Walters et al. (2000), with each flow Q from a foraging arena.

    Args:
        base: a balanced web, from `FoodWeb.balance()`.
        scenario: the settings; the plain model by default.
        series: a time series whose effort and forced values, and length, override the scenario.
        start: an earlier run's `state`, to continue its clock too, or multiples of the baseline
            by group, such as `{"Cod": 0.1}`.
        **settings: any field of `Scenario`, overriding both, as in `Scenario.updated`.

    Raises:
        SimulationError: if the run diverges or cannot be integrated.
    """
    for name, value, kind in (
        ("base", base, Baseline),
        ("scenario", scenario, Scenario | None),
        ("series", series, TimeSeries | None),
        ("start", start, State | Mapping | None),
    ):
        if not isinstance(value, kind):
            hint = " Pass web.balance()." if isinstance(value, FoodWeb) else ""
            raise InputError(f"simulate: {name} cannot be a {type(value).__name__}.{hint}")
    scenario = scenario or PLAIN
    planned_years = scenario.years
    if series is not None:
        scenario = driven(scenario, series, base.web)
    scenario = scenario.updated(**settings)
    first = start._month if isinstance(start, State) else 0
    span = Span(first, round(12 * (scenario.years or _implied_years(scenario))), planned_years)

    run = run_span(base, scenario, span, start)
    for doubt in _doubts(run):
        warnings.warn(doubt, ModelWarning, stacklevel=2)
    return run


def run_span(
    base: Baseline, scenario: Scenario, span: Span, start: State | Mapping[str, float] | None
) -> Run:
    """`simulate` without its warnings about the outcome, for callers that judge it themselves."""
    assembly = assemble(base, scenario, span)
    if isinstance(start, Mapping):
        start = capture(assembly, 0).scaled(start)
    opening = start or capture(assembly, 0)
    history = _integrate(assembly, opening)
    replay = partial(_integrate, assembly, opening, with_flows=True)
    closing = capture(assembly, span.first + span.months)
    return Run(base, scenario, closing, assembly, history, replay)


def _doubts(run: Run) -> Iterator[str]:
    pools, names = run.state._pools, run.baseline._index
    if pools["catch_capped"].any():
        yield (
            f"The forced catch of {listing(names[pools['catch_capped']])} was not all taken: "
            f"it needed F above {HIGHEST_FORCED_FISHING:g} a year."
        )
    for i in np.flatnonzero(pools["forced_biomass"] != layout.NONE):
        wanted = run._assembly.calendar.drivers[:, pools["forced_biomass"][i]]
        if ((wanted > 0) & (run._values["biomass"][:-1, i] == 0)).any():
            yield f"The biomass of {names[i]!r} was not forced while it had no animals to scale."
    for pair in run._assembly.calendar.pairs:
        for stage in ("juveniles", "adults"):
            pool = pools[pair[stage]]
            biomass = pool["biomass"] / pool["base_biomass"]
            numbers = pool["numbers"] / pair[f"base_{stage}"]
            if biomass > 1e-6 and not 1 / ABSURD_WEIGHT < numbers / biomass < ABSURD_WEIGHT:
                yield (
                    f"{names[pair[stage]]!r} end over {ABSURD_WEIGHT} times "
                    f"{'lighter' if numbers > biomass else 'heavier'} than they began, which "
                    "no fish does. Try the SplitPool's search='numbers' or graduation='weight'."
                )


def _implied_years(scenario: Scenario) -> int:
    lists = [h for values in histories(scenario).values() for h in values if isinstance(h, tuple)]
    return max(map(len, lists), default=DEFAULT_YEARS)


def _integrate(assembly: Assembly, opening: State, *, with_flows: bool = False) -> History:
    model, calendar = assembly.model, assembly.calendar
    restore(assembly, opening)
    times, groups = len(calendar.drivers) + 1, len(model.pools)
    history = History(
        pools=np.empty((len(layout.QUANTITIES), times, groups)),
        numbers=np.empty((times if assembly.populations else 0, groups)),
        recruitment=np.empty((times, len(assembly.populations)), layout.RECRUITMENT),
        flows=np.empty((times if with_flows else 0, len(model.links))),
    )
    run_months(model, calendar, history, np.empty(groups), np.empty((WORK_ROWS, groups)))
    system = model.system[0]
    if system["status"] != layout.RUNNING:
        problem = _FAILURES[system["status"]].format(group=opening._groups[system["culprit"]])
        raise SimulationError(f"In year {opening.year + system['month'] / 12:.1f}, {problem}.")
    return history
