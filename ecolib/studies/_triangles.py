"""The sample of trophic triangles that notebook 12 studies, and the versions of the model."""

from typing import Any

import numpy as np
import pandas as pd

from ecolib.triangle import Triangle

# Lowest, highest, and whether the draw is uniform in the logarithm.
Ranges = dict[str, tuple[float, float, bool]]

SEED = 2001
RANGES: Ranges = {
    "cropping": (0.1, 0.95, False),
    "predation": (0.0, 0.5, False),
    "overlap": (0.0, 0.3, False),
    "diffuse": (0.1, 1.0, False),
    "vulnerability": (1.5, 50.0, True),
    "food_vulnerability": (1.5, 5.0, True),
    "foraging_rate": (0.1, 0.5, False),
    "fecundity_power": (0.0, 0.5, False),
    "adult_mortality": (0.15, 0.45, False),
    "juvenile_mortality": (2.0, 4.0, False),
    "forage_mortality": (0.6, 1.5, False),
}
VERSIONS: dict[str, dict[str, Any]] = {
    "main": {},
    "bouts": {"bouts": True},
    "no shared arena": {"shared": "nowhere"},
    "two shared arenas": {"shared": "both"},
    "multi-stanza": {"stanzas": True},
}


def draw(ranges: Ranges, member: int, seed: int) -> dict[str, float]:
    """Independent draws of every parameter. They depend only on `member` and `seed`."""
    shares = np.random.default_rng([seed, member]).random(len(ranges))
    return {
        name: float(low * (high / low) ** u if log else low + u * (high - low))
        for u, (name, (low, high, log)) in zip(shares, ranges.items(), strict=True)
    }


def describe(ranges: Ranges) -> pd.DataFrame:
    """The ranges as a table."""
    rows = [(low, high, "log-uniform" if log else "uniform") for low, high, log in ranges.values()]
    return pd.DataFrame(rows, index=list(ranges), columns=["from", "to", "drawn"])


def sampled(web: int, version: str = "main") -> Triangle:
    """Triangle number `web`. Every version of it has the same parameters."""
    settings: dict[str, Any] = {**draw(RANGES, web, SEED), **VERSIONS[version]}
    return Triangle(**settings)
