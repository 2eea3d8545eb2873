import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import find_peaks

from ecolib import InputError, SimulationError
from ecolib.compensation import BevertonHolt, FodderPredator, Holling, SecondPrey

PAIR = FodderPredator(
    recruitment=2,
    fodder_death=0.5,
    f=BevertonHolt(100),
    response=Holling(attack=0.02, handling=0.1),
    efficiency=0.2,
    predator_death=0.3,
)
OTHER = SecondPrey(growth=1, capacity=100, attack=0.01)


@given(st.floats(1.5, 5), st.floats(0, 0.2), st.sampled_from([1, 2]), st.floats(-6, 9))
def test_eq_42_and_its_sensitivity(b, handling, n, power):
    unit = 10**power
    response = Holling(attack=0.02 / (unit**n * 50 ** (n - 1)), handling=handling, n=n)
    model = replace(PAIR, recruitment=b, response=response, f=lambda a: 1 / (1 + a / (100 * unit)))
    fodder = (1.5 / (response.attack * (1 - 1.5 * handling))) ** (1 / n)
    births = b / (1 + fodder / (100 * unit))
    (state,) = model.equilibria()
    assert state.fodder == pytest.approx(fodder, rel=1e-10)
    assert state.predators == pytest.approx(fodder * (births - 0.5) / 1.5, rel=1e-10)
    assert state.sigma_fodder == pytest.approx(0, abs=1e-12)
    assert state.sigma_predators == pytest.approx(births / (births - 0.5))


@settings(max_examples=15)
@given(
    st.floats(0, 0.01),
    st.sampled_from([None, OTHER, replace(OTHER, growth=0.1, capacity=10)]),
    st.floats(0, 1),
)
def test_sensitivities_match_a_perturbed_simulation(limitation, other, crowding):
    model = replace(
        PAIR,
        self_limitation=limitation,
        second_prey=other,
        crowding=lambda a: 1 + crowding * a / 1e3,
    )
    state = model.equilibrium()
    years = -30 / state.eigenvalue.real
    end = model.simulate(50, 10, years=years).iloc[-1]
    expected = [state.fodder, state.predators, state.second_prey][: len(end)]
    assert list(end) == pytest.approx(expected, rel=1e-6, abs=1e-6)
    after = model.with_loss(recruitment=1e-4).simulate(50, 10, years=years).iloc[-1]
    sigmas = [state.sigma_fodder, state.sigma_predators]
    assert list((1 - after / end)[:2] / 1e-4) == pytest.approx(sigmas, abs=2e-3)


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"self_limitation": 0.0003},
        {"second_prey": SecondPrey(growth=3, capacity=10, attack=0.01)},
    ],
)
def test_the_eigenvalue_gives_the_damping_and_period_of_a_run(change):
    model = replace(PAIR, recruitment=3, f=BevertonHolt(300), **change)
    state = model.equilibrium()
    start = {"second_prey": state.second_prey} if model.second_prey else {}
    run = model.simulate(state.fodder * 1.001, state.predators, years=60, points=6001, **start)
    deviation = (run.fodder - state.fodder).loc[20:]
    peaks = deviation.iloc[find_peaks(deviation)[0]]
    rate = np.polyfit(peaks.index, np.log(peaks), 1)[0]
    frequency = 2 * np.pi / np.diff(peaks.index).mean()
    assert complex(rate, frequency) == pytest.approx(state.eigenvalue, abs=2e-3)


def test_lotka_volterra_conserves_its_integral_and_is_not_called_stable():
    model = replace(PAIR, f=lambda a: 1, response=Holling(attack=0.02))
    run = model.simulate(10, 20, years=100)
    energy = 0.004 * run.fodder - 0.3 * np.log(run.fodder)
    energy += 0.02 * run.predators - 1.5 * np.log(run.predators)
    assert np.ptp(energy) < 1e-6
    assert model.equilibrium().eigenvalue == pytest.approx(1j * math.sqrt(1.5 * 0.3))
    assert not model.equilibrium().stable


def rosenzweig(capacity):
    return replace(PAIR, f=lambda a: 1, crowding=lambda a: 1 + 3 * a / capacity)


