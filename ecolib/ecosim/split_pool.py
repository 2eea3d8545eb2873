"""EcoSim II's juvenile-adult pairs and their starting equilibrium (Walters et al. 2000)."""

import math
from dataclasses import KW_ONLY, dataclass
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

    def __post_init__(self) -> None:
        where = f"Split pool {self.adults!r}"
        if self.juveniles == self.adults:
            raise InputError(f"{where}: juveniles and adults must be two groups.")
        check_name(where, self.graduation, ("age", "weight"), kind="graduation rule")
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
    # What growth and recruits must replace each month, as shares of adult biomass.
    deficit = 1 - slope * survival - immigration / 12 / biomass
    if not 0 < 1 - survival < deficit:
        raise InputError(
            f"{where}: adult mortality must be above 0, and immigration below "
            f"{12 * biomass * survival * (1 - slope):.4g} a year."
        )
    if pair.weight_ratio is None:
        growth_at_full_share = survival * production / 12 / biomass
        from_recruits = deficit - pair.growth_share * growth_at_full_share
        if not 0 < from_recruits < 1 - survival:
            low = (deficit - 1 + survival) / growth_at_full_share
            high = min(deficit / growth_at_full_share, 1)
            remedy = f"between {low:.3g} and {high:.3g}" if low < 1 else f"over {low:.3g}, but < 1"
            raise InputError(
                f"{where}: with growth_share {pair.growth_share:g} "
                f"{'adults shrink' if from_recruits > 0 else 'recruitment is negative'}. For "
                f"growth_k {pair.growth_k:g} and mortality {mortality:.3g} it must be {remedy}. "
                "Change either, or give any weight_ratio above 1."
            )
    else:
        from_recruits = (1 - survival) / pair.weight_ratio
    recruits = from_recruits * biomass / pair.graduation_weight
    numbers = recruits / (1 - survival)
    intercept = (deficit - from_recruits) * biomass / (survival * numbers)
    return AdultEquilibrium(numbers, recruits, intercept, slope)
