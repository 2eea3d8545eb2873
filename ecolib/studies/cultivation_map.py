"""Where the trophic triangle holds a trap: its critical stock over vulnerability and overlap."""

import numpy as np
import pandas as pd

from ecolib.ensemble import sweep
from ecolib.triangle import Triangle, critical_stock

GRID = {
    "predation": [0.0, 0.15, 0.4],
    "vulnerability": np.geomspace(1.25, 40, 16).round(3),
    "overlap": np.linspace(0, 0.3, 16).round(3),
}


def critical(predation: float, vulnerability: float, overlap: float) -> dict[str, float]:
    """The critical stock of the default triangle with these three changes."""
    triangle = Triangle(predation=predation, vulnerability=vulnerability, overlap=overlap)
    return {"critical": critical_stock(triangle.held())}


def derive() -> dict[str, pd.DataFrame]:
    """One row for each cell of `GRID`."""
    return {"cultivation_map": sweep(critical, GRID)}
