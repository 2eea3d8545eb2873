"""Run a balanced food web forward in time."""

import warnings
from collections.abc import Mapping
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
from ecolib.ecosim.scenario import FORCED, PLAIN, Scenario
from ecolib.ecosim.schedule import Span
from ecolib.ecosim.series import TimeSeries
from ecolib.ecosim.state import State, capture, restore
from ecolib.errors import InputError, ModelWarning, SimulationError, listing

DEFAULT_YEARS = 50

_FAILURES = {
    layout.DIVERGED: "{group!r} grew without bound. Look for EE above 1, a large share of "
    "imported food, or forcing that removes its limits",
    layout.STUCK: "{group!r} changed too violently to integrate. Lower the highest "
    "vulnerabilities, or check that group's rates",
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

    assembly = assemble(base, scenario, span)
    if isinstance(start, Mapping):
        start = capture(assembly, 0).scaled(start)
    opening = start or capture(assembly, 0)
    history = _integrate(assembly, opening)
    if (capped := assembly.model.pools["catch_capped"]).any():
        warnings.warn(
            f"The forced catch of {listing(base._index[capped])} was not all taken: it needed F "
            f"above {HIGHEST_FORCED_FISHING:g} a year.",
            ModelWarning,
            stacklevel=2,
        )
    replay = partial(_integrate, assembly, opening, with_flows=True)
    return Run(base, scenario, capture(assembly, first + span.months), assembly, history, replay)


def _implied_years(scenario: Scenario) -> int:
    histories: list[Any] = [forcing.values for forcing in scenario.forcing]
    for setting in ("effort", *FORCED):
        given = getattr(scenario, setting)
        histories += given.values() if isinstance(given, Mapping) else [given]
    return max((len(h) for h in histories if isinstance(h, tuple)), default=DEFAULT_YEARS)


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
