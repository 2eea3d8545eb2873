import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from webs import chain

from ecolib import (
    InputError,
    ModelWarning,
    Series,
    SplitPool,
    TimeSeries,
    compare,
    datasets,
    fit_vulnerabilities,
    rank_vulnerabilities,
    simulate,
)

pytestmark = pytest.mark.filterwarnings("error::ecolib.ModelWarning")

CHAIN = chain().balance()
BAY = datasets.anchovy_bay().balance()
SEA = datasets.south_china_sea().balance()
TRAWLING = Series("trawling", "effort", [1] * 3 + [3] * 12 + [0.2] * 10, fleet="trawlers")


def observed(vulnerability, groups=("Cod", "Whiting", "Anchovy")):
    """Simulated surveys of Anchovy Bay, without noise and on an arbitrary scale."""
    run = simulate(BAY, series=TimeSeries([TRAWLING]), vulnerability=vulnerability)
    surveys = [
        Series(name, "biomass", 7 * run.biomass[name].iloc[5::12], group=name, relative=True)
        for name in groups
    ]
    return TimeSeries([TRAWLING, *surveys], first_year=1970)


def test_a_sum_of_squares_worked_by_hand():
    e = np.e
    data = TimeSeries(
        [
            Series("absolute", "biomass", [2 * e, np.nan, 2 / e**2], group="fish", weight=3),
            Series("index", "catch", [4, 4 * e**2], group=1, relative=True),
            Series("shown only", "mortality", [9], group="fish", weight=0),
        ],
        first_year=1990,
    )
    misfit = compare(simulate(CHAIN, years=3), data)
    assert list(misfit.by_series.sum_of_squares) == pytest.approx([15, 2, 0])
    assert misfit.by_series.q["index"] == pytest.approx(10 * e)
    assert misfit.table.year.iloc[1] == pytest.approx(1992 + 5 / 12)
    assert misfit.aicc(1) == pytest.approx(4 * np.log(17 / 4) + 2 + 4 / 2)
    assert misfit.aicc(3) == np.inf


def test_the_closed_form_q_is_the_best_one():
    run, values = simulate(CHAIN, years=4, effort=3), np.array([5, 1, 4, 2])
    index = TimeSeries([Series("s", "biomass", values, group="fish", relative=True)])
    predicted = run.biomass["fish"].iloc[5::12]
    best = minimize_scalar(lambda q: (np.log(values / q / predicted) ** 2).sum(), bounds=(0.1, 9))
    assert compare(run, index).sum_of_squares == pytest.approx(best.fun)


def test_every_quantity_meets_the_table_of_that_name():
    apex = "Apex predators"
    pair = SplitPool("Juvenile apex", apex, weight_ratio=3)
    run = simulate(SEA, years=3, effort=[1, 4, 2], split_pools=[pair])
    tables = {
        "biomass": run.biomass,
        "catch": run.catch,
        "landings": run.landings,
        "discards": run.catch - run.landings,
        "fishing": run.fishing_mortality,
        "mortality": run.total_mortality,
        "mean_weight": run.mean_weight,
    }
    monthly = [Series(name, name, 2 * t[apex], group=apex) for name, t in tables.items()]
    table = compare(run, TimeSeries(monthly, monthly=True)).table
    np.testing.assert_allclose(table.residual, np.full(7 * 37, np.log(2)))


def test_one_fleets_landings():
    run = simulate(BAY, years=2, effort={"seiners": 2})
    data = TimeSeries([Series("bait", "landings", [1], group="Anchovy", fleet="bait boats")])
    expected = 0.2 * run.relative_biomass["Anchovy"].iloc[5]
    assert compare(run, data).table.predicted[0] == pytest.approx(expected)


def test_unusable_observations_are_named():
    data = [
        Series("survey", "biomass", [0, 2, 2, 2], group="fish"),
        Series("weed", "catch", [1], group="algae"),
        Series("size", "mean_weight", [1], group="fish"),
    ]
    message = r"1 of 'survey' \(zero.*2 of 'survey' \(outside.*'weed' \(where the model.*'size'"
    with pytest.warns(ModelWarning, match=message):
        assert compare(simulate(CHAIN, years=2), TimeSeries(data)).observations == 1
    with pytest.raises(InputError, match=r"No observation.*'weed'"):
        compare(simulate(CHAIN, years=2), TimeSeries(data[1:]))


def test_ranking_equals_raising_k_by_hand():
    data = observed({"Cod": 6})
    ranking = rank_vulnerabilities(BAY, series=data)
    before, after = (
        compare(simulate(BAY, series=data, vulnerability={"Cod": k}), data).sum_of_squares
        for k in (2, 2.02)
    )
    assert ranking.index[0] == "Cod"
    assert ranking["Cod"] == pytest.approx(after - before)
    by_link = rank_vulnerabilities(BAY, series=data, by="link")
    assert by_link.xs("Cod", level="predator").sum() == pytest.approx(after - before, rel=0.02)


@pytest.mark.parametrize(
    "truth", [{"Cod": 5, "Whiting": 1.3}, {("Benthos", "Cod"): 1.4, ("Anchovy", "Whiting"): 8}]
)
def test_known_vulnerabilities_are_recovered(truth):
    data = observed(truth)
    fit = fit_vulnerabilities(BAY, series=data, estimate=list(truth))
    assert fit.estimates.vulnerability.to_dict() == pytest.approx(truth, rel=1e-3)
    assert not fit.estimates.at_bound.any()
    again = compare(simulate(BAY, fit.scenario), data)
    assert again.sum_of_squares == fit.sum_of_squares < 1e-6 * fit.initial.sum_of_squares


def test_an_estimate_stopped_by_its_bound_is_flagged():
    fit = fit_vulnerabilities(BAY, series=observed({"Cod": 50}), n=1, bounds=(1.1, 4), starts=1)
    assert fit.estimates.loc["Cod"].to_dict() == pytest.approx(
        {"initial": 2, "vulnerability": 4, "at_bound": True}, rel=1e-2
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimate": ["Cod", ("Benthos", "Cod")]}, "covers a link"),
        ({"estimate": ["Codd"]}, "Did you mean 'Cod'"),
        ({"bounds": (1, 5)}, "lower bound must be above 1"),
        ({"by": "prey"}, "no choice 'prey'"),
        ({"shared_arenas": ["Anchovy"]}, "its own vulnerability"),
        ({"start": {"Cod": 2}}, "takes no start"),
        ({"effort": 1}, "no K to estimate"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        fit_vulnerabilities(BAY, series=observed(3), **options)
