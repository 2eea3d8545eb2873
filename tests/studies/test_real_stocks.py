import pandas as pd
import pytest

from ecolib import datasets
from ecolib.studies import real_stocks


def test_the_stored_tables_recur(corpus, monkeypatch):
    monkeypatch.setenv("ECOLIB_DATA", str(corpus))
    stocks, stored = real_stocks.read_databases(), datasets.derived("real_stocks")
    described = real_stocks.describe(stocks)
    pd.testing.assert_frame_equal(described, stored[described.columns])
    varied = real_stocks.vary_rule(described, stocks["Myers"])
    pd.testing.assert_frame_equal(varied, datasets.derived("real_stocks_rule"))
    for _, row in stored.sample(16, random_state=1).iterrows():
        found = real_stocks.analyse(row["id"], stocks[row["database"]][row["id"]])
        assert (found.pop("flags"), found.pop("pattern")) == (row["flags"], row["pattern"])
        assert found == pytest.approx(row[list(found)].to_dict(), rel=1e-4, abs=1e-7)


def test_repeats_of_a_population_are_dropped():
    def series(name, species, area, years=slice(None)):
        stock = datasets.stock(name).iloc[years]
        stock.attrs = {"scientific_name": species, "area": area}
        return stock

    stocks = {
        "longest": series("northern_cod", "Gadus morhua", "2J 3KL"),
        "same area": series("icelandic_herring", "Gadus morhua", "2j3kl"),
        "same spawners": series("northern_cod", "Gadus morhua", "Labrador", slice(3, None)),
        "other area": series("northern_cod_collapse", "Gadus morhua", "Iceland"),
        "other species": series("northern_cod", "Clupea harengus", "2J 3KL"),
    }
    assert real_stocks.distinct(stocks, set(stocks)) == {"longest", "other area", "other species"}
