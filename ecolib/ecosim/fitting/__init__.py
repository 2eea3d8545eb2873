"""Compare a run with time series, and estimate vulnerabilities from them."""

from ecolib.ecosim.fitting.misfit import Misfit, compare
from ecolib.ecosim.fitting.search import Fit, fit_vulnerabilities, rank_vulnerabilities

__all__ = ["Fit", "Misfit", "compare", "fit_vulnerabilities", "rank_vulnerabilities"]
