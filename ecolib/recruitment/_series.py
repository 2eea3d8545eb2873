"""Check a spawner-recruit series, and simulate the scatter about a curve."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecolib.errors import InputError, check_count, check_number
from ecolib.recruitment._likelihood import Array

FEWEST_PAIRS = 5  # three curve parameters, sigma, and one to spare
_BATCH = 200_000  # simulated observations held at once


def log_values(name: str, values: ArrayLike) -> Array:
    """The logs of one series of positive numbers that vary."""
    try:
        if isinstance(values, np.ma.MaskedArray):  # asarray would uncover the masked values
            values = np.ma.filled(values.astype(float), math.nan)
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a series of numbers ({error}).") from None
    if array.ndim != 1:
        raise InputError(f"{name} must be one series of numbers, not of shape {array.shape}.")
    if len(array) < FEWEST_PAIRS:
        raise InputError(f"{name} has {len(array)} values, and a fit needs {FEWEST_PAIRS} or more.")
    smallest, largest = array.min(), array.max()
    if not (smallest > 0 and largest < math.inf):
        bad = np.flatnonzero(~(np.isfinite(array) & (array > 0)))
        raise InputError(
            f"{name} must be positive and finite, but {len(bad)} of {len(array)} values are not "
            f"(the first is {array[bad[0]]:g}, at position {bad[0]}). The fit is on logarithms: "
            "leave those years out, as ecolib.read_stock does."
        )
    if largest - smallest <= 1e-9 * largest:
        raise InputError(f"{name} is {largest:g} in every year, so there is no curve to fit.")
    return np.log(array)


def log_pairs(spawners: ArrayLike, recruits: ArrayLike) -> tuple[Array, Array]:
    """The logs of spawners and of the recruits they produced."""
    log_s, log_r = log_values("spawners", spawners), log_values("recruits", recruits)
    if len(log_s) != len(log_r):
        raise InputError(
            f"There are {len(log_s)} values of spawners and {len(log_r)} of recruits. "
            "Give one of each for every year class."
        )
    if (
        isinstance(spawners, pd.Series)
        and isinstance(recruits, pd.Series)
        and not spawners.index.equals(recruits.index)
    ):
        raise InputError(
            "spawners and recruits have different indexes. Align them by year class, or pass "
            "their .to_numpy() values to pair them by position."
        )
    return log_s, log_r


def generator(seed: int | np.random.Generator) -> np.random.Generator:
    """The random stream for a seed."""
    if not isinstance(seed, np.random.Generator | int) or (isinstance(seed, int) and seed < 0):
        seed = check_count("seed", seed, at_least=0)
    return np.random.default_rng(seed)


def batches(replicates: int, n: int) -> list[int]:
    """Split replicates so that memory stays small however many are asked for."""
    replicates, size = check_count("replicates", replicates), max(_BATCH // n, 1)
    return [min(size, replicates - done) for done in range(0, replicates, size)]


def residuals(
    random: np.random.Generator, shape: tuple[int, int], sigma: float, autocorrelation: float
) -> Array:
    """Stationary AR(1) log residuals of standard deviation `sigma`, by (replicate, year)."""
    rho = check_number("autocorrelation", autocorrelation, above=-1, below=1)
    noise = sigma * random.standard_normal(shape)
    if rho:
        for year in range(1, shape[1]):
            noise[:, year] = rho * noise[:, year - 1] + math.sqrt(1 - rho**2) * noise[:, year]
    return noise
