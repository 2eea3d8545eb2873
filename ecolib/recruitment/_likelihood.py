"""Find the best depensatory Beverton-Holt curve for log recruits, in compiled code.

The curve is 1/R = a + b S^-delta. Its level has a closed form, which leaves delta and the
*rise*: log expected recruitment at the largest stock less that at the smallest. The rise has no
units and is held tightly by the data whatever delta is. It also turns the two endless ridges of
the usual parameters into the ends of an interval: 0 is a flat line (K = 0), and
delta * log(largest / smallest) is a power law (K infinite).

So the search is nested. Newton's method finds the best rise for each delta on a ladder, and
every dip between two rungs is then followed to its floor.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ecolib._compile import compiled, kernel

Array = NDArray[np.float64]
Point = tuple[float, float, float, float]

SMALLEST_DELTA, LARGEST_DELTA = 0.05, 100.0
# Columns of `search`'s result. SS is the sum of squared residuals of log recruits.
NULL_SS, NULL_RISE, SS, RISE, DELTA, SS_AT_SMALLEST, SS_AT_LARGEST = range(7)

_RUNGS = 30
_SCAN = 12  # starting rises tried where one delta must be fitted on its own
_EXACT = 1e-13  # share of the total SS below which a residual SS is rounding error


@compiled
def search(log_spawners: Array, log_recruits: Array) -> Array:
    """Fit both models to each row of two (series, year) arrays."""
    result = np.empty((log_recruits.shape[0], 7))
    work = np.empty((3, log_recruits.shape[1]))
    for row in range(log_recruits.shape[0]):
        span, total = _prepare(log_spawners[row], log_recruits[row], work)
        _search_one(work, span, total, result[row])
    return result


@compiled
def profile(log_spawners: Array, log_recruits: Array, deltas: Array) -> Array:
    """The least SS of one series at each of `deltas`."""
    result = np.empty(len(deltas))
    work = np.empty((3, len(log_recruits)))
    span, total = _prepare(log_spawners, log_recruits, work)
    for i in range(len(deltas)):
        result[i] = max(_scan(work, span, total, deltas[i])[0], _EXACT * total)
    return result


@kernel
def _prepare(log_spawners: Array, log_recruits: Array, work: Array) -> tuple[float, float]:
    """Remove the units: work[0] is log(S / smallest S) and work[1] is centred log R."""
    n = len(log_recruits)
    smallest, mean, span, total = math.inf, 0.0, 0.0, 0.0
    for i in range(n):
        smallest = min(smallest, log_spawners[i])
        mean += log_recruits[i] / n
    for i in range(n):
        work[0, i] = log_spawners[i] - smallest
        work[1, i] = log_recruits[i] - mean
        span = max(span, work[0, i])
        total += work[1, i] * work[1, i]
    return span, total


@kernel
def _search_one(work: Array, span: float, total: float, result: Array) -> None:
    null_ss, null_rise = _scan(work, span, total, 1.0)
    best = (0.0, null_ss, 0.0, null_rise)  # a point: log delta, SS, dSS/dlog delta, rise
    first, last = math.log(SMALLEST_DELTA), math.log(LARGEST_DELTA)
    here = below = _point(work, span, total, first, 0.0)
    result[SS_AT_SMALLEST] = max(here[1], _EXACT * total)
    if here[1] < best[1] - _EXACT * total:
        best = here
    # The best power law is a corner of the profile, and gets a rung of its own.
    corner, rung = math.log(max(_power_law(work), SMALLEST_DELTA)), 1
    while rung < _RUNGS:
        log_delta = first + (last - first) * rung / (_RUNGS - 1)
        if below[0] < corner < log_delta:
            log_delta = corner
        else:
            rung += 1
        here = _point(work, span, total, log_delta, below[3])
        found = _floor_between(work, span, total, below, here)
        if found[1] < best[1] - _EXACT * total:
            best = found
        below = here
    delta = math.exp(best[0])
    # Once the curve is a step, SS stops changing with delta. Report the bound, not rounding noise.
    if delta > 2 and here[1] <= best[1] + 1e-11 * total:
        best, delta = here, LARGEST_DELTA
    elif best[0] == first:
        delta = SMALLEST_DELTA
    result[NULL_SS], result[NULL_RISE] = max(null_ss, _EXACT * total), null_rise
    result[SS], result[RISE] = max(min(best[1], null_ss), _EXACT * total), best[3]
    result[DELTA], result[SS_AT_LARGEST] = delta, max(here[1], _EXACT * total)


@kernel
def _power_law(work: Array) -> float:
    """The slope of log recruits on log spawners."""
    n = work.shape[1]
    x = xx = xy = 0.0
    for i in range(n):
        x += work[0, i]
        xx += work[0, i] * work[0, i]
        xy += work[0, i] * work[1, i]
    return xy / (xx - x * x / n)


@kernel
def _floor_between(work: Array, span: float, total: float, left: Point, right: Point) -> Point:
    """The lowest point between two rungs, by cubic interpolation on SS and its slope."""
    for attempt in range(60):
        width = right[0] - left[0]
        downhill = -left[2] if left[1] <= right[1] else right[2]  # inwards from the lower end
        if downhill * width <= _EXACT * total or width < 1e-9:
            break
        bend = left[2] + right[2] - 3 * (right[1] - left[1]) / width
        root = math.sqrt(max(bend * bend - left[2] * right[2], 0.0))
        share = 1 - (right[2] + root - bend) / (right[2] - left[2] + 2 * root)
        share = min(max(share, 0.002), 0.998) if 0 < share < 1 and attempt % 4 < 3 else 0.5
        start = left[3] + share * (right[3] - left[3])
        new = _point(work, span, total, left[0] + share * width, start)
        if new[1] < min(left[1], right[1]):
            keep_left = new[2] > 0
            if new[2] * new[2] < 1e-14 * new[1] * new[1]:
                return new
        else:
            keep_left = left[1] <= right[1]
        if keep_left:
            right = new
        else:
            left = new
    return left if left[1] <= right[1] else right


@kernel
def _point(work: Array, span: float, total: float, log_delta: float, start: float) -> Point:
    delta = math.exp(log_delta)
    _shape(work, span, delta)
    ss, slope, rise = _descend(work, span, total, delta, start)
    return log_delta, ss, slope, rise


@kernel
def _scan(work: Array, span: float, total: float, delta: float) -> tuple[float, float]:
    """The least SS at one delta and its rise, descending from every dip along the rises."""
    _shape(work, span, delta)
    # No rise above this can beat a flat line: the two end points alone would misfit by more.
    highest = min(delta * span, 2 * math.sqrt(2 * total), 300.0)
    best_ss, best_rise, falling = math.inf, 0.0, True
    for step in range(_SCAN + 1):
        rise = highest * step / _SCAN
        gradient = _misfit(work, span, delta, rise)[1]
        if (falling and gradient >= 0) or (step == _SCAN and gradient < 0):
            ss, _, found = _descend(work, span, total, delta, rise)
            if ss < best_ss:
                best_ss, best_rise = ss, found
        falling = gradient < 0
    return best_ss, best_rise


@kernel
def _shape(work: Array, span: float, delta: float) -> None:
    """Set work[2] to S^-delta, rescaled to run from 1 at the smallest S to 0 at the largest."""
    end, scale = math.exp(-delta * span), -1 / math.expm1(-delta * span)
    for i in range(work.shape[1]):
        work[2, i] = max(math.exp(-delta * work[0, i]) - end, 0.0) * scale


@kernel
def _descend(
    work: Array, span: float, total: float, delta: float, start: float
) -> tuple[float, float, float]:
    """Newton's method on the rise, kept inside a shrinking bracket: SS, its slope and the rise."""
    top = min(delta * span, 300.0)
    low, high = -1.0, top + 1  # outside the interval until an end has been tried
    rise = min(start, top)
    for _ in range(60):
        ss, gradient, curvature, slope = _misfit(work, span, delta, rise)
        if gradient > 0:
            high = rise
        else:
            low = rise
        step = -gradient / curvature if curvature > 0 else -math.copysign(1.0, gradient)
        trial = min(max(rise + min(max(step, -2.0), 2.0), 0.0), top)
        if abs(gradient * (trial - rise)) <= 0.1 * _EXACT * total:
            break
        rise = trial if low < trial < high else (max(low, 0.0) + min(high, top)) / 2
    return ss, slope, rise


@kernel
def _misfit(work: Array, span: float, delta: float, rise: float) -> Point:
    """SS, its first two derivatives in the rise, and its slope in log delta at fixed K."""
    n = work.shape[1]
    grown = math.expm1(rise)
    offset = 1 / math.expm1(min(delta * span, 700.0))
    r = rr = p = pp = rp = rpp = q = rq = 0.0
    for i in range(n):
        deficit = 1 + grown * work[2, i]  # recruitment at the largest stock over that at this one
        residual = work[1, i] + math.log(deficit)
        inverse = 1 / deficit
        by_rise = (1 + grown) * work[2, i] * inverse
        by_delta = -work[0, i] * grown * (work[2, i] + offset) * inverse
        r += residual
        rr += residual * residual
        p += by_rise
        pp += by_rise * by_rise
        rp += residual * by_rise
        rpp += residual * by_rise * by_rise
        q += by_delta
        rq += residual * by_delta
    mean = r / n
    gradient = 2 * (rp - mean * p)
    curvature = 2 * (pp - p * p / n) + gradient - 2 * (rpp - mean * pp)
    return rr - mean * r, gradient, curvature, 2 * delta * (rq - mean * q)
