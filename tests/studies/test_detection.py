import pytest

from ecolib import datasets
from ecolib.studies import detection


def test_a_point_on_an_isopleth_recurs():
    stored = datasets.derived("detection_isopleths").query("design == 'C' and delta == 2").iloc[0]
    point = detection.isopleth_point("C", 2.0)
    assert point.pop("design") == "C"
    assert point == pytest.approx(stored.drop("design").to_dict(), rel=1e-5)


def test_every_stored_point_has_a_power_of_0_95():
    table = datasets.derived("detection_isopleths")
    assert len(table) == len(detection.DESIGNS) * len(detection.DELTAS)
    assert table.fresh_power.tolist() == pytest.approx([0.95] * len(table), abs=0.015)


def test_a_false_positive_rate_recurs():
    table = datasets.derived("detection_false_positives")
    stored = table.query("n == 15 and lowest == 0 and autocorrelation == 0.8").iloc[0]
    assert detection.false_positives(15, 0.0, 0.8) == pytest.approx(stored.to_dict(), abs=1e-4)


def test_a_power_without_low_stocks_recurs():
    stored = datasets.derived("detection_low_stocks").query("delta == 2 and lowest == 0.1").iloc[0]
    assert detection.power_above(2.0, 0.1) == pytest.approx(stored.to_dict(), abs=1e-4)
