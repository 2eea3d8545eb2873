import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.signal import find_peaks

from ecolib import InputError, SimulationError
from ecolib.compensation import Cannibalism

MODEL = Cannibalism(
    fecundity=40,
    attack=0.01,
    small_death=6,
    large_death=1.5,
    adult_death=0.5,
    small_duration=0.25,
    large_duration=0.75,
)
RAGGED = replace(MODEL, small_duration=0.2371, large_duration=0.6113)


@st.composite
def models(draw, most=2.0):
    t1, t2, f = draw(st.floats(0.2, 1)), draw(st.floats(0.2, 1)), draw(st.floats(0.4, 2))
    d, e = draw(st.floats(0, 5)), draw(st.floats(0.01, 3))
    b = f * math.exp(d * t1 + e * t2 + draw(st.floats(0.7, most)))
    rates = {"small_death": d, "large_death": e, "adult_death": f}
    return replace(MODEL, fecundity=b, small_duration=t1, large_duration=t2, **rates)


def letters(m):
    rates = m.fecundity, m.attack, m.small_death, m.large_death, m.adult_death
    return *rates, m.small_duration, m.large_duration


def method_of_steps(model, start, years):
    """Eqs. 33-38 as printed, by an adaptive Runge-Kutta method. C is the integral of L."""
    b, c, d, e, f, t1, t2 = letters(model)
    large = brentq(
        lambda x: b * start * math.exp(-(c * x + d) * t1) * (1 - math.exp(-e * t2)) / e - x, 0, 1e9
    )
    small = b * start * (1 - math.exp(-(c * large + d) * t1)) / (c * large + d)
    pieces, length = [], min(t1, t2) / 2

    def past(t):
        return pieces[int(t / length)](t) if t > 0 else [small, large, start, large * t]

    def entering(t, exposure):
        _, _, parents, earlier = past(t - t1)
        return b * parents * math.exp(-c * (exposure - earlier) - d * t1)

    def rates(t, state):
        S, L, A, C = state
        r_l, r_a = entering(t, C), entering(t - t2, past(t - t2)[3]) * math.exp(-e * t2)
        return [b * A - r_l - c * S * L - d * S, r_l - r_a - e * L, r_a - f * A, L]

    state = past(0)
    while (t := len(pieces) * length) <= years:
        run = solve_ivp(rates, (t, t + length), state, dense_output=True, rtol=1e-11, atol=1e-9)
        pieces.append(run.sol)
        state = run.y[:, -1]
    return np.array(past(years)[:3])


@pytest.mark.parametrize("model", [MODEL, RAGGED], ids=["delays on the grid", "off the grid"])
def test_second_order_convergence_to_the_printed_equations(model):
    exact, steps = method_of_steps(model, 100, 3), 0.05 / 2.0 ** np.arange(6)
    ends = np.array([model.simulate(100, years=3, step=h).iloc[-1] for h in steps])
    errors = np.abs(ends / exact - 1)
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx([2, 2, 2], abs=0.15)
    assert model.simulate(100, years=3).iloc[-1].to_numpy() == pytest.approx(exact, rel=1e-4)


@settings(max_examples=12)
@given(models())
def test_runs_settle_on_eq_39_and_its_sensitivities(model):
    b, c, d, e, f, t1, t2 = letters(model)
    eq39 = e * (math.log(b / f) - d * t1 - e * t2) / (f * c * t1 * (math.exp(e * t2) - 1))
    state = model.equilibrium()
    assert state.stable
    options = {"years": -20 / state.eigenvalue.real, "step": min(t1, t2) / 4}
    end = model.simulate(eq39 / 5, **options).iloc[-1]
    assert end.adults == pytest.approx(eq39, rel=1e-6)
    assert list(end) == pytest.approx([state.small, state.large, state.adults], rel=1e-6)
    for stage, sigma in {"small": state.sigma_small, "large": state.sigma_large}.items():
        after = model.with_loss(**{stage: 1e-4}).simulate(eq39, **options).adults.iloc[-1]
        assert (1 - after / eq39) / 1e-4 == pytest.approx(sigma, rel=1e-3)
        row = model.impact(1e-4, on=stage).iloc[0]
        assert [row.adults, row.linear] == pytest.approx([after, sigma * 1e-4])


