"""Multipliers on a rate: forcing follows the calendar, mediation follows other groups."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from ecolib._frozen import frozen_numbers, set_field
from ecolib.ecosim.schedule import Varying, tidy
from ecolib.errors import InputError, check_name, check_number

LINK_TARGETS = ("search", "vulnerability", "area", "vulnerability_and_area")
GROUP_TARGETS = ("production", "other_mortality", "import", "eggs", "hatchery")


@dataclass(frozen=True)
class Forcing:
    """A multiplier m that follows time. Several on one target multiply together.

    | `target` | Effect | Applies to |
    |---|---|---|
    | "search" | a m | links from `prey` to `predator`; leave either out for all |
    | "vulnerability" | v m | the same |
    | "area" | a / m | the same |
    | "vulnerability_and_area" | v m and a / m | the same |
    | "production" | primary production | `group`, or every producer |
    | "other_mortality" | M0 | `group`, or every living group |
    | "import" | detritus import | `group`, or every detritus pool |
    | "eggs" | newborns | the age-structured population that holds `group`, or all |
    | "hatchery" | newborns are m times baseline, whatever the stock | the same |
    | "nutrients" | total nutrients | the whole system |

    `values` is a number, one value a year, a `Schedule`, or a function of time in years.
    """

    target: str
    values: Varying
    _: KW_ONLY
    group: str | None = None
    prey: str | None = None
    predator: str | None = None

    def __post_init__(self) -> None:
        _check_target(self, (*LINK_TARGETS, *GROUP_TARGETS, "nutrients"))
        set_field(self, "values", tidy(f"Forcing of {self.target}", self.values))


@dataclass(frozen=True)
class Mediation:
    """A multiplier that follows X, a weighted sum of biomasses and fleet efforts.

    `response` holds the curve at even steps of X / X(baseline), from 0 to `upto`. It is
    interpolated, flat beyond `upto`, and divided by its value at the baseline. `groups` and
    `fleets` give the weights. Targets are those of `Forcing`, up to "import".
    """

    target: str
    response: Sequence[float]
    _: KW_ONLY
    upto: float = 3.0
    groups: Mapping[str, float] = field(default_factory=dict)
    fleets: Mapping[str, float] = field(default_factory=dict)
    group: str | None = None
    prey: str | None = None
    predator: str | None = None

    def __post_init__(self) -> None:
        where = f"Mediation of {self.target}"
        _check_target(self, (*LINK_TARGETS, *GROUP_TARGETS[:3]))
        check_number(f"{where}: upto", self.upto, at_least=1)
        response = tuple(check_number(f"{where}: response", y, at_least=0) for y in self.response)
        set_field(self, "response", response)
        if len(response) < 2 or not self.at_baseline > 0:
            raise InputError(f"{where}: response needs two or more points, above 0 at baseline.")
        for name in ("groups", "fleets"):
            set_field(self, name, frozen_numbers(f"{where}: {name}", getattr(self, name)))
        if not any((*self.groups.values(), *self.fleets.values())):
            raise InputError(f"{where}: give a weight to at least one group or fleet.")

    @property
    def at_baseline(self) -> float:
        """The response where X is at its baseline."""
        return float(np.interp(1, np.linspace(0, self.upto, len(self.response)), self.response))


def _check_target(effect: Forcing | Mediation, targets: Sequence[str]) -> None:
    where = type(effect).__name__
    check_name(where, effect.target, targets, kind="target")
    if effect.group is not None and effect.target not in GROUP_TARGETS:
        raise InputError(f"{where} of {effect.target} takes no group; links take prey, predator.")
    if (effect.prey or effect.predator) and effect.target not in LINK_TARGETS:
        raise InputError(f"{where} of {effect.target} takes no prey or predator.")
