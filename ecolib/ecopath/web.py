"""The inputs of an Ecopath model.

Biomass is in any one unit (usually t/km²), flows in that unit per year, and rates per year.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

from ecolib._frozen import frozen_numbers, set_field
from ecolib.ecopath.stanzas import MultiStanza
from ecolib.errors import InputError, check_name, check_number, listing

if TYPE_CHECKING:
    from ecolib.ecopath.balance import Baseline

KINDS = ("consumer", "producer", "detritus")
MAX_GROUPS = 1000
FATE_ROUNDING = 1e-3  # shares typed to three decimals may add up to a little over 1

_MAY_BE_UNKNOWN: dict[str, dict[str, Any]] = {
    "biomass": {"above": 0},
    "pb": {"at_least": 0},
    "qb": {"at_least": 0},
    "ee": {"at_least": 0},
    "pq": {"above": 0},
}
_ALWAYS_KNOWN: dict[str, dict[str, Any]] = {
    "diet_import": {"at_least": 0},
    "unassimilated": {"at_least": 0, "at_most": 1},
    "producer_share": {"at_least": 0, "at_most": 1},
    "accumulation": {},
    "accumulation_rate": {},
    "immigration": {"at_least": 0},
    "emigration": {"at_least": 0},
    "emigration_rate": {"at_least": 0},
    "detritus_import": {"at_least": 0},
}


@dataclass(frozen=True)
class Group:
    """One pool of biomass. Leave one of `biomass`, `pb`, `qb` and `ee` out for the balance to find.

    Attributes:
        kind: "consumer", "producer" or "detritus".
        biomass: B. Detritus without one gets its inflow divided by `pb` (0.5 if that is unknown).
        pb: production per biomass, P/B. For a stanza, its total mortality Z.
        qb: consumption per biomass, Q/B.
        ee: ecotrophic efficiency, the share of production whose fate the model explains.
        pq: production per consumption; stands in for `pb` or `qb`.
        diet: share of consumption by prey name. With `diet_import` it should sum to 1.
        diet_import: share of consumption taken outside the system.
        unassimilated: share of consumption passed to detritus.
        producer_share: for a mixotroph, the share of its production that is primary.
        accumulation, accumulation_rate: growth in biomass, as a flow and per biomass. They add.
        immigration: a constant inflow.
        emigration, emigration_rate: outflow, as a flow and per biomass. They add.
        detritus_import: inflow to a detritus pool from outside.
        detritus_fate: share of waste and corpses (for detritus, of its surplus) reaching each
            detritus pool; the rest leaves the system. By default living groups feed the only
            pool, and detritus exports its surplus. What a pool passes to itself accumulates.
    """

    name: str
    _: KW_ONLY
    kind: Literal["consumer", "producer", "detritus"] = "consumer"
    biomass: float | None = None
    pb: float | None = None
    qb: float | None = None
    ee: float | None = None
    pq: float | None = None
    diet: Mapping[str, float] = field(default_factory=dict)
    diet_import: float = 0.0
    unassimilated: float = 0.2
    producer_share: float = 0.0
    accumulation: float = 0.0
    accumulation_rate: float = 0.0
    immigration: float = 0.0
    emigration: float = 0.0
    emigration_rate: float = 0.0
    detritus_import: float = 0.0
    detritus_fate: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        where = _described("Group", self.name)
        check_name(where, self.kind, KINDS, kind="kind")
        for name, limits in (_MAY_BE_UNKNOWN | _ALWAYS_KNOWN).items():
            value = getattr(self, name)
            if value is not None or name in _ALWAYS_KNOWN:
                set_field(self, name, check_number(f"{where}: {name}", value, **limits))
        set_field(self, "diet", frozen_numbers(f"{where}: diet", self.diet, at_least=0))
        if self.detritus_fate is not None:
            set_field(self, "detritus_fate", _fate(f"{where}: detritus_fate", self.detritus_fate))
        if self.kind != "consumer" and (any(self.diet.values()) or self.diet_import or self.qb):
            raise InputError(
                f"{where} is {self.kind} but has a diet or Q/B. "
                "A mixotroph is a consumer with a producer_share."
            )
        if self.kind != "consumer" and self.producer_share:
            raise InputError(f"{where}: producer_share is only for consumers (mixotrophs).")
        if self.kind != "detritus" and self.detritus_import:
            raise InputError(f"{where}: detritus_import is only for detritus; use immigration.")


@dataclass(frozen=True)
class Fleet:
    """A fishery at baseline effort.

    Attributes:
        landings, discards: biomass per year, by group.
        discard_mortality: share of each group's discards that dies; 1 where not given.
        discard_fate: share of dead discards reaching each detritus pool; by default all reach
            the only pool.
    """

    name: str
    _: KW_ONLY
    landings: Mapping[str, float] = field(default_factory=dict)
    discards: Mapping[str, float] = field(default_factory=dict)
    discard_mortality: Mapping[str, float] = field(default_factory=dict)
    discard_fate: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        where = _described("Fleet", self.name)
        for name, most in (("landings", None), ("discards", None), ("discard_mortality", 1)):
            values = getattr(self, name)
            set_field(
                self, name, frozen_numbers(f"{where}: {name}", values, at_least=0, at_most=most)
            )
        if self.discard_fate is not None:
            set_field(self, "discard_fate", _fate(f"{where}: discard_fate", self.discard_fate))


@dataclass(frozen=True, repr=False)
class FoodWeb:
    """Groups, the fleets that fish them, and which groups are life stages of one population."""

    groups: Sequence[Group]
    fleets: Sequence[Fleet] = ()
    _: KW_ONLY
    populations: Sequence[MultiStanza] = ()
    name: str = ""

    def __post_init__(self) -> None:
        for attribute, kind in (("groups", Group), ("fleets", Fleet), ("populations", MultiStanza)):
            given = getattr(self, attribute)
            items = tuple(given) if isinstance(given, Iterable) else (None,)
            if not all(isinstance(item, kind) for item in items):
                raise InputError(f"FoodWeb: {attribute} must be a list of {kind.__name__}.")
            _refuse_repeats(f"Two {attribute} share a name", [item.name for item in items])
            set_field(self, attribute, items)
        if not 1 <= len(self.groups) <= MAX_GROUPS:
            raise InputError(f"A food web has 1 to {MAX_GROUPS} groups, not {len(self.groups)}.")
        self._check_references()

    def _check_references(self) -> None:
        names = dict.fromkeys(self.names)
        pools = [group.name for group in self.groups if group.kind == "detritus"]
        consumers = [group.name for group in self.groups if group.kind == "consumer"]
        for group in self.groups:
            for prey in group.diet:
                check_name(f"Diet of {group.name!r}", prey, names)
            for pool in group.detritus_fate or ():
                check_name(f"Detritus fate of {group.name!r}", pool, pools, kind="detritus pool")
        for fleet in self.fleets:
            for caught in (*fleet.landings, *fleet.discards, *fleet.discard_mortality):
                check_name(f"Catch of {fleet.name!r}", caught, names)
            for pool in fleet.discard_fate or ():
                check_name(f"Discard fate of {fleet.name!r}", pool, pools, kind="detritus pool")
        stages = [stanza.group for population in self.populations for stanza in population.stanzas]
        for stage in stages:
            check_name("Multi-stanza populations", stage, consumers, kind="consumer")
        _refuse_repeats("A group can be only one stanza", stages)

    @property
    def names(self) -> list[str]:
        """The groups' names, in order."""
        return [group.name for group in self.groups]

    def group(self, name: str) -> Group:
        """The group of that name."""
        names = self.names
        return self.groups[names.index(check_name("FoodWeb", name, names))]

    def with_group(self, name: str, /, **changes: Any) -> FoodWeb:
        """A copy in which one group has other inputs: `web.with_group("Cod", biomass=2)`."""
        for setting in changes:
            check_name(f"Group {name!r}", setting, Group.__dataclass_fields__, kind="input")
        changed = replace(self.group(name), **changes)
        return replace(self, groups=[changed if g.name == name else g for g in self.groups])

    def balance(self) -> Baseline:
        """Solve the mass balance for the unknown inputs. See `Baseline`."""
        from ecolib.ecopath.balance import balance

        return balance(self)

    def __repr__(self) -> str:
        return f"<FoodWeb {self.name!r}: {len(self.groups)} groups, {len(self.fleets)} fleets>"


def _described(kind: str, name: object) -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"A {kind.lower()} needs a name, not {name!r}.")
    return f"{kind} {name!r}"


def _fate(where: str, shares: Mapping[str, float]) -> Mapping[str, float]:
    checked = frozen_numbers(where, shares, at_least=0)
    total = sum(checked.values())
    if total > 1 + FATE_ROUNDING:
        raise InputError(f"{where} sums to {total:g}; the shares cannot exceed 1.")
    return checked


def _refuse_repeats(problem: str, names: list[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{problem}: {listing(repeated)}.")
