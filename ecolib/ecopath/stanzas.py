"""Multi-stanza populations: life stages tied together by one growth and survival curve."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ecolib._frozen import set_field
from ecolib.errors import InputError, check_count, check_name, check_number

if TYPE_CHECKING:
    from ecolib.ecopath.web import Group

# EwE's age tables end where weight reaches 90% of its limit, or at 400 months.
MONTHS_TO_FULL_SIZE_TIMES_K = 40.3978
OLDEST_TRACKED_MONTH = 400
# EwE approximates the oldest animals' consumption, which moves a stanza's Q/B by up to 2% in
# published models. A stored value further than this from ours has another cause.
APPROXIMATION = 0.05


@dataclass(frozen=True)
class Stanza:
    """A life stage: the `group` that holds it, from `start_age` months on.

    `spawning` is the share of its mature animals that spawn. `appetite` multiplies the consumption
    that its weights imply; EwE's files need it near 1, to keep the Q/B that EwE gave each stanza.
    """

    group: str
    start_age: int
    _: KW_ONLY
    spawning: float = 1.0
    appetite: float = 1.0

    def __post_init__(self) -> None:
        where = f"Stanza {self.group!r}"
        set_field(self, "start_age", check_count(f"{where}: start_age", self.start_age, at_least=0))
        check_number(f"{where}: start_age", self.start_age, at_most=2400)
        check_number(f"{where}: spawning", self.spawning, at_least=0, at_most=1)
        check_number(f"{where}: appetite", self.appetite, above=0)


@dataclass(frozen=True)
class MultiStanza:
    """A population followed by monthly age, as in EwE 6 and Rpath.

    Each stanza's P/B is its total mortality. The balance keeps the leading stanza's biomass and
    Q/B and computes the others' from the stable age distribution, whatever they were given as.

    Attributes:
        stanzas: the life stages, in any order; the youngest starts at age 0.
        growth_k: von Bertalanffy K, per year.
        leading: the group whose biomass is known; the oldest by default.
        leading_qb: the group whose Q/B is known; `leading` by default.
        maturity: weight at maturity over asymptotic weight.
        recruit_power: recruits are proportional to eggs raised to this power.
        accumulation_rate: the population's baseline growth rate, per year. It shapes the age
            distribution, and is no part of any stanza's EE.
        fixed_fecundity: whether eggs follow baseline instead of current weights.
        growth_exponent: consumption is proportional to weight raised to this power.
        oldest_weight: multiplies the mean weight of the last age class, which holds all older
            animals. EwE's files need it near 1, as EwE only approximates that weight.
    """

    name: str
    stanzas: Sequence[Stanza]
    _: KW_ONLY
    growth_k: float
    leading: str | None = None
    leading_qb: str | None = None
    maturity: float = 0.09
    recruit_power: float = 1.0
    accumulation_rate: float = 0.0
    fixed_fecundity: bool = False
    growth_exponent: float = 2 / 3
    oldest_weight: float = 1.0

    def __post_init__(self) -> None:
        where = f"Population {self.name!r}"
        stanzas = tuple(self.stanzas) if isinstance(self.stanzas, Iterable) else ()
        if not all(isinstance(stanza, Stanza) for stanza in stanzas):
            raise InputError(f"{where}: stanzas must be a list of Stanza(group, start_age).")
        if self.fixed_fecundity not in (True, False):
            raise InputError(f"{where}: fixed_fecundity must be True or False.")
        stanzas = tuple(sorted(stanzas, key=lambda stanza: stanza.start_age))
        ages = [stanza.start_age for stanza in stanzas]
        if not ages or ages[0] != 0 or any(a == b for a, b in pairwise(ages)):
            raise InputError(f"{where}: start ages must differ and begin at 0, not {ages}.")
        groups = [stanza.group for stanza in stanzas]
        set_field(self, "stanzas", stanzas)
        set_field(self, "leading", self.leading or groups[-1])
        set_field(self, "leading_qb", self.leading_qb or self.leading)
        check_name(f"{where}: leading", self.leading, groups, kind="stanza")
        check_name(f"{where}: leading_qb", self.leading_qb, groups, kind="stanza")
        check_number(f"{where}: growth_k", self.growth_k, above=0)
        check_number(f"{where}: maturity", self.maturity, at_least=0)
        check_number(f"{where}: recruit_power", self.recruit_power, at_least=0)
        check_number(f"{where}: accumulation_rate", self.accumulation_rate)
        check_number(f"{where}: growth_exponent", self.growth_exponent, above=0, below=1)
        check_number(f"{where}: oldest_weight", self.oldest_weight, above=0)

    def _weight_at(self, months: np.ndarray) -> np.ndarray:
        """Weight over asymptotic weight: (1 - exp(-K t))³ at the usual exponent."""
        power = 1 / (1 - self.growth_exponent)
        return (-np.expm1(-3 * self.growth_k * months / (12 * power))) ** power


class AgeTable(NamedTuple):
    """The stable age distribution, by month of age. The last entry holds all older animals."""

    stanza: np.ndarray  # position in `MultiStanza.stanzas`
    survival: np.ndarray  # to the next month of age, population growth included
    numbers: np.ndarray  # per recruit
    weight: np.ndarray  # relative to asymptotic weight
    appetite: np.ndarray  # relative consumption per animal


def age_table(population: MultiStanza, mortality: Mapping[str, float | None]) -> AgeTable:
    """Survivorship and von Bertalanffy weight."""
    rates = []
    for stanza in population.stanzas:
        z = mortality[stanza.group]
        if z is None or z + population.accumulation_rate <= 0:
            raise InputError(
                f"Stanza {stanza.group!r} needs its total mortality as pb, and that plus the "
                "population's accumulation_rate must be above 0."
            )
        rates.append(z + population.accumulation_rate)
    starts = [stanza.start_age for stanza in population.stanzas]
    oldest = min(round(MONTHS_TO_FULL_SIZE_TIMES_K / population.growth_k), OLDEST_TRACKED_MONTH)
    oldest = max(oldest, starts[-1] + 12)
    ages = np.arange(oldest + 1)
    stanza_at_age = np.searchsorted(starts, ages, side="right") - 1
    survival = np.exp(-np.array(rates) / 12)[stanza_at_age]
    numbers = np.concatenate([[1.0], np.cumprod(survival[:-1])])
    numbers[-1] /= 1 - survival[-1]
    weight = population._weight_at(ages)
    beyond = np.arange(2400)  # two centuries; any survivors of those are fully grown
    shares = (1 - survival[-1]) * survival[-1] ** beyond
    weight[-1] = shares @ population._weight_at(oldest + beyond) + (1 - shares.sum())
    weight[-1] *= population.oldest_weight
    return AgeTable(stanza_at_age, survival, numbers, weight, weight**population.growth_exponent)


def oldest_growth(population: MultiStanza, table: AgeTable) -> tuple[float, float]:
    """The Ford-Walford line, w' = slope w + intercept, that EwE follows beyond its age table."""
    last = population._weight_at(len(table.weight) - np.array([3, 2, 1]))
    gains = np.diff(last)
    slope = gains[1] / gains[0] if gains[1] > 1e-12 else 0.0
    return slope, last[2] - slope * last[1]


