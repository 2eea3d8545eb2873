"""Shelton and Healey's (1999) power isopleths, power without low stocks, and false positives."""

import itertools
import math

import pandas as pd

from ecolib._progress import progress_bar
from ecolib.recruitment import depensation_power

DESIGNS = {"A": (60, 0.90), "B": (30, 0.90), "C": (30, 0.95), "D": (30, 0.98)}  # years, reach
DELTAS = (1.25, 1.5, 1.75, 2.0, 2.25, 2.5, 3.0)
FLOORS = (0.0, 0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3)  # shares of the largest stock


def derive() -> dict[str, pd.DataFrame]:
    """The three tables. Needs no files."""
    points = list(itertools.product(DESIGNS, DELTAS))
    cases = list(itertools.product((10, 15, 30, 60), (0.0, 0.2), (0.0, 0.4, 0.8)))
    floors = list(itertools.product((1.5, 2.0, 3.0), FLOORS))
    return {
        "detection_isopleths": pd.DataFrame(isopleth_point(*p) for p in progress_bar(points)),
        "detection_low_stocks": pd.DataFrame(power_above(*f) for f in progress_bar(floors)),
        "detection_false_positives": pd.DataFrame(false_positives(*c) for c in progress_bar(cases)),
    }


def isopleth_point(design: str, delta: float) -> dict[str, object]:
    """The sigma at which power is 0.95, and the power there from fresh random numbers."""
    n, reach = DESIGNS[design]
    seed = 1000 * list(DESIGNS).index(design) + round(100 * delta)

    def power(sigma: float, seed: int) -> float:
        return depensation_power(
            n=n, delta=delta, sigma=sigma, reach=reach, replicates=4000, seed=seed
        ).power

    low, high = 0.005, 5.0
    for _ in range(10):  # one seed throughout, so that power falls steadily with sigma
        middle = math.sqrt(low * high)
        low, high = (middle, high) if power(middle, seed) >= 0.95 else (low, middle)
    sigma = math.sqrt(low * high)
    point = {"design": design, "n": n, "reach": reach, "delta": delta}
    return point | {"sigma": sigma, "fresh_power": power(sigma, seed + 10_000)}


def power_above(delta: float, lowest: float) -> dict[str, object]:
    """The power of 30 years in which the stock never falls below `lowest`."""
    result = depensation_power(
        n=30, delta=delta, sigma=0.6, lowest=lowest, replicates=10_000, seed=4
    )
    return {"delta": delta, "lowest": lowest, "power": result.power}


def false_positives(n: int, lowest: float, autocorrelation: float) -> dict[str, object]:
    """How often a true Beverton-Holt curve is rejected, and how often as depensatory."""
    result = depensation_power(
        n=n,
        delta=1,
        sigma=0.6,
        lowest=lowest,
        autocorrelation=autocorrelation,
        replicates=20_000,
        seed=n,
    )
    case: dict[str, object] = {"n": n, "lowest": lowest, "autocorrelation": autocorrelation}
    return case | {"rejected": result.power, "as_depensation": result.detected}