@pytest.mark.parametrize("fecundity", [320, 600])
def test_oscillations_grow_or_fade_as_the_eigenvalue_says(fecundity):
    model = replace(MODEL, fecundity=fecundity, small_duration=0.5, large_duration=0.5)
    state = model.equilibrium()
    run = model.simulate(state.adults * (1 + 1e-6), years=30, step=0.005).large.diff().loc[15:]
    peaks = run.iloc[find_peaks(run)[0]]
    rate = np.polyfit(peaks.index, np.log(peaks), 1)[0]
    assert rate == pytest.approx(state.eigenvalue.real, abs=0.01)
    assert 2 * np.pi / np.diff(peaks.index).mean() == pytest.approx(state.eigenvalue.imag, rel=0.01)
    assert state.stable == (fecundity == 320)


@given(models(most=15), st.floats(0.02, 3))
def test_no_root_lies_right_of_the_eigenvalue(model, t2):
    model = replace(model, large_duration=t2, large_death=model.large_death * 0.2 / t2)
    b, _, d, e, f, t1, t2 = letters(model)
    gain = (math.log(b / f) - d * t1 - e * t2) / t1 * e / (1 - math.exp(-e * t2))
    near = np.linspace(0, 1, 2001)[:-1] ** 2
    frequencies = np.concatenate([near, np.arange(1, 400, 0.01)])

    def roots_right_of(real):
        """The argument principle, on the half plane."""
        x = real + 1j * frequencies
        eaten = gain * (1 - np.exp(-x * t1)) / x * (1 - np.exp(-(x + e) * t2)) / (x + e)
        value = ((x + f) * (1 + eaten) - f * np.exp(-x * (t1 + t2))) / (x - real + 1)
        angle = np.unwrap(np.angle(value))
        return round((angle[0] - angle[-1]) / np.pi)

    real = model.equilibrium().eigenvalue.real
    assert roots_right_of(real + 0.01) == 0
    assert roots_right_of(real - 0.01) > 0


def test_large_cycles_and_extinction_stay_positive():
    assert (replace(RAGGED, fecundity=1e9).simulate(1e6, years=20) > 0).all().all()
    dying = replace(RAGGED, fecundity=1).simulate(100, years=100)
    assert (dying > 0).all().all()
    assert dying.adults.iloc[-1] < 1e-12
    assert (MODEL.simulate(0, years=1) == 0).all().all()


def test_eq_39_has_a_limit_with_no_deaths_of_large_immatures():
    model = replace(MODEL, large_death=0)
    state, surplus = model.equilibrium(), math.log(80) - 1.5
    assert state.adults == pytest.approx(surplus / (0.5 * 0.01 * 0.25 * 0.75))
    assert state.sigma_large == pytest.approx(1 / surplus + 0.5)
    assert model.simulate(100, years=80).adults.iloc[-1] == pytest.approx(state.adults)


@pytest.mark.parametrize("stage", ["small", "large"])
def test_extinction_threshold(stage):
    threshold = MODEL.extinction_threshold()
    assert threshold == pytest.approx(1 - math.exp(1.5 + 1.125) / 80)
    table = MODEL.impact([threshold - 1e-6, threshold + 1e-6, 1], on=stage)
    assert list(table.outcome) == ["stable", "extinct", "extinct"]
    assert list(table.adult_loss) == pytest.approx([1, 1, 1], abs=1e-4)


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"fecundity": 2}, "not viable"),
        ({"attack": 0}, "unbounded"),
        ({"attack": 0, "fecundity": 0.5, "small_death": 0, "large_death": 0}, "neutral"),
    ],
)
def test_no_equilibrium_is_reported_as_such(change, status):
    model = replace(MODEL, **change)
    assert model.status == status
    with pytest.raises(InputError, match=status):
        model.equilibrium()


def test_overflow_is_an_error():
    with pytest.raises(SimulationError, match="without limit"):
        replace(MODEL, attack=0, fecundity=1e30).simulate(1, years=30)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: replace(MODEL, small_duration=0), "small_duration"),
        (lambda: replace(MODEL, attack=-1), "attack"),
        (lambda: MODEL.simulate(-1, years=1), "adults"),
        (lambda: MODEL.simulate(1, years=1, step=0.2), "step"),
        (lambda: MODEL.simulate(1, years=1e9), "years"),
        (lambda: MODEL.with_loss(small=1), "below 1"),
        (lambda: MODEL.impact(0.1, on="b"), "stage"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
