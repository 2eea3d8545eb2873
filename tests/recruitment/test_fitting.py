import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from ecolib import InputError, ModelWarning, datasets, read_stock
from ecolib.recruitment import fit_beverton_holt, fit_ricker


def test_the_documented_fsa_fits_to_norwegian_cod(corpus):
    cod = read_stock(corpus / "stocks" / "fsa" / "CodNorwegian.csv")
    fit = fit_beverton_holt(cod.spawners, cod.recruits)
    assert (fit.curve.alpha, 1 / fit.curve.k) == pytest.approx((37.33, 0.4876), rel=1e-3)
    assert math.sqrt(fit.sum_of_squares / (len(cod) - 2)) == pytest.approx(0.7486, abs=5e-5)
    assert fit.flags == ("ridge",)
    ricker = fit_ricker(cod.spawners, cod.recruits).curve
    assert ricker.alpha == pytest.approx(5.919, abs=5e-4)
    assert ricker(1 / ricker.beta) == pytest.approx(118.597, abs=5e-4)


def test_the_documented_fsa_fit_to_pink_salmon(corpus):
    with pytest.warns(ModelWarning, match="dropped 4 of 34"):
        salmon = read_stock(corpus / "stocks" / "fsa" / "PSalmonAK.csv")
    ricker = fit_ricker(salmon.spawners / 1000, salmon.recruits / 1000).curve
    assert (ricker.alpha, ricker.beta) == pytest.approx((2.84924, 0.0551667), rel=1e-5)


def test_ricker_is_a_regression_and_never_bends_upwards():
    s, r = datasets.stock("pacific_sardine")[["spawners", "recruits"]].to_numpy().T
    line, fit = stats.linregress(s, np.log(r / s)), fit_ricker(s, r)
    assert (math.log(fit.curve.alpha), -fit.curve.beta) == pytest.approx(
        (line.intercept, line.slope)
    )
    density = stats.norm.logpdf(np.log(r), np.log(fit.curve(s)), fit.sigma)
    assert fit.log_likelihood == pytest.approx(density.sum())
    convex = fit_ricker(s, s**2)
    assert (convex.curve.beta, convex.flags) == (0, ("no ceiling",))


def test_ricker_refuses_spawners_that_barely_vary():
    with pytest.raises(InputError, match="vary too little"):
        fit_ricker(1e6 + np.arange(5), [5, 4, 3, 2, 1])


@given(st.integers(0, 10**6), st.floats(0.1, 30))
def test_the_capped_fit_matches_bounded_least_squares(seed, half):
    random = np.random.default_rng(seed)
    s = random.uniform(0.1, 10, 20)
    r = s / (s + half) * random.lognormal(0, 0.4, 20)
    fit = fit_beverton_holt(s, r, capped=True)
    other = optimize.least_squares(
        lambda p: np.log(r) - p[0] + np.log1p(np.exp(p[1]) / s),
        [np.log(r).mean(), 0],
        bounds=([-50, -30], [np.log(r.max()), 30]),
    )
    assert fit.curve.asymptote <= r.max() * (1 + 1e-12)
    assert (np.log(r / fit.curve(s)) ** 2).sum() == pytest.approx(2 * other.cost, rel=1e-5)
    assert ("capped" in fit.flags) == (fit_beverton_holt(s, r).curve.asymptote > r.max())
