"""Models of compensation and depensation in fish populations."""

from ecolib.errors import InputError, ModelWarning, SimulationError

__version__ = "1.0.0"
__all__ = ["InputError", "ModelWarning", "SimulationError"]
