"""Runs without age structure against those of Rpath 1.0.0 and EwE 6.4."""

import numpy as np
import pandas as pd
import pytest

from ecolib import Scenario, datasets, read_model, simulate


@pytest.mark.parametrize("k", [2, 10])
@pytest.mark.parametrize("model", ["anchovy_bay", "reco_pools", "ebs"])
def test_rpath_in_every_group_and_year(corpus, model, k):
    folder = corpus / "rpath" / model
    expected = pd.read_csv(folder / "expected" / f"run_k{k}.csv", index_col=0)
    base = read_model(folder / "input").balance()
    run = simulate(base, years=50, effort=[1] * 5 + [2] * 20 + [0] * 25, vulnerability=k)
    years = np.arange(1.0, 51)
    np.testing.assert_allclose(run.biomass.loc[years], expected.loc[years, base.web.names], 1e-3)


def test_ewe_in_every_group_and_month(corpus):
    expected = pd.read_csv(corpus / "ewe" / "ocean_test" / "Ocean_Test_Biomass.csv", skiprows=9)
    base = datasets.south_china_sea().balance()
    scenario = Scenario.ewe(min_foraging_time=0.1)  # fixed at that in EwE 6.4
    run = simulate(base, scenario, years=100, effort={"trawl": [1] * 25 + [2] * 75})
    np.testing.assert_allclose(run.biomass.iloc[1:], expected, rtol=4e-4)
