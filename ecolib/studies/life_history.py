"""Where fishing makes the South China Sea's apex predators heavier (EcoSim II, Fig. 1)."""

from functools import cache
from typing import Any

import pandas as pd

from ecolib import datasets
from ecolib.ecopath import Baseline
from ecolib.ecosim import SplitPool, equilibrium_curve
from ecolib.ensemble import sweep

ADULTS, JUVENILES = "Apex predators", "Juvenile apex"
GRID: dict[str, list[Any]] = {
    "search": ["biomass", "numbers"],
    "graduation": ["age", "weight"],
    "weight_ratio": [2, 3, 5],
    "constant_growth": [0, 0.25, 0.5, 1],
    "fecundity_power": [0, 0.25, 0.5, 0.75, 1],
    "vulnerability": [1.2, 1.5, 2, 3, 5],
}


@cache
def _baseline() -> Baseline:
    return datasets.south_china_sea().balance()


def weight_change(vulnerability: float, **life: Any) -> dict[str, Any]:
    """Mean adult weight at F = 1 over that at F = 0; NaN unless the stock is steady at both."""
    curve = equilibrium_curve(
        _baseline(),
        group=ADULTS,
        fishing=[0, 1],
        direction="up",
        max_years=900,
        vulnerability=vulnerability,
        split_pools=[SplitPool(JUVENILES, ADULTS, **life)],
    )
    weight = curve.mean_weight.where(curve.status == "steady")
    return {"unfished": curve.status[0], "fished": curve.status[1], "ratio": weight[1] / weight[0]}


def derive() -> dict[str, pd.DataFrame]:
    """One row for each of 1,200 life histories."""
    table = sweep(weight_change, GRID)
    if table.error.notna().any():
        raise RuntimeError(table.error.dropna().iloc[0])
    return {"life_history_weights": table.drop(columns="error")}
