"""Foraging arenas: how much of a prey population its predators can reach.

Prey enter an arena at rate v and leave it at rate v'. Inside, predators k search at random, so
together they exert a pressure D = Σ a_k P_k and each eats Q_k = a_k P_k V. The two `*_share`
functions give the vulnerable share V/B; the simulation engine calls these same functions.

Sources: Walters et al. (2000), Eq. 1; Walters and Kitchell (2001), Eqs. A1-A3; Christensen and
Walters, "Bout feeding", Eqs. 1-12. Rates are per year.
"""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecolib._compile import lean_kernel
from ecolib._frozen import set_field
from ecolib.errors import InputError, check_number

__all__ = ["Arena", "bout_share", "continuous_share"]

_DONOR_CONTROL = 1e30  # stands for the infinite pressure that K = 1 implies


@lean_kernel
def continuous_share(entry: Any, retreat: Any, pressure: Any) -> Any:
    """V/B = v / (v + v' + D), when feeding never stops (Eq. A1; bout feeding, Eqs. 1-2)."""
    return entry / (entry + retreat + pressure)


@lean_kernel
def bout_share(entry: Any, pressure: Any) -> Any:
    """V*/B = v* (1 - exp(-D)) / D, when each short bout depletes a fresh arena (Eq. 10)."""
    pressure = pressure + 1e-300  # gives the limit, v*, when there are no predators
    return entry * (-np.expm1(-pressure) / pressure)


def calibrate(mortality: Any, vulnerability: Any, bouts: Any) -> tuple[Any, Any]:
    """The entry rate v and baseline pressure D that give this baseline predation mortality M.

    The ceiling on mortality is v = K M. Continuous feeding with v' = v then needs
    D = 2 v / (K - 1), and bouts need D = -ln(1 - 1/K) (bout feeding, Eq. 11).
    """
    entry = vulnerability * mortality
    # M / (v - M); this form stays exact both near K = 1 and for huge K.
    saturation = 1 / np.maximum(vulnerability - 1.0, 1 / _DONOR_CONTROL)
    bout_pressure = np.where(vulnerability > 1, np.log1p(saturation), _DONOR_CONTROL)
    return entry, np.where(bouts, bout_pressure, 2 * entry * saturation)


@dataclass(frozen=True)
class Arena:
    """One arena, calibrated so that it returns its baseline flow.

    Attributes:
        prey: baseline prey biomass B.
        predators: baseline predator abundance P; a list of them makes a shared arena.
        consumption: baseline flow Q to each predator, in biomass per year.
        vulnerability: K, the ratio of the highest possible predation mortality to the baseline.
        bouts: whether feeding comes in bouts rather than continuously.

    The methods broadcast. In a shared arena the last axis of `predators`, and of what
    `flow` and `mortality` return, runs over the predators.
    """

    prey: float
    predators: float | tuple[float, ...]
    consumption: float | tuple[float, ...]
    _: KW_ONLY
    vulnerability: float = 2.0
    bouts: bool = False

    def __post_init__(self) -> None:
        check_number("prey", self.prey, above=0)
        check_number("vulnerability", self.vulnerability, at_least=1)
        if np.shape(self.predators) != np.shape(self.consumption) or not np.size(self.predators):
            raise InputError("predators and consumption need one value for each predator.")
        for name in ("predators", "consumption"):
            given = getattr(self, name)
            if np.ndim(given):
                set_field(self, name, tuple(check_number(name, x, above=0) for x in given))
            else:
                check_number(name, given, above=0)

    def _calibrated(self) -> tuple[Any, Any]:
        return calibrate(np.sum(self.consumption) / self.prey, self.vulnerability, self.bouts)

    @property
    def entry(self) -> float:
        """v (v* for bouts): the rate at which prey enter, and the ceiling on their mortality."""
        return float(self._calibrated()[0])

    @property
    def search(self) -> Any:
        """a (a* for bouts): each predator's rate of effective search (bout feeding, Eq. 12)."""
        shares = np.divide(self.consumption, np.sum(self.consumption))
        return self._calibrated()[1] * shares / np.asarray(self.predators)

    def vulnerable(self, prey: ArrayLike, predators: ArrayLike) -> Any:
        """V: the prey biomass within reach."""
        pressure = self.search * self._abundances(predators)
        if np.ndim(self.predators):
            pressure = pressure.sum(axis=-1)
        if self.bouts:
            return _not_negative("prey", prey) * bout_share(self.entry, pressure)
        return _not_negative("prey", prey) * continuous_share(self.entry, self.entry, pressure)

    def flow(self, prey: ArrayLike, predators: ArrayLike) -> Any:
        """Q = a P V: biomass eaten per year by each predator (Eq. A2)."""
        vulnerable = self.vulnerable(prey, predators)
        if np.ndim(self.predators):
            vulnerable = np.expand_dims(vulnerable, -1)
        return self.search * self._abundances(predators) * vulnerable

    def mortality(self, predators: ArrayLike) -> Any:
        """Q/B: the prey's death rate from each predator, whatever its own biomass (Eq. A3)."""
        return self.flow(1.0, predators)

    def _abundances(self, predators: ArrayLike) -> np.ndarray:
        values = _not_negative("predators", predators)
        if np.ndim(self.predators) and values.shape[-1:] != np.shape(self.predators):
            raise InputError(f"predators needs {np.size(self.predators)} values on its last axis.")
        return values


def _not_negative(name: str, values: ArrayLike) -> np.ndarray:
    array = np.asarray(values, dtype=float)
    if not (np.isfinite(array) & (array >= 0)).all():
        raise InputError(f"{name} must be finite and at least 0.")
    return array
