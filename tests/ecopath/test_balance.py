import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from webs import chain, random_web, seeds

import ecolib
from ecolib import Fleet, FoodWeb, Group, InputError, ModelWarning

pytestmark = pytest.mark.filterwarnings("error")


def test_a_chain_worked_by_hand():
    table = chain().balance().table
    assert list(table.ee) == pytest.approx([0.2, 0.1, 0])
    assert list(table.trophic_level) == [2, 1, 1]
    assert table.respiration["fish"] == pytest.approx(10 - 2 - 2)
    assert table.pb["detritus"] * 10 == pytest.approx(2 + 1.6 + 90)


@given(seeds)
def test_any_one_hidden_input_per_group_is_recovered(seed):
    web, rng = random_web(seed), np.random.default_rng(seed)
    truth = web.balance().table
    for name in web.names[:-2]:
        hidden = {"ee": truth.ee[name], rng.choice(["biomass", "pb", "ee"]): None}
        if web.group(name).qb and rng.random() < 0.5:
            hidden |= {"qb": None, "pq": truth.pq[name]}
        web = web.with_group(name, **hidden)
    pd.testing.assert_frame_equal(web.balance().table, truth, rtol=1e-8)


@pytest.mark.parametrize(("hidden", "expected"), [("qb", 5), ("biomass", 2)])
def test_a_fully_known_prey_pins_down_its_predator(hidden, expected):
    table = chain(**{hidden: None}).with_group("algae", ee=0.1).balance().table
    assert table[hidden]["fish"] == pytest.approx(expected)
    assert table.ee["fish"] == pytest.approx(0.2)


def test_pq_stands_in_for_pb():
    assert chain(pb=None, pq=0.3).balance().table.pb["fish"] == pytest.approx(1.5)


def test_accumulation_migration_and_surviving_discards_enter_ee():
    web = chain(accumulation=0.1, accumulation_rate=0.1, emigration_rate=0.2, immigration=0.3)
    fleet = Fleet("net", discards={"fish": 1}, discard_mortality={"fish": 0.25})
    ee = replace(web, fleets=[fleet]).balance().table.ee["fish"]
    assert ee == pytest.approx((0.1 + 0.2 + 0.4 - 0.3 + 0.25) / 2)


def test_trophic_level_ignores_imports_and_counts_cannibalism():
    table = chain(diet={"algae": 0.45, "fish": 0.05}, diet_import=0.5).balance().table
    assert table.trophic_level["fish"] == pytest.approx(1.9 / 0.9)


def test_surplus_detritus_passes_down_a_chain_of_pools():
    web = FoodWeb(
        [
            Group("algae", kind="producer", biomass=1, pb=10, detritus_fate={"fresh": 0.8}),
            Group("fresh", kind="detritus", biomass=1, accumulation=2, detritus_fate={"old": 0.5}),
            Group("old", kind="detritus", detritus_import=1),
        ]
    )
    table = web.balance().table
    assert list(table.pb * table.biomass) == pytest.approx([10, 8, 4])
    assert table.biomass["old"] == pytest.approx(4 / 0.5)


@given(seeds)
def test_what_enters_the_living_groups_leaves_them(seed):
    base = random_web(seed).balance()
    t = base.table.iloc[:-2]
    eaten = base.consumption.sum(axis="columns").iloc[:-2]
    losses = eaten + t.catch + t.net_emigration + t.other_mortality * t.biomass
    np.testing.assert_allclose(losses, t.pb * t.biomass, rtol=1e-12)


@pytest.mark.parametrize(
    ("inputs", "message", "column", "value"),
    [
        ({"pb": 0.1}, "EE is above 1.*'fish' 2", "ee", 2),
        ({"pb": 4.5}, "Respiration is negative: 'fish' -1", "respiration", -1),
        ({"diet": {"algae": 0.9}}, "diet does not sum to 1.*'fish' 0.9", "qb", 5),
        ({"ee": 0.7}, "all given but do not balance.*'fish' 1", "accumulation", 1),
        ({"pq": 0.3}, "P/Q is not used.*'fish' 0.2", "pq", 0.2),
    ],
)
def test_implausible_results_are_named_and_not_repaired(inputs, message, column, value):
    with pytest.warns(ModelWarning, match=message):
        base = chain(**inputs).balance()
    assert base.table[column]["fish"] == pytest.approx(value)
    assert len(base.problems) == 1


def test_too_many_unknowns_are_named():
    with pytest.raises(InputError, match="do not determine 'biomass of fish'\\."):
        chain(biomass=None).balance()


def test_a_singular_loop_is_named():
    loop = [Group(a, pb=1, qb=0.5, ee=0.5, diet={b: 1}) for a, b in ("ab", "ba")]
    with pytest.raises(InputError, match=r"'biomass of a', 'biomass of b'.*singular"):
        FoodWeb([*chain().groups, *loop]).balance()


def test_a_negative_solution_is_refused():
    with pytest.raises(InputError, match="zero or less for 'biomass of fish'"):
        chain(biomass=None, ee=0.5, diet={"fish": 0.5, "algae": 0.5}).balance()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: chain(biomass=-1), "Group 'fish': biomass must be above 0"),
        (lambda: chain(pb=float("nan")), "'fish': pb must be a finite"),
        (lambda: chain(qb="5"), "'fish': qb must be a number"),
        (lambda: chain(diet={"Algea": 1}), "Diet of 'fish'.*Did you mean 'algae'"),
        (lambda: chain(detritus_fate={"algae": 1}), "no detritus pool 'algae'"),
        (lambda: chain(detritus_fate={"detritus": 1.2}), "sums to 1.2"),
        (lambda: chain(kind="producer"), "'fish' is producer but has a diet"),
        (lambda: FoodWeb(chain().groups * 2), "share a name: 'fish'"),
        (
            lambda: FoodWeb([*chain().groups, Group("mud", kind="detritus")]).balance(),
            "several detritus pools.*'fish', 'algae'",
        ),
    ],
)
def test_bad_inputs_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_inputs_are_read_only_and_survive_pickling():
    web = chain()
    with pytest.raises(TypeError, match="read-only"):
        web.group("fish").diet["algae"] = 2
    assert pickle.loads(pickle.dumps(web)) == web


def test_inputs_of_the_wrong_kind_are_named():
    web = FoodWeb([Group("algae", kind="producer", biomass=1, pb=1)])
    with pytest.raises(InputError, match=r"no input 'biomas'\. Did you mean 'biomass'"):
        web.with_group("algae", biomas=2)
    with pytest.raises(InputError, match="fleets must be a list"):
        FoodWeb(web.groups, None)
    with pytest.raises(InputError, match="list of Stanza"):
        ecolib.MultiStanza("cod", ["young", "old"], growth_k=0.2)
    with pytest.raises(InputError, match="True or False"):
        ecolib.MultiStanza("cod", [ecolib.Stanza("cod", 0)], growth_k=0.2, fixed_fecundity="no")
