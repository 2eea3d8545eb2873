"""Food-web inputs and their mass balance."""

from ecolib.ecopath.balance import Baseline
from ecolib.ecopath.stanzas import MultiStanza, Stanza
from ecolib.ecopath.web import Fleet, FoodWeb, Group

__all__ = ["Baseline", "Fleet", "FoodWeb", "Group", "MultiStanza", "Stanza"]