def implied_inputs(
    population: MultiStanza, given: Mapping[str, "Group"]
) -> dict[str, tuple[float, float]]:
    """Each stanza's biomass and Q/B, scaled to those `given` for the leading stanzas."""
    table = age_table(population, {name: group.pb for name, group in given.items()})
    biomass, feeder = given[str(population.leading)].biomass, given[str(population.leading_qb)]
    qb = feeder.pb / feeder.pq if feeder.qb is None and feeder.pb and feeder.pq else feeder.qb
    if biomass is None or qb is None:
        raise InputError(
            f"Population {population.name!r} needs the biomass of {population.leading!r} "
            f"and the Q/B of {population.leading_qb!r}, its leading stanzas."
        )
    groups = [stanza.group for stanza in population.stanzas]
    biomasses = np.bincount(table.stanza, table.numbers * table.weight)
    if not biomasses.all():
        raise InputError(
            f"Stanza {groups[int(biomasses.argmin())]!r} has no biomass: it must last at least "
            "two months, and some animals must survive to reach it."
        )
    qbs = np.bincount(table.stanza, table.numbers * table.appetite) / biomasses
    qbs *= [stanza.appetite for stanza in population.stanzas]
    biomasses *= biomass / biomasses[groups.index(str(population.leading))]
    qbs *= qb / qbs[groups.index(str(population.leading_qb))]
    return {group: (b, q) for group, b, q in zip(groups, biomasses, qbs, strict=True)}
