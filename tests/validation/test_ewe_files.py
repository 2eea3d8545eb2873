"""Real databases against what EwE exported from them."""

import numpy as np
import pandas as pd
import pytest

from ecolib import InputError, read_model, read_scenario

pytestmark = [
    pytest.mark.filterwarnings("ignore::ecolib.ModelWarning"),
    pytest.mark.usefixtures("mdbtools"),
]


def test_kaptai_lake(corpus):
    folder = corpus / "ewe" / "kaptai_lake"
    expected = pd.read_csv(next(folder.glob("*estimates.csv")), index_col=1, encoding="utf-8")
    web = read_model(folder)
    np.testing.assert_allclose(web.balance().table.trophic_level, expected["Trophic level"], 1e-6)
    # The estimates were exported with two inputs other than those that the database now has.
    web = web.with_group("Carp", biomass=None, ee=0.95)
    table = web.with_group("Anabas", biomass=5.2e-5, ee=None).balance().table
    np.testing.assert_allclose(table.ee, expected["Ecotrophic Efficiency"], 1e-3)
    np.testing.assert_allclose(table.biomass, expected["Biomass (t/km²)"], 1e-5)


def test_the_two_black_sea_formats_agree(corpus):
    files = [corpus / "ewe" / "black_sea" / f"BlackSea.{x}" for x in ("eiixml", "eweaccdb")]
    dump, database = (read_model(file).balance() for file in files)
    pd.testing.assert_frame_equal(dump.table, database.table, rtol=1e-6)
    for name in ("default_test", "new_def", "property_get_test", "test_outputs"):
        first, second = (vars(read_scenario(file, name)) for file in files)
        for setting, value in first.items():
            if hasattr(value, "items"):  # the dump keeps seven digits
                assert dict(value) == pytest.approx(dict(second[setting]), rel=1e-6)
            else:
                assert value == second[setting]


@pytest.mark.parametrize("share", [0.01, 0.5, 0.99])
def test_a_database_cut_short_is_refused_or_right(corpus, tmp_path, share):
    whole = corpus / "ewe" / "samples" / "Georgia_Strait.EwEmdb"
    data, cut = whole.read_bytes(), tmp_path / "cut.ewemdb"
    cut.write_bytes(data[: int(share * len(data) / 4096) * 4096])
    try:
        found = read_scenario(cut, "all fit")
    except InputError as error:
        assert "cut short" in str(error)
    else:
        assert found == read_scenario(whole, "all fit")
