"""Integrate dB/dt through one month, however fast some pools turn over.

The method is Krogstad's (2005) fourth-order exponential Runge-Kutta scheme. Each pool's own
return to balance is integrated exactly, so plankton do not force tiny steps; only the coupling
between pools is approximated, and the step adapts to an estimate of that error.
"""

import math

import numpy as np

from ecolib._compile import lean_kernel
from ecolib.ecosim.engine import layout
from ecolib.ecosim.engine.layout import Model
from ecolib.ecosim.engine.rates import rates

MONTH = 1 / 12
EXTINCT, EXPLODED = 1e-30, 1e12  # relative to baseline biomass
MOST_STEPS_A_MONTH = 100_000

# Rows of the working array.
WORK_ROWS = 12
SLOPE, DECAY, TRIAL, TRIAL_SLOPE, HALF_1, HALF_2, PHI_1, PHI_2, PHI_3, D2, D3, D4 = range(WORK_ROWS)


@lean_kernel
def advance(model: Model, biomass: np.ndarray, work: np.ndarray) -> None:
    """Move `biomass` on by a month. `rates` must just have written its dB/dt to work[SLOPE]."""
    system, pools = model.system[0], model.pools
    remaining, fresh = MONTH, True
    for _ in range(MOST_STEPS_A_MONTH):
        if fresh:
            for i in range(len(pools)):
                work[DECAY, i] = 0.0 if pools[i].frozen else max(pools[i].decay, 0.0)
        steps_left = np.ceil(remaining / system.step)
        h = remaining / steps_left
        _weights(h, work)
        for stage in range(4):
            _next_trial(stage, h, biomass, work)
            rates(model, work[TRIAL], work[TRIAL_SLOPE])
        error, movement = _error_and_movement(model, h, biomass, work)
        # Near a steady state ask for more, or round-off could grow to the tolerance unseen.
        allowed = min(system.tolerance, max(0.02 * movement, 1e-12))
        system.precision = 0.05 * allowed
        system.step = h * min(max(0.9 * math.sqrt(math.sqrt(allowed / error)), 0.2), 3.0)
        system.steps += 1
        fresh = error <= allowed
        if fresh:
            _accept(model, biomass, work)
            remaining -= h
            if steps_left == 1 or system.status != layout.RUNNING:
                return
        elif h < 1e-14:
            break
    system.status = layout.STUCK


@lean_kernel
def _weights(h: float, work: np.ndarray) -> None:
    """The functions φ_k(z) = Σ z^n / (n + k)!, at z = -decay h and at half of it."""
    for i in range(work.shape[1]):
        z = -0.5 * h * work[DECAY, i]
        if z > -0.1:
            phi_3 = 1 / 6 + z * (
                1 / 24 + z * (1 / 120 + z * (1 / 720 + z * (1 / 5040 + z / 40320)))
            )
            phi_2 = 0.5 + z * phi_3
            phi_1 = 1 + z * phi_2
        else:
            per_z = 1 / z
            phi_1 = (math.exp(z) - 1) * per_z
            phi_2 = (phi_1 - 1) * per_z
            phi_3 = (phi_2 - 0.5) * per_z
        doubling = 2 + z * phi_1
        work[HALF_1, i], work[HALF_2, i] = phi_1, phi_2
        work[PHI_1, i] = doubling * phi_1 / 2
        work[PHI_2, i] = (doubling * phi_2 + phi_1) / 4
        work[PHI_3, i] = (doubling * phi_3 + phi_2 + phi_1 / 2) / 8


@lean_kernel
def _departure(i: int, biomass: np.ndarray, work: np.ndarray) -> float:
    """How far the trial's slope is from what the pool's own decay predicts."""
    return work[TRIAL_SLOPE, i] - work[SLOPE, i] + work[DECAY, i] * (work[TRIAL, i] - biomass[i])


@lean_kernel
def _next_trial(stage: int, h: float, biomass: np.ndarray, work: np.ndarray) -> None:
    """Two trials at mid-step, one at its end, then the result."""
    w = work
    for i in range(len(biomass)):
        if stage == 0:
            move = 0.5 * w[HALF_1, i] * w[SLOPE, i]
        elif stage == 1:
            w[D2, i] = _departure(i, biomass, w)
            move = 0.5 * w[HALF_1, i] * w[SLOPE, i] + w[HALF_2, i] * w[D2, i]
        elif stage == 2:
            w[D3, i] = _departure(i, biomass, w)
            move = w[PHI_1, i] * w[SLOPE, i] + 2 * w[PHI_2, i] * w[D3, i]
        else:
            w[D4, i] = _departure(i, biomass, w)
            move = w[PHI_1, i] * w[SLOPE, i] + (4 * w[PHI_3, i] - w[PHI_2, i]) * w[D4, i]
            move += (2 * w[PHI_2, i] - 4 * w[PHI_3, i]) * (w[D2, i] + w[D3, i])
        w[TRIAL, i] = biomass[i] + h * move


@lean_kernel
def _error_and_movement(
    model: Model, h: float, biomass: np.ndarray, work: np.ndarray
) -> tuple[float, float]:
    """The largest relative error, judged by the slope at the result, and relative change."""
    worst, movement = 1e-300, 0.0
    for i in range(len(biomass)):
        old, new = biomass[i], work[TRIAL, i]
        per_size = 1 / (max(old, new) + EXTINCT * model.pools[i].base_biomass)
        mismatch = _departure(i, biomass, work) - work[D4, i]
        error = abs(h * (4 * work[PHI_3, i] - work[PHI_2, i]) * mismatch) + max(-new, 0.0)
        error = error * per_size if math.isfinite(error) else np.inf
        if error > worst:
            worst, model.system[0].culprit = error, i
        movement = max(movement, abs(new - old) * per_size)
    return worst, movement


@lean_kernel
def _accept(model: Model, biomass: np.ndarray, work: np.ndarray) -> None:
    for i in range(len(biomass)):
        # A pool that loses nearly everything in one step is left with round-off, of either sign.
        biomass[i] = max(work[TRIAL, i], 1e-16 * biomass[i])
        work[SLOPE, i] = work[TRIAL_SLOPE, i]
        if biomass[i] > EXPLODED * model.pools[i].base_biomass:
            model.system[0].status, model.system[0].culprit = layout.DIVERGED, i
