import pickle

import numpy as np
import pandas as pd
import pytest
from webs import chain

from ecolib import (
    FoodWeb,
    Forcing,
    InputError,
    ModelWarning,
    Scenario,
    Schedule,
    SharedArena,
    datasets,
    simulate,
)

CHAIN = chain().balance()
SEA = datasets.south_china_sea().balance()


@pytest.mark.parametrize(
    "effort",
    [
        [1, 3, 0],
        np.array([1, 3, 0]),
        {"net": (1, 3, 0)},
        pd.Series([1, 3, 0], index=[1970, 1971, 1972]),
        pd.DataFrame({"net": [1, 3, 0]}),
        pd.DataFrame({"net": np.repeat([1, 3, 0], 12)}, index=np.arange(36) / 12),
        Schedule.yearly([1, 3, 0, 7]),
        Schedule.monthly([1] * 12 + [3] * 12 + [0]),
        lambda year: [1, 3, 0][int(year)],
    ],
)
def test_every_form_of_effort_means_the_same(effort):
    fishing = simulate(CHAIN, years=3, effort=effort).fishing_mortality["fish"]
    assert list(fishing.index) == [month / 12 for month in range(37)]
    assert list(fishing) == pytest.approx([0.2] * 12 + [0.6] * 12 + [0] * 13)


def test_a_list_covers_the_continued_run_or_the_whole_history():
    state = simulate(CHAIN, years=2).state
    for effort in ([5, 0], [1, 1, 5, 0]):
        run = simulate(CHAIN, years=2, effort=effort, start=state)
        assert list(run.fishing_mortality["fish"][[2.0, 3.0]]) == pytest.approx([1, 0])


def test_a_mapping_overrides_only_what_it_names():
    scenario = Scenario(effort=2, vulnerability={("a", "b"): 5, ("a", "c"): 7})
    changed = scenario.updated(effort={"net": 0}, vulnerability={"b": 3})
    assert changed.effort == {...: 2, "net": 0}
    assert changed.vulnerability == {("a", "c"): 7, "b": 3}
    assert changed.updated(vulnerability={...: 4}).vulnerability == {...: 4}
    assert changed.updated(effort=None, vulnerability=None) == Scenario()
    assert pickle.loads(pickle.dumps(changed)) == changed


def test_vulnerability_as_a_table_of_prey_by_predator():
    table = pd.DataFrame(5.0, SEA.consumption.index, SEA.consumption.columns)
    by_table, by_number = (simulate(SEA, years=5, effort=3, vulnerability=k) for k in (table, 5))
    pd.testing.assert_frame_equal(by_table.biomass, by_number.biomass)


def test_changing_a_result_table_leaves_the_run_alone():
    run = simulate(CHAIN, years=1)
    for table in (run.biomass, run.flows):
        table.iloc[:] = -1
        table.index.name = table.columns.name = "changed"
    assert run.biomass["fish"].min() == pytest.approx(2)
    assert run.flows["algae", "fish"].min() == pytest.approx(10)
    assert (run.biomass.index.name, run.biomass.columns.name) == ("year", "group")


def test_a_run_survives_pickling():
    run = simulate(CHAIN, years=1, effort=2)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(run)).flows, run.flows)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"vulnerabilty": 3}, "Did you mean 'vulnerability'"),
        ({"vulnerability": 0.3}, "vulnerability must be at least 1"),
        ({"vulnerability": {"algae": 3}}, "'algae' eats no group"),
        ({"vulnerability": {("fish", "algae"): 3}}, "'algae' does not eat 'fish'"),
        ({"years": 10, "effort": [1] * 120}, "120 values for a run of 10 years"),
        ({"years": 10, "effort": [1] * 9}, "9 values for a run of 10 years"),
        ({"effort": [1, np.nan]}, "effort is nan in year 1"),
        ({"effort": [1, -1]}, "effort is -1 in year 1"),
        ({"effort": [[1, 2], [1]]}, "effort must hold numbers"),
        ({"effort": {"Nets": 2}}, "no fleet 'Nets'. Did you mean 'net'"),
        ({"effort": pd.Series([1, 2], index=[1970, 1975])}, "consecutive years"),
        ({"fishing_mortality": 0.3}, "must map group names"),
        ({"foraging_rate": {"cod": 1}}, "foraging_rate: there is no group 'cod'"),
        ({"years": 0}, "years must be above 0"),
        ({"years": 1.01}, "whole number of months"),
        ({"forcing": Forcing("production", 2, group="fish")}, "needs a producer"),
        ({"forcing": Forcing("nutrients", 2)}, "needs the scenario's free_nutrients"),
        ({"forcing": Forcing("eggs", 2)}, "needs a split pool"),
        ({"forcing": Forcing("search", 2, prey="fish")}, "no link has prey 'fish'"),
        ({"shared_arenas": ["algae", SharedArena("algae")]}, "more than all"),
        ({"start": {"fish": -1}}, "start for 'fish' must be at least 0"),
        ({"start": simulate(SEA, years=1).state}, "other groups"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(InputError, match=message):
        simulate(CHAIN, **settings)


def test_an_unbalanced_web_is_refused():
    with pytest.raises(InputError, match=r"web\.balance\(\)"):
        simulate(chain())


def test_a_transposed_vulnerability_table_is_refused():
    with pytest.raises(InputError, match="transposed"):
        simulate(CHAIN, vulnerability=pd.DataFrame({"algae": {"fish": 5}}))


def test_effort_without_a_fishery_is_reported():
    unfished = FoodWeb(chain().groups).balance()
    assert simulate(unfished, years=1).catch.sum(axis=None) == 0
    with pytest.warns(ModelWarning, match=r"no fleet.*fishing_mortality"):
        simulate(unfished, effort=2)


def test_a_predators_value_over_a_full_table_is_not_taken_for_a_transpose():
    web = chain()
    table = pd.DataFrame(2.0, index=web.names, columns=web.names)
    settings = {"years": 2, "effort": 2}
    run = simulate(
        web.balance(), Scenario(vulnerability=table), vulnerability={"fish": 5}, **settings
    )
    expected = simulate(web.balance(), vulnerability=5, **settings)
    pd.testing.assert_frame_equal(run.biomass, expected.biomass)
