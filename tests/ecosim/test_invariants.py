"""What must hold in any web, tried on random ones."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import simpson
from webs import random_web, seeds

from ecolib import Forcing, Mediation, Scenario, Schedule, simulate

SCENARIOS = [
    Scenario(),
    Scenario(vulnerability=1),
    Scenario(vulnerability=4),
    Scenario(bouts=True),
    Scenario(shared_arenas=["p1"]),
    Scenario(foraging_rate=0.3, risk_sensitivity=0.2),
    Scenario(max_intake=10, max_catchability=2, free_nutrients=0.5),
    Scenario(switching=0.3),
    Scenario(mediation=[Mediation("search", [2, 1, 0.8], predator="c0", groups={"c1": 1})]),
    Scenario.ewe(foraging_rate=0.2),
]
scenarios = st.sampled_from(SCENARIOS)
EFFORT = {"lands": [1] * 2 + [3] * 10 + [0] * 8, "discards": 2}


@settings(max_examples=150)
@given(seeds, scenarios)
def test_an_undisturbed_web_stays_put_for_a_century(seed, scenario):
    run = simulate(random_web(seed).balance(), scenario, years=100)
    assert (run.relative_biomass - 1).abs().max(axis=None) < 1e-8


@given(seeds)
def test_a_disturbed_web_returns_all_the_way(seed):
    run = simulate(random_web(seed).balance(), years=2000, start={"c0": 0.5, "p1": 2})
    assert (run.relative_biomass.iloc[-12:] - 1).abs().max(axis=None) < 1e-8


@given(seeds, scenarios, st.sampled_from([1e-9, 1e9]))
def test_results_do_not_depend_on_the_unit_of_biomass(seed, scenario, unit):
    usual, scaled = (
        simulate(random_web(seed, unit=u).balance(), scenario, effort=EFFORT, tolerance=1e-8)
        for u in (1, unit)
    )
    np.testing.assert_allclose(scaled.biomass / unit, usual.biomass, rtol=1e-7)


@given(seeds, scenarios)
def test_results_do_not_depend_on_the_order_of_groups(seed, scenario):
    usual, shuffled = (
        simulate(random_web(seed, shuffle=s).balance(), scenario, effort=EFFORT, tolerance=1e-8)
        for s in (False, True)
    )
    np.testing.assert_allclose(shuffled.biomass[usual.biomass.columns], usual.biomass, rtol=1e-7)


@given(seeds, st.sampled_from([s for s in SCENARIOS if not s.foraging_rate]))
def test_mass_is_conserved(seed, scenario):
    """The change in total biomass equals what crosses the boundary, counted from the inputs."""
    web = random_web(seed, fastest=1)
    # Density-dependent catchability would change F in monthly steps, which spoils the quadrature.
    scenario = scenario.updated(max_catchability=1, tolerance=1e-9)
    run = simulate(web.balance(), scenario, years=10, effort={"lands": 3, "discards": 2})
    base, net = run.baseline.table, 0
    for group in web.groups:
        biomass, eaten = run.biomass[group.name], run.consumption[group.name]
        relative = biomass / group.biomass
        waste = 0.2 * eaten + run.other_mortality[group.name] * biomass
        respired = (0.8 - base.pq[group.name]) * eaten if group.qb else 0
        net += group.immigration + group.detritus_import - group.emigration * relative - respired
        net += group.diet_import * (group.qb or 0) * biomass
        net += run.production[group.name] if group.kind == "producer" else 0
        net -= (1 - sum(group.detritus_fate.values())) * waste
        net -= 3 * web.fleets[0].landings.get(group.name, 0) * relative
        net -= 2 * 0.25 * web.fleets[1].discards.get(group.name, 0) * relative
    total = run.biomass.sum(axis="columns").loc[1:]  # the fastest detritus has settled by then
    change = total.iloc[-1] - total.iloc[0]
    assert simpson(net.loc[1:], x=total.index) == pytest.approx(change, abs=2e-6 * total.iloc[0])


@given(seeds, scenarios, st.sampled_from([1.01, 2, 1e3, 1e8]))
def test_violent_runs_stay_finite_and_never_negative(seed, scenario, k):
    seasons = Forcing("production", Schedule.seasonal([0.05] * 6 + [2] * 6))
    base = random_web(seed).balance()
    run = simulate(base, scenario, years=10, vulnerability=k, forcing=seasons, effort=30)
    for table in (run.biomass, run.consumption, run.catch, run.total_mortality):
        assert np.isfinite(table).all(axis=None)
        assert (table >= 0).all(axis=None)


@given(seeds, scenarios)
def test_a_continued_run_equals_one_long_run(seed, scenario):
    base, scenario = random_web(seed).balance(), scenario.updated(years=20, effort=EFFORT)
    whole = simulate(base, scenario)
    rest = simulate(base, scenario, years=12.5, start=simulate(base, scenario, years=7.5).state)
    pd.testing.assert_frame_equal(rest.biomass, whole.biomass.loc[7.5:], rtol=1e-6, atol=0)


@given(seeds, scenarios)
def test_link_flows_add_up_to_predation(seed, scenario):
    run = simulate(random_web(seed).balance(), scenario, effort=EFFORT)
    by_prey = run.flows.T.groupby("prey").sum().T
    expected = (run.predation_mortality * run.biomass)[by_prey.columns]
    np.testing.assert_allclose(by_prey, expected, rtol=1e-9)
