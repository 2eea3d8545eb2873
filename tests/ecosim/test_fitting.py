import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar
from webs import chain

from ecolib import (
    Forcing,
    InputError,
    ModelWarning,
    Scenario,
    Schedule,
    Series,
    SplitPool,
    TimeSeries,
    compare,
    datasets,
    fit_vulnerabilities,
    rank_vulnerabilities,
    read_model,
    read_time_series,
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
    assert fit.estimates.loc["Cod"].drop("firmness").to_dict() == pytest.approx(
        {"initial": 2, "vulnerability": 4, "at_bound": True}, rel=1e-2
    )


@pytest.mark.parametrize("start", [1, 1.01, 2, 2 + 1e-12, 2.01, 1000, 1e8])
def test_one_search_finds_the_truth_from_anywhere(start):
    data, given = observed({"Cod": 5}), {"Cod": start}
    fit = fit_vulnerabilities(BAY, series=data, estimate="Cod", starts=1, vulnerability=given)
    assert fit.estimates.vulnerability["Cod"] == pytest.approx(5, rel=1e-3)


def test_firmness_is_the_smaller_rise_on_halving_or_doubling():
    data = observed({"Cod": 5})
    firmness = fit_vulnerabilities(BAY, series=data, estimate=["Cod", "Whales"]).estimates.firmness
    rises = [
        compare(simulate(BAY, series=data, vulnerability={"Cod": k}), data).sum_of_squares
        for k in (3, 9)
    ]
    assert firmness["Cod"] == pytest.approx(min(rises), rel=1e-3)
    assert abs(firmness["Whales"]) < 1e-3 * firmness["Cod"]


def test_a_full_table_of_k_can_be_refitted():
    table = pd.DataFrame(2.0, index=BAY.web.names, columns=BAY.web.names)
    data, keys = observed({"Cod": 5}), ["Cod", "Whales", "Seals"]
    fit = fit_vulnerabilities(BAY, series=data, estimate=keys, starts=1, vulnerability=table)
    assert fit.estimates.vulnerability["Cod"] == pytest.approx(5, rel=1e-3)


def test_a_scenario_may_outlast_the_data():
    rising = np.linspace(1, 1.2, 40)
    long = Scenario(years=40, effort={"seiners": rising}, forcing=[Forcing("production", rising)])
    data = observed(3)
    fit = fit_vulnerabilities(BAY, long, series=data, estimate="Cod", starts=1)
    k = fit.estimates.vulnerability.to_dict()
    by_hand = simulate(BAY, long, series=data, vulnerability=k)
    pd.testing.assert_frame_equal(simulate(BAY, fit.scenario).biomass, by_hand.biomass)


def test_a_fit_worse_than_its_scenario_says_so():
    truth = {"Cod": 50}
    with pytest.warns(ModelWarning, match="Fitting raised SS"):
        fit_vulnerabilities(
            BAY, series=observed(truth), estimate="Cod", bounds=(1.1, 4), vulnerability=truth
        )


def test_q_and_timing_are_those_of_ewe(corpus):
    """Hold a run to EwE's monthly biomasses: q must then be what EwE divided each survey by."""
    folder = corpus / "ewe" / "nwacs_mice"
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        base = read_model(folder / "ecopath_input").balance()
        data = read_time_series(next(folder.glob("ecosim_input/*Time series grid.csv")))
    surveys = [one for one in data.series if one.quantity == "biomass"]
    month_ends = pd.read_csv(folder / "ecosim_output/biomass_monthly.csv", skiprows=9, index_col=0)
    held = {
        name: Schedule.monthly([base.table.biomass[name], *month_ends.iloc[:, i]])
        for i, name in enumerate(base.web.names)
    }
    run = simulate(base, years=data.years, forced_biomass=held)
    table = compare(run, TimeSeries(surveys)).table
    ewe = pd.read_csv(next(folder.glob("ecosim_output/*allfit_biomass.csv")), skiprows=7)
    scaled = pd.concat(ewe[f"biomass (observed) {one.name}"].dropna() for one in surveys)
    assert len(surveys) == 18
    np.testing.assert_allclose(table.observed / table.q, scaled, rtol=1e-5)  # a month off: 3e-4


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Series("s", "biomass", pd.Series({1970: 9, 1978: 6}), group=1), "skips years"),
        (lambda: Series("s", "forced_biomass", [1], group=1, relative=True), "cannot be relative"),
        (lambda: Series("s", "biomass", [1], group=1.5), "whole number"),
        (lambda: TimeSeries(pd.DataFrame({"Cod": [1]})), "list of ecolib.Series"),
        (lambda: TimeSeries([], first_year="1970"), "first_year"),
    ],
)
def test_bad_series_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimate": ["Cod", ("Benthos", "Cod")]}, "covers a link"),
        ({"estimate": ["Codd"]}, "Did you mean 'Cod'"),
        ({"bounds": (1, 5)}, "lower bound must be above 1"),
        ({"estimate": ("Benthos", "Cod")}, "for that link, or"),
        ({"bounds": 5}, "lowest and highest"),
        ({"by": "prey"}, "no choice 'prey'"),
        ({"shared_arenas": ["Anchovy"]}, "its own vulnerability"),
        ({"start": {"Cod": 2}}, "takes no start"),
        ({"effort": 1}, "no K to estimate"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        fit_vulnerabilities(BAY, series=observed(3), **options)
