"""Every real model reads, balances and runs, with each of its scenarios and time series."""

import numpy as np
import pandas as pd
import pytest

from ecolib import read_model, read_scenario, read_time_series, simulate, write_model

pytestmark = pytest.mark.filterwarnings("ignore::ecolib.ModelWarning")

BLACK_SEA = ["default_test", "new_def", "remove_test", "test_outputs"]
BLACK_SEA += ["property_get_test", "property_set_test"]
# File: its groups, scenarios and datasets. None stands for the only one.
EWE = {
    "black_sea/BlackSea.eiixml": (16, BLACK_SEA, []),
    "black_sea/BlackSea.eweaccdb": (16, BLACK_SEA, []),
    "generic_37/Generic_37.EwEmdb": (37, [None], []),
    "gulf_of_alaska/WGOA_9May2025.eiixml": (87, [None], []),
    "kaptai_lake/Kaptai Lake Ecosystem.EwEmdb": (13, [None], []),
    "tampa_bay/Tampa_Bay.EwEmdb": (52, [None], []),
    "samples/North Sea model for MSP.eiixml": (23, [None], [None]),
    "samples/Anchovy Bay Spatial.ewemdb": (
        11,
        [None],
        ["anchovybay06", "anchovybay", "anchovybayforceshrimpb"],
    ),
    "samples/Baltic sea model for MSP.eiixml": (
        22,
        [None],
        ["Baltic_REVHYPOX", "Baltic_REVHYPOX_ABS", "Baltic_REVHYPOX_cor"],
    ),
    "samples/Georgia_Strait.EwEmdb": (
        27,
        ["all fit", "no environment", "salmon fit"],
        ["Georgia", "Georgia6900", "georgiascaleNEW"],
    ),
}
TABLE_SETS = [
    "ewe/ocean_test",
    "ewe/nwacs_mice/ecopath_input",
    "ewe/north_sea_celtic_grids/North_Sea-Basic_input.csv",
    "ewe/north_sea_celtic_grids/celtic_sea_hernvann_et_al",
    *(f"rpath/{name}" for name in ("anchovy_bay", "ebs", "ebs_aclim72", "reco", "reco_pools")),
    "rpath/georges_bank_old_layout",
]


@pytest.mark.parametrize("name", EWE)
def test_ewe_files(corpus, request, tmp_path, name):
    if name.endswith("db"):
        request.getfixturevalue("mdbtools")
    file, (groups, scenarios, datasets) = corpus / "ewe" / name, EWE[name]
    web = read_model(file)
    assert len(web.groups) == groups
    assert read_model(write_model(web, tmp_path / "copy")) == web
    base, histories = web.balance(), [read_time_series(file, dataset) for dataset in datasets]
    for scenario in (read_scenario(file, each) for each in scenarios):
        for series in [None, *histories]:
            run = simulate(base, scenario, series=series)
            assert run.biomass.index[-1] == (series or scenario).years
            assert np.isfinite(run.biomass).all(axis=None)


@pytest.mark.parametrize("name", TABLE_SETS)
def test_table_sets(corpus, name):
    run = simulate(read_model(corpus / name).balance(), years=20, effort=1.5)
    assert np.isfinite(run.biomass).all(axis=None)


def test_rpaths_run_with_stanzas(corpus):
    """Rpath's stanzas search in proportion to their current weights; ours and EwE's do not.

    The two therefore agree only until weights move, which here is when effort first changes.
    """
    folder = corpus / "rpath" / "reco"
    base = read_model(folder / "input").balance()
    years = np.arange(1.0, 51)
    expected = pd.read_csv(folder / "expected" / "run_k2.csv", index_col=0).loc[years]
    run = simulate(base, years=50, effort=[1] * 5 + [2] * 20 + [0] * 25)
    errors = abs(run.biomass.loc[years] / expected[base.web.names] - 1)
    assert errors.loc[:5].max(axis=None) < 1e-3
    assert np.median(errors) < 0.005
    assert errors.max(axis=None) < 0.2
