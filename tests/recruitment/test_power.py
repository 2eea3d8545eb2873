import math

import numpy as np
import pytest

from ecolib import InputError, datasets, depensation_power, depensation_test
from ecolib.recruitment import constructed_power, fit_beverton_holt
from ecolib.recruitment._series import residuals


@pytest.mark.parametrize(
    ("n", "delta", "reach", "lowest", "expected"),
    [
        (30, 1, 0.95, 0, 0.052),
        (30, 1.5, 0.95, 0, 0.32),
        (30, 2, 0.90, 0, 0.87),
        (30, 2, 0.95, 0, 0.78),
        (30, 2, 0.98, 0, 0.66),
        (60, 2, 0.90, 0, 0.98),
        (30, 2, 0.95, 0.2, 0.07),
    ],
)
def test_power_matches_an_independent_simulation(n, delta, reach, lowest, expected):
    design = {"n": n, "delta": delta, "reach": reach, "lowest": lowest}
    result = depensation_power(**design, sigma=0.6, replicates=4000, seed=1)
    error = math.sqrt(expected * (1 - expected) / 4000)  # theirs too had 4,000 replicates
    assert result.power == pytest.approx(expected, abs=3 * math.sqrt(2) * error)
    assert result.standard_error == pytest.approx(error, rel=0.15)


def by_hand(spawners, expected, sigma):
    noise = np.random.default_rng(9).lognormal(0, sigma, (1500, len(spawners)))
    return np.mean([depensation_test(spawners, expected * row).p_value < 0.05 for row in noise])


def test_power_at_a_stocks_own_spawners_matches_a_plain_loop():
    s = datasets.stock("northern_cod").spawners.to_numpy()
    expected = s**2 / (s.max() ** 2 / 9 + s**2)
    result = depensation_power(spawners=s, delta=2, sigma=0.6, reach=0.9, seed=1)
    assert result.power == pytest.approx(by_hand(s, expected, 0.6), abs=0.05)
    assert 0.2 < result.power < 0.9


def test_constructed_power_matches_a_plain_loop():
    s, r = datasets.stock("northern_cod")[["spawners", "recruits"]].to_numpy().T
    fit = fit_beverton_holt(s, r, capped=True)
    expected = s**1.5 / (fit.curve.k**1.5 + s**1.5)
    result = constructed_power(s, r, delta=1.5, seed=1)
    assert result.power == pytest.approx(by_hand(s, expected, fit.sigma), abs=0.05)
    assert 0.2 < result.power < 0.9


def test_only_estimates_above_one_count_as_detected():
    result = depensation_power(n=30, delta=0.4, sigma=0.02, reach=0.5, replicates=300)
    assert result.power > 0.5
    assert result.detected == 0


def test_seeds_levels_and_batches():
    design = {"n": 400, "delta": 1.1, "sigma": 0.6, "replicates": 600}
    result = depensation_power(**design, seed=1)
    assert result.replicates == result.trials.statistic.round(9).nunique() == 600
    assert result.trials.equals(depensation_power(**design, seed=1).trials)
    assert not result.trials.equals(depensation_power(**design, seed=2).trials)
    strict = depensation_power(**design, level=0.01, seed=1)
    assert strict.power == (result.trials.statistic > 6.634897).mean()


def test_autocorrelated_residuals_keep_their_variance():
    noise = residuals(np.random.default_rng(1), (20_000, 6), 0.6, 0.7)
    assert noise.std(axis=0) == pytest.approx(0.6, abs=0.01)
    assert np.corrcoef(noise.T)[0] == pytest.approx(0.7 ** np.arange(6), abs=0.025)


@pytest.mark.parametrize(
    "bad",
    [
        {"n": 4},
        {"n": None},
        {"spawners": [1, 2, 3, 4, 5]},
        {"delta": 0},
        {"sigma": 0},
        {"reach": 95},
        {"lowest": 1},
        {"autocorrelation": 1},
        {"level": 5},
        {"replicates": 0},
        {"seed": -1},
    ],
    ids=str,
)
def test_bad_designs_are_named(bad):
    with pytest.raises(InputError, match=rf"\b{next(iter(bad))}\b"):
        depensation_power(**{"n": 30, "delta": 2, "sigma": 0.6, **bad})
