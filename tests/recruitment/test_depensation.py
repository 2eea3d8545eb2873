import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from ecolib import InputError, datasets, depensation_test
from ecolib.io.stock import read_stock_database


def simulated(seed, n=30, delta=2.0, sigma=0.6):
    random = np.random.default_rng(seed)
    s = random.uniform(0, 19 ** (1 / delta), n)
    return s, s**delta / (1 + s**delta) * random.lognormal(0, sigma, n)


def grid_ss(spawners, recruits, deltas):
    """The least SS over a dense grid of half-saturations, with the limits at either end."""
    x, y = np.log(np.asarray(spawners)), np.log(np.asarray(recruits))
    best = y.var()
    for delta in deltas:
        halves = np.r_[
            x.min() + np.linspace(-8, 8, 60) / delta,
            np.linspace(x.min(), x.max(), 80),
            x.max() + np.linspace(0, 8, 20) / delta,
        ]
        levels = y + np.logaddexp(0, delta * (halves[:, None] - x))
        best = min(best, levels.var(axis=1).min(), (y - delta * x).var())
    return best * len(x)


def assert_no_worse_than_a_grid(spawners, recruits):
    test = depensation_test(spawners, recruits)
    # Through the reported curves, so that their parameters are checked too.
    for fit, deltas in [(test.compensatory, [1]), (test.depensatory, np.geomspace(0.05, 100, 80))]:
        ss = (np.log(recruits / fit.curve(spawners)) ** 2).sum()
        assert ss <= grid_ss(spawners, recruits, deltas) * (1 + 1e-8)
    gain = test.depensatory.log_likelihood - test.compensatory.log_likelihood
    assert test.statistic == pytest.approx(2 * gain, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "delta", "statistic"),
    [
        ("northern_cod", 0.660, 2.554),
        ("icelandic_herring", 1.781, 19.354),
        ("sashin_pink_salmon", 1.346, 4.728),
        ("pacific_sardine", 1.214, 1.767),
    ],
)
def test_real_stocks_match_an_independent_calculation(name, delta, statistic):
    stock = datasets.stock(name)
    test = depensation_test(stock.spawners, stock.recruits)
    assert (test.delta, test.statistic) == pytest.approx((delta, statistic), abs=6e-4)
    assert test.p_value == pytest.approx(stats.chi2.sf(test.statistic, 1))


@given(st.integers(0, 10**6), st.integers(5, 40), st.floats(0.5, 5), st.floats(0.05, 1.5))
def test_simulated_fits_are_no_worse_than_a_grid(seed, n, delta, sigma):
    assert_no_worse_than_a_grid(*simulated(seed, n, delta, sigma))


def test_all_of_myers_fits_are_no_worse_than_a_grid(corpus):
    stocks = read_stock_database(corpus / "stocks" / "myers")
    assert len(stocks) == 390
    for stock in stocks.values():
        assert_no_worse_than_a_grid(stock.spawners, stock.recruits)


@given(st.integers(0, 10**6), st.floats(-30, 30), st.floats(-30, 30))
def test_units_and_order_do_not_matter(seed, spawner_unit, recruit_unit):
    s, r = simulated(seed)
    one = depensation_test(s, r)
    other = depensation_test(s[::-1] * 10**spawner_unit, r[::-1] * 10**recruit_unit)
    assert other.statistic == pytest.approx(one.statistic, abs=1e-7)
    assert other.delta == pytest.approx(one.delta, rel=1e-4)
    assert other.flags == one.flags


@pytest.mark.parametrize("delta", [0.4, 1, 2, 7])
def test_exact_data_give_back_their_curve(delta):
    test = depensation_test(*simulated(1, delta=delta, sigma=0))
    curve = test.depensatory.curve
    assert (curve.delta, curve.alpha, curve.k) == pytest.approx((delta, 1, 1), rel=1e-4)
    assert test.p_value == (1 if delta == 1 else pytest.approx(0, abs=1e-20))
    assert test.delta_interval() == pytest.approx((delta, delta), rel=1e-4)


def test_the_interval_ends_where_another_optimiser_loses_3_84():
    s, r = datasets.stock("icelandic_herring")[["spawners", "recruits"]].to_numpy().T
    test = depensation_test(s, r)
    for end in test.delta_interval():
        fit = optimize.least_squares(
            lambda p, d=end: np.log(r) - p[0] + np.log1p((np.exp(p[1]) / s) ** d), [6, 5]
        )
        lost = len(s) * math.log(2 * fit.cost / test.depensatory.sum_of_squares)
        assert lost == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)
    assert test.profile()[1.0] == pytest.approx(test.statistic)


def test_the_interval_covers_the_truth_about_as_often_as_it_says():
    intervals = [depensation_test(*simulated(seed)).delta_interval() for seed in range(200)]
    assert 0.89 <= np.mean([low < 2 < high for low, high in intervals]) <= 0.99


def test_degenerate_fits_are_flagged():
    s = np.arange(1.0, 21)
    wobble = np.exp(0.1 * (-1) ** s)
    falling = depensation_test(s, wobble / s)
    assert (falling.delta, falling.statistic) == (1, 0)
    assert falling.flags == ("delta unbounded", "flat")
    assert falling.delta_interval() == (0, math.inf)
    assert depensation_test(s, wobble * np.exp(s / 4)).flags == ("no ceiling",)
    cliff = depensation_test(s, np.r_[0.01, 2, wobble[2:]])
    assert cliff.flags == ("step", "delta at bound")
    assert cliff.delta_interval()[1] == math.inf
    assert depensation_test(*simulated(1, sigma=0.1)).flags == ()


def test_bootstrap_p_values_are_uniform_without_depensation():
    tests = [depensation_test(*simulated(seed, n=12, delta=1)) for seed in range(200)]
    p = np.array([t.bootstrap_p_value(replicates=99, seed=i) for i, t in enumerate(tests)])
    assert np.mean(p <= 0.2) == pytest.approx(0.2, abs=3 * math.sqrt(0.16 / 200))


def test_the_bootstrap_is_seeded_and_notices_autocorrelation():
    stock = datasets.stock("northern_cod_collapse")
    test = depensation_test(stock.spawners, stock.recruits)
    p = test.bootstrap_p_value(seed=3)
    assert p == test.bootstrap_p_value(seed=3) == test.summary(seed=3)["bootstrap_p_value"]
    assert p == pytest.approx(test.p_value, abs=0.015)
    assert test.bootstrap_p_value(autocorrelation=0.75) > 5 * p


FIVE = [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("spawners", "recruits", "message"),
    [
        (FIVE, [*FIVE, 6], "5 values of spawners and 6"),
        (FIVE[:4], FIVE[:4], "needs 5"),
        (FIVE, [1, 2, 0, 4, 5], "recruits must be positive.*position 2"),
        ([1, math.nan, 3, 4, 5], FIVE, "spawners must be positive"),
        ([1, math.inf, 3, 4, 5], FIVE, "spawners must be positive"),
        ([2] * 5, FIVE, "in every year"),
        (list("abcde"), FIVE, "series of numbers"),
        ([FIVE, FIVE], FIVE, "shape"),
        (np.ma.masked_equal(FIVE, 2), FIVE, "spawners must be positive"),
        (pd.Series(FIVE), pd.Series(FIVE, index=FIVE), "different indexes"),
    ],
)
def test_bad_series_are_refused(spawners, recruits, message):
    with pytest.raises(InputError, match=message):
        depensation_test(spawners, recruits)