def test_cycles_begin_at_the_rosenzweig_macarthur_threshold():
    threshold = 2 * PAIR.equilibrium().fodder + 1 / (0.02 * 0.1)
    assert rosenzweig(0.999 * threshold).equilibrium().stable
    assert not rosenzweig(1.001 * threshold).equilibrium().stable


@pytest.mark.parametrize("other", [None, replace(OTHER, capacity=5)])
def test_the_limit_cycle_is_where_a_long_run_ends(other):
    model = replace(rosenzweig(1200), second_prey=other)
    cycle = model.cycle()
    late = model.simulate(500, 5, years=600, points=30001).loc[500:]
    assert list(cycle.iloc[0]) == pytest.approx(list(cycle.iloc[-1]), rel=1e-5)
    assert list(cycle.max()) == pytest.approx(list(late.max()), rel=1e-3)
    period = np.diff(late.index[find_peaks(late.fodder)[0]]).mean()
    assert cycle.index[-1] == pytest.approx(period, rel=1e-3)


def test_over_a_cycle_the_predator_breaks_even():
    cycle = rosenzweig(1200).cycle().iloc[:-1]
    assert PAIR.response(cycle.fodder).mean() == pytest.approx(0.3 / 0.2, rel=1e-5)


def test_impact_hands_over_the_loss_until_the_predator_is_gone():
    table = PAIR.impact([0.2, 0.6, 0.9])
    assert list(table.outcome) == ["stable", "predator lost", "not viable"]
    assert table.predator_loss[0.2] == pytest.approx(table.linear[0.2])
    assert list(table.fodder) == pytest.approx([PAIR.equilibrium().fodder, 60, 0])
    assert list(table.predators[[0.6, 0.9]]) == [0, 0]


def test_a_second_prey_lets_the_predator_outlive_the_fodder_fish():
    model = replace(PAIR, second_prey=replace(OTHER, capacity=200), self_limitation=0.001)
    row = model.impact(0.7).iloc[0]
    end = model.with_loss(recruitment=0.7).simulate(50, 10, years=3000).iloc[-1]
    assert row.outcome == "fodder lost"
    assert [row.fodder, row.predators] == pytest.approx([end.fodder, end.predators])


def test_an_absent_species_stays_absent():
    assert list(PAIR.simulate(10, 0, years=3000).iloc[-1]) == [pytest.approx(300), 0]
    assert list(PAIR.simulate(0, 10, years=5).iloc[-1]) == [0, pytest.approx(10 * math.exp(-1.5))]


def test_several_equilibria():
    # With a dome-shaped response the predator breaks even at two densities.
    model = replace(PAIR, response=lambda a: 7.5 * a / (4 + a * a))
    low, high = model.equilibria()
    assert [low.fodder, high.fodder] == pytest.approx([1, 4])
    assert high.eigenvalue.real > 0
    assert model.equilibrium() == low


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"recruitment": 0.4}, "not viable"),
        ({"predator_death": 1}, "predator lost"),
        ({"predator_death": 3}, "predator lost"),
        ({"predator_death": 3, "f": lambda a: 1}, "unbounded"),
        ({"second_prey": SecondPrey(growth=5, capacity=1e4, attack=0.01)}, "fodder lost"),
    ],
)
def test_no_equilibrium_is_reported_as_such(change, status):
    model = replace(PAIR, **change)
    assert model.equilibria() == []
    assert model.status == status
    with pytest.raises(InputError, match=status):
        model.equilibrium()


def test_overflow_is_an_error():
    with pytest.raises(SimulationError, match="without limit"):
        replace(PAIR, predator_death=3, f=lambda a: 1).simulate(1, 1, years=1000)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replace(PAIR, efficiency=0), "efficiency"),
        (lambda: replace(PAIR, response="type II"), "response"),
        (lambda: replace(PAIR, second_prey=3), "second_prey"),
        (lambda: replace(OTHER, capacity=-1), "capacity"),
        (lambda: PAIR.simulate(-1, 1, years=1), "fodder"),
        (lambda: PAIR.simulate(1, 1, years=1, second_prey=1), "has none"),
        (lambda: PAIR.cycle(), "no limit cycle"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
