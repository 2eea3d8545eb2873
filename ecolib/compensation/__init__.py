"""What happens to adult fish when a share of their young is killed.

The models of Nisbet, Stewart-Oaten & Murdoch (1990), Marine Review Committee Technical Report M,
"Bight-wide effects on fish: compensation". Equation numbers in this package are that report's.
"""

from ecolib.compensation.cannibalism import Cannibalism, CannibalismEquilibrium
from ecolib.compensation.curves import BevertonHolt, Holling, PowerLaw, Ricker, Sigmoid
from ecolib.compensation.predator import FodderPredator, PredatorEquilibrium, SecondPrey
from ecolib.compensation.single_species import Equilibrium, SingleSpecies

__all__ = [
    "BevertonHolt",
    "Cannibalism",
    "CannibalismEquilibrium",
    "Equilibrium",
    "FodderPredator",
    "Holling",
    "PowerLaw",
    "PredatorEquilibrium",
    "Ricker",
    "SecondPrey",
    "Sigmoid",
    "SingleSpecies",
]
