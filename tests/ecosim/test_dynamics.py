"""The engine against algebra, and against the equations written out for scipy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from webs import chain

from ecolib import (
    FoodWeb,
    Forcing,
    Group,
    Mediation,
    ModelWarning,
    Scenario,
    Schedule,
    SharedArena,
    SimulationError,
    datasets,
    simulate,
)
from ecolib.arena import Arena

CHAIN = chain().balance()
SEA = datasets.south_china_sea().balance()
APEX, YOUNG, PREY = "Apex predators", "Juvenile apex", "Epipelagics"


def reference(base, k, effort, years):
    """Eqs. 1-2 in dense matrices, integrated by a stiff solver."""
    t, eaten = base.table, base.consumption.to_numpy()
    biomass, pb = t.biomass.to_numpy(), t.pb.to_numpy()
    producer = np.array([group.kind == "producer" for group in base.web.groups])
    discard_rate = ((t.catch - t.landings) / t.biomass).to_numpy()

    def slope(_, b):
        p = b / biomass
        q = eaten * p[:, None] * k * p / (k - 1 + p)
        other = t.other_mortality.to_numpy() * b
        gain = t.pq.fillna(0).to_numpy() * q.sum(axis=0) + producer * 2 * pb * b / (1 + p)
        gain[-1] = 0.2 * q.sum() + other[:-1].sum() + effort * discard_rate @ b
        return gain - q.sum(axis=1) - other - effort * t.fishing_mortality.to_numpy() * b

    times = np.arange(12 * years + 1) / 12
    return solve_ivp(slope, (0, years), biomass, "LSODA", times, rtol=1e-11, atol=1e-16).y.T


@pytest.mark.parametrize("k", [1.1, 2, 10, 100])
def test_the_stiff_web_matches_a_stiff_solver_ever_more_closely(k):
    expected = reference(SEA, k, effort=5, years=20)
    for tolerance in (1e-5, 1e-7, 1e-9):
        run = simulate(SEA, years=20, effort=5, vulnerability=k, tolerance=tolerance)
        np.testing.assert_allclose(run.biomass, expected, rtol=20 * tolerance)


def test_donor_control_has_an_exact_solution():
    run = simulate(CHAIN, years=5, vulnerability=1, fishing_mortality={"fish": 3.2})
    exact = 0.5 + 1.5 * np.exp(-4 * run.biomass.index)
    np.testing.assert_allclose(run.biomass["fish"], exact, rtol=1e-12)
    np.testing.assert_allclose(run.catch["fish"], 3.2 * exact, rtol=1e-12)


@pytest.mark.parametrize("bouts", [False, True])
def test_the_engine_uses_the_arena_equations(bouts):
    predators = [APEX, YOUNG]
    shared = SharedArena(PREY, {APEX: 0.4, YOUNG: 1}, vulnerability=3, bouts=bouts)
    start = {APEX: 3, YOUNG: 0.5, PREY: 0.7}
    run = simulate(SEA, years=1, shared_arenas=[shared], bouts=[APEX], start=start)
    b, q, now = SEA.table.biomass, SEA.consumption.loc[PREY], run.biomass.iloc[0]
    together = Arena(b[PREY], b[predators], q[predators] * [0.4, 1], vulnerability=3, bouts=bouts)
    alone = Arena(b[PREY], b[APEX], 0.6 * q[APEX], bouts=True)
    expected = together.flow(now[PREY], now[predators])
    expected[0] += alone.flow(now[PREY], now[APEX])
    np.testing.assert_allclose(run.flows[PREY].iloc[0][predators], expected, rtol=1e-12)


def test_vulnerability_by_link_wins_over_that_by_predator():
    k = {(PREY, APEX): 5, APEX: 3, ...: 1.5}
    flows = simulate(SEA, years=1, vulnerability=k, start={APEX: 2, YOUNG: 2}).flows.iloc[0]
    for prey, predator, own in [(PREY, APEX, 5), ("Mesopelagics", APEX, 3), (PREY, YOUNG, 1.5)]:
        expected = SEA.consumption[predator][prey] * 2 * own / (own + 1)
        assert flows[prey, predator] == pytest.approx(expected)


@pytest.mark.parametrize("ceiling", [1.01, 2, 1000])
@pytest.mark.parametrize("algae", [0.01, 3, 1e4])
def test_handling_time_acts_on_vulnerable_prey(ceiling, algae):
    run = simulate(CHAIN, years=1 / 12, max_intake=ceiling, start={"algae": algae, "fish": 2})
    entry, base_vulnerable, handling = 20, 0.25, 1 / (5 * ceiling)
    search = 5 / base_vulnerable * ceiling / (ceiling - 1)

    def ration(vulnerable):
        return search * vulnerable / (1 + handling * search * vulnerable)

    vulnerable = brentq(lambda v: entry * (algae - 2 * v) - 4 * ration(v), 0, algae, xtol=1e-15)
    assert run.consumption["fish"].iloc[0] == pytest.approx(4 * ration(vulnerable), rel=1e-9)


def test_switching_shifts_search_towards_abundant_prey():
    run = simulate(SEA, years=1 / 12, vulnerability=1e8, switching={APEX: 2}, start={PREY: 2})
    eaten, b = SEA.consumption[APEX], SEA.table.biomass
    share = (eaten / b * b**2) / (eaten * b).sum()
    expected = eaten[PREY] * 2 * 4 / (1 + 3 * share[PREY])
    assert run.flows[PREY, APEX].iloc[0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("form", "floor"), [("ecosim2", 0), ("ewe", 0.01)])
def test_foraging_time_follows_equation_6(form, floor):
    scenario = Scenario(foraging_rate={PREY: 0.5}, foraging_form=form, min_foraging_time=floor)
    run = simulate(SEA, scenario, years=2, start={PREY: 3}, max_foraging_time=1.4)
    time, intake = run.foraging_time[PREY], (run.consumption / run.biomass)[PREY]
    expected = np.minimum(floor + (1 - floor) * time * (0.5 + 0.5 * 9.23 / intake), 1.4)
    np.testing.assert_allclose(time.iloc[1:], expected.iloc[:-1], rtol=1e-12)
    assert time.max() == 1.4

    p, t = run.relative_biomass[APEX], time
    exposure = 4 * p / (1 + 1 / t + 2 * p) if form == "ecosim2" else 4 * p * t / (1 + t + 2 * p)
    expected_flow = SEA.consumption[APEX][PREY] * run.relative_biomass[PREY] * exposure
    np.testing.assert_allclose(run.flows[PREY, APEX], expected_flow, rtol=1e-12)


def test_other_mortality_can_follow_foraging_time():
    run = simulate(CHAIN, Scenario.ewe(foraging_mortality=0.25), years=5, effort=3)
    expected = 0.8 * (0.75 + 0.25 * run.foraging_time["fish"])
    np.testing.assert_allclose(run.other_mortality["fish"], expected)
    assert run.foraging_time["fish"].iloc[-1] < 0.9


@pytest.mark.parametrize(
    ("target", "flow"),
    [("search", 15), ("area", 5), ("vulnerability", 20), ("vulnerability_and_area", 60 / 7)],
)
def test_forcing_a_link(target, flow):
    """At K = 2 the flow is 40 m_a m_v / (1 + m_v + 2 m_a)."""
    run = simulate(CHAIN, years=1, forcing=[Forcing(target, 3, prey="algae", predator="fish")])
    assert run.consumption["fish"].iloc[0] == pytest.approx(flow)


def test_seasonal_and_long_term_forcing_multiply():
    seasons, trend = np.linspace(0.5, 1.5, 12), [1, 1.2, 0.9]
    forcing = [Forcing("production", Schedule.seasonal(seasons)), Forcing("production", trend)]
    run = simulate(CHAIN, forcing=forcing, max_production=3)
    algae = run.biomass["algae"]
    factor = run.production["algae"] / (300 * algae / (1 + 2 * algae))
    np.testing.assert_allclose(factor.iloc[:-1], np.outer(trend, seasons).ravel())


def test_nutrients_limit_production():
    forcing = Forcing("nutrients", 2)
    run = simulate(CHAIN, years=1, free_nutrients=0.5, forcing=forcing)
    assert run.production["algae"].iloc[0] == pytest.approx(100 * 2 * 39 / (39 + 13))


def test_mediation_follows_biomass_and_effort():
    curve = Mediation(
        "other_mortality", [4, 2, 1], upto=2, groups={"fish": 1}, fleets={"net": 2}, group="algae"
    )
    run = simulate(CHAIN, years=3, effort=[2, 0, 9], mediation=[curve])
    level = (run.biomass["fish"].iloc[:-1] + 2 * np.repeat([2, 0, 9], 12)) / 4
    expected = 90 * np.interp(level, [0, 1, 2], [2, 1, 0.5])
    np.testing.assert_allclose(run.other_mortality["algae"].iloc[:-1], expected)


def test_catchability_rises_as_the_stock_falls():
    run = simulate(CHAIN, years=5, effort=3, max_catchability=4)
    expected = 0.6 * 4 / (1 + 3 * run.relative_biomass["fish"])
    np.testing.assert_allclose(run.fishing_mortality["fish"], expected)


def test_forced_values_replace_effort_except_in_their_gaps():
    gap = np.nan
    run = simulate(
        CHAIN,
        effort=2,
        fishing_mortality={"fish": [0.1, gap, gap]},
        forced_catch={"fish": [gap, 0.5, gap]},
        forced_biomass={"algae": [gap, gap, 3]},
    )
    assert list(run.fishing_mortality["fish"][[0.5, 2.5]]) == pytest.approx([0.1, 0.4])
    assert run.catch["fish"][1.5] == pytest.approx(0.5)
    assert (run.biomass["algae"].loc[2:] == 3).all()
    assert run.biomass["algae"][1.5] < 1.1


def test_a_forced_catch_that_cannot_be_taken_is_reported():
    with pytest.warns(ModelWarning, match="forced catch of 'fish' was not all taken"):
        run = simulate(CHAIN, years=3, forced_catch={"fish": 5})
    assert run.fishing_mortality["fish"].max() == 3


def test_landings_leave_out_discards():
    run = simulate(SEA, years=1, effort={"longline": 2}, fishing_mortality={"Benthos": 0.1})
    assert run.landings[APEX].iloc[0] == pytest.approx(0.01)
    assert run.catch[APEX].iloc[0] == pytest.approx(0.0102)
    assert run.landings["Benthos"].iloc[0] == pytest.approx(0.4772)


def test_biomass_accumulation_is_the_opening_trend():
    run = simulate(chain(accumulation_rate=0.3).balance(), years=1)
    first = (run.production - run.total_mortality * run.biomass).iloc[0]
    assert list(first) == pytest.approx([0.6, 0, 0], abs=1e-12)


def test_a_mixotroph_lives_on_light_when_its_food_is_gone():
    base = chain(producer_share=0.75).balance()
    run = simulate(base, years=100, start={"algae": 0})
    assert run.relative_biomass["fish"].iloc[-1] == pytest.approx(2 * 0.75 - 1)


def test_the_moving_equilibrium_balances_fast_groups_each_month():
    run = simulate(SEA, years=5, effort=8, equilibrate_above=6, tolerance=1e-8)
    imbalance = (run.production / run.biomass - run.total_mortality).iloc[:-1].abs().max()
    assert list(imbalance.index[imbalance < 1e-7]) == [
        "Microzooplankton",
        "Phytoplankton",
        "Detritus",
    ]


@pytest.mark.parametrize("scenario", [Scenario(), Scenario.ewe(switching=1, bouts=True)])
def test_an_extinct_group_stays_extinct_and_the_rest_go_on(scenario):
    run = simulate(CHAIN, scenario, fishing_mortality={"fish": [50] * 5 + [0] * 45})
    assert (run.biomass["fish"].loc[5:] == 0).all()
    assert run.biomass["algae"].iloc[-1] == pytest.approx(2 / 0.9 - 1, rel=1e-4)


def test_a_run_that_diverges_raises():
    weed = FoodWeb([Group("weed", kind="producer", biomass=1, pb=10)]).balance()
    with pytest.raises(SimulationError, match=r"In year 2\.8, 'weed' grew without bound"):
        simulate(weed, max_production=1, forcing=Forcing("production", 2))


def test_ewes_single_step_raises_where_it_would_be_unstable():
    settings = {"years": 2, "fishing_mortality": {"fish": 40}}
    with pytest.raises(SimulationError, match=r"'fish' changed too fast.*'accurate'"):
        simulate(CHAIN, numerics="ewe", **settings)
    assert simulate(CHAIN, **settings).biomass["fish"].is_monotonic_decreasing
