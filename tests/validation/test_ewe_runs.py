"""Runs against EwE 6.6's own: |ours / EwE - 1| for every group at the end of every month."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ecolib import read_model, read_scenario, read_time_series, simulate
from ecolib.ecopath import MultiStanza, Stanza

pytestmark = pytest.mark.filterwarnings("ignore::ecolib.ModelWarning")


def errors(ours, file):
    expected = pd.read_csv(file, skiprows=9, index_col=0).to_numpy()[: len(ours) - 1]
    return abs(ours.iloc[1:] / expected - 1)


@pytest.fixture
def compare(corpus, mdbtools):
    def biomass_errors(name, change=lambda web: web, **settings):
        folder = corpus / "ewe" / name.lower()
        file = folder / f"{name}.EwEmdb"
        run = simulate(change(read_model(file)).balance(), read_scenario(file), **settings)
        return errors(run.biomass, folder / f"EwE-6.6_{name}_Biomass.csv")

    return biomass_errors


def test_generic_37(compare):
    found = compare("Generic_37")
    assert np.median(found) < 3e-4
    assert found["Corals"].max() < 0.05
    assert found.drop(columns="Corals").max(axis=None) < 0.01


def test_generic_37s_corals_differ_because_ewe_makes_mixotrophs_consumers(compare):
    found = compare("Generic_37", lambda web: web.with_group("Corals", producer_share=0))
    assert found["Corals"].max() < 0.005


def test_tampa_bay_with_ewes_approximations(compare):
    found = compare("Tampa_Bay")
    assert found.shape == (612, 52)
    assert np.median(found) < 3e-5
    assert found.max(axis=None) < 0.004


def test_tampa_bay_solved_accurately_differs_by_ewes_lag(compare):
    found = compare("Tampa_Bay", numerics="accurate")
    assert np.median(found) == pytest.approx(0.027, abs=0.001)
    assert found.max().idxmax() == "Micro Zoolplankton"
    # The difference is EwE's step, and not ours.
    closer = compare("Tampa_Bay", numerics="accurate", tolerance=1e-8)
    np.testing.assert_allclose(found, closer, atol=2e-3)


def test_nwacs_in_its_first_year(corpus):
    """Switching, risk, population growth, and forced F and catch.

    The grids give K and BA/B. These start ages reproduce the stanzas' biomasses in the same
    grids. Maturity is unknown, and shapes the later years.
    """
    folder = corpus / "ewe" / "nwacs_mice"
    web = read_model(folder / "ecopath_input")
    populations = [
        MultiStanza(
            web.names[first],
            [Stanza(web.names[first + i], age) for i, age in enumerate(ages)],
            growth_k=k,
            accumulation_rate=growth,
        )
        for first, ages, k, growth in [
            (0, [0, 24, 72], 0.183, 0.113),
            (3, [0, 12], 0.331, 0.114),
            (6, [0, 12], 0.262, -0.0639),
            (8, [0, 12], 0.297, 0),
            (10, [0, 12], 0.32, 0.137),
        ]
    ]
    base = replace(web, populations=populations).balance()
    np.testing.assert_allclose(base.table.biomass, [group.biomass for group in web.groups], 1e-4)
    scenario = read_scenario(folder / "ecosim_input", model=web)
    series = read_time_series(next(folder.glob("ecosim_input/*Time series grid.csv")))
    run = simulate(base, scenario, series=series, years=1, numerics="ewe")
    found = errors(run.biomass, folder / "ecosim_output" / "biomass_monthly.csv")
    assert np.median(found) < 1e-4
    assert found.max(axis=None) < 0.004
