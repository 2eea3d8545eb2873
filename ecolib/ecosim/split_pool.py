"""EcoSim II's juvenile-adult pairs and their starting equilibrium (Walters et al. 2000)."""

import math
from dataclasses import KW_ONLY, dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Literal, NamedTuple

from ecolib._frozen import set_field
from ecolib.errors import InputError, check_count, check_name, check_number


@dataclass(frozen=True)
class SplitPool:
    """Two groups that are one population: monthly juvenile cohorts and delay-difference adults.

    Attributes:
        juveniles, adults: the groups' names.
        months: k, the age at graduation in the baseline.
        growth_k: von Bertalanffy K per year; the Ford-Brody slope is ρ = exp(-K/12).
        graduation: "age" graduates at `months` whatever the weight, "weight" at the baseline
            graduation weight however long that takes.
        weight_ratio: mean adult weight over graduation weight, which then fixes adult growth.
            Left out, it follows from `growth_share` and the Ecopath efficiency, as in the paper.
        growth_share: P_o, the baseline share of net intake that goes to growth, not eggs.
        constant_growth: W_g (Eq. 5). At 0 extra food raises growth and fecundity in proportion;
            at 1 growth stays put and eggs take the difference.
        fecundity_power: r (Eq. 7), how strongly fecundity follows the food given to eggs.
        graduation_weight: w_k, which only sets the unit of weight, and so of numbers.
        search: what P in Eq. 1 is for both stages. The paper prints "biomass", so that a fish
            twice as heavy searches twice as hard. With "numbers" every fish searches alike, and
            Eq. 6 aims at the baseline intake per fish.
    """

    juveniles: str
    adults: str
    _: KW_ONLY
    months: int = 12
    growth_k: float = 0.4
    graduation: Literal["age", "weight"] = "age"
    weight_ratio: float | None = None
    growth_share: float = 0.7
    constant_growth: float = 0.0
    fecundity_power: float = 1.0
    graduation_weight: float = 1.0
    search: Literal["biomass", "numbers"] = "biomass"

    def __post_init__(self) -> None:
        where = f"Split pool {self.adults!r}"
        if self.juveniles == self.adults:
            raise InputError(f"{where}: juveniles and adults must be two groups.")
        check_name(where, self.graduation, ("age", "weight"), kind="graduation rule")
        check_name(where, self.search, ("biomass", "numbers"), kind="search")
        set_field(self, "months", check_count(f"{where}: months", self.months, at_least=2))
        check_number(f"{where}: months", self.months, at_most=600)
        check_number(f"{where}: growth_k", self.growth_k, above=0)
        if self.weight_ratio is not None:
            check_number(f"{where}: weight_ratio", self.weight_ratio, above=1)
        check_number(f"{where}: growth_share", self.growth_share, above=0, below=1)
        check_number(f"{where}: constant_growth", self.constant_growth, at_least=0, at_most=1)
        check_number(f"{where}: fecundity_power", self.fecundity_power, at_least=0)
        check_number(f"{where}: graduation_weight", self.graduation_weight, above=0)


class AdultEquilibrium(NamedTuple):
    """The steady state of Eqs. 3A-3B, per month."""

    numbers: float
    recruits: float
    intercept: float  # α
    slope: float  # ρ


def adult_equilibrium(
    pair: SplitPool, biomass: float, mortality: float, production: float, immigration: float
) -> AdultEquilibrium:
    """Hold B and N steady in B = S (α N + ρ B) + I + w_k R and N = S N + R. Inputs are annual."""
    where = f"Split pool {pair.adults!r}"
    survival, slope = math.exp(-mortality / 12), math.exp(-pair.growth_k / 12)
    if not 0 < survival < 1:
        raise InputError(f"{where}: adult mortality must be above 0, not {mortality:.3g}.")
    # Monthly shares of adult biomass: what arrives, and what growth and recruits must replace.
    arriving = immigration / 12 / biomass
    deficit = 1 - slope * survival - arriving
    if deficit <= 1 - survival:
        most = 12 * biomass * survival * (1 - slope)
        raise InputError(
            f"{where}: immigrants bring weight but no numbers, so for growth_k "
            f"{pair.growth_k:g} immigration must be {_between(0, most)} a year."
        )
    if pair.weight_ratio is None:
        at_full_share = survival * production / 12 / biomass
        from_recruits = deficit - pair.growth_share * at_full_share
        if not 0 < from_recruits < 1 - survival:
            problem = "adults shrink" if from_recruits > 0 else "recruitment is negative"
            remedies = _remedies(pair, survival, deficit, arriving, at_full_share)
            raise InputError(
                f"{where}: with growth_share {pair.growth_share:g}, growth_k {pair.growth_k:g} "
                f"and mortality {mortality:.3g}, {problem}. Give {', or '.join(remedies)}."
            )
    else:
        from_recruits = (1 - survival) / pair.weight_ratio
    recruits = from_recruits * biomass / pair.graduation_weight
    numbers = recruits / (1 - survival)
    intercept = (deficit - from_recruits) * biomass / (survival * numbers)
    return AdultEquilibrium(numbers, recruits, intercept, slope)


def _remedies(
    pair: SplitPool, survival: float, deficit: float, arriving: float, at_full_share: float
) -> list[str]:
    """Each single change that brings the recruits' share of biomass between 0 and 1 - S."""
    remedies = []
    low, high = (deficit - 1 + survival) / at_full_share, min(deficit / at_full_share, 1)
    if low < high:
        remedies.append(f"a growth_share {_between(low, high)}")
    gained = pair.growth_share * at_full_share + arriving
    flattest = 1 - gained / survival
    steepest = min((1 - gained) / survival, 1 - arriving / survival)
    if steepest > 0:
        fastest = -12 * math.log(flattest) if flattest > 0 else math.inf
        remedies.append(f"a growth_k {_between(abs(12 * math.log(steepest)), fastest)}")
    return [*remedies, "any weight_ratio above 1"]


def _between(low: float, high: float) -> str:
    """An open range in words, rounded inwards so that all of it is feasible."""
    for digits in range(3, 18):
        start = Context(digits, ROUND_CEILING).create_decimal_from_float(low)
        end = Context(digits, ROUND_FLOOR).create_decimal_from_float(high)
        if start < end:
            break
    return f"between {start:g} and {end:g}" if high < math.inf else f"above {start:g}"
