"""Stock-recruit curves, the likelihood-ratio test for depensation, and its power."""

from ecolib.recruitment.curves import (
    BevertonHolt,
    DepensatoryBevertonHolt,
    PredatorPit,
    Ricker,
    replacement_slope,
)
from ecolib.recruitment.depensation import DepensationTest, depensation_test
from ecolib.recruitment.fitting import CurveFit, fit_beverton_holt, fit_ricker
from ecolib.recruitment.patterns import classify_pattern
from ecolib.recruitment.power import Power, constructed_power, depensation_power

__all__ = [
    "BevertonHolt",
    "CurveFit",
    "DepensationTest",
    "DepensatoryBevertonHolt",
    "Power",
    "PredatorPit",
    "Ricker",
    "classify_pattern",
    "constructed_power",
    "depensation_power",
    "depensation_test",
    "fit_beverton_holt",
    "fit_ricker",
    "replacement_slope",
]
