"""Time the depensation test against two plain least-squares fits of the same 30 points.

Run with `python benchmarks/depensation.py`. Times are CPU times.
"""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np
from scipy.optimize import least_squares

import ecolib

FIRST_CALL = """
import time, ecolib
start = time.process_time()
ecolib.depensation_test([1, 2, 3, 4, 5], [1, 3, 2, 5, 4])
print(time.process_time() - start)
"""


def plain_test(spawners, recruits):
    """Both models from one sensible start each, in log parameters: the two sums of squares."""
    log_s, log_r = np.log(spawners), np.log(recruits)

    def residuals(p):
        delta = np.exp(p[2]) if len(p) > 2 else 1.0
        return log_r - p[0] + np.logaddexp(0, delta * (p[1] - log_s))

    start = [log_r.max(), np.median(log_s)]
    return [2 * least_squares(residuals, guess).cost for guess in (start, [*start, 0.0])]


def seconds_each(function, series):
    start = time.process_time()
    for spawners, recruits in series:
        function(spawners, recruits)
    return (time.process_time() - start) / len(series)


def main():
    random = np.random.default_rng(1)
    stocks = random.uniform(0, (19 * 200) ** 0.5, (200, 30))
    series = [(s, 5 * s**2 / (1 + s**2 / 200) * random.lognormal(0, 0.6, 30)) for s in stocks]
    gaps = [
        30
        * np.log(plain_test(*pair)[1] / ecolib.depensation_test(*pair).depensatory.sum_of_squares)
        for pair in series
    ]
    rounds = [
        [seconds_each(f, series) for f in (ecolib.depensation_test, plain_test)] for _ in range(5)
    ]
    ours, plain = np.median(rounds, axis=0)
    print(f"One complete test: {ours * 1e6:.0f} us; two least_squares calls: {plain * 1e3:.1f} ms")
    print(f"Speed-up: {plain / ours:.0f} times (target: at least 30)")
    print(f"least_squares fits better in {sum(g < -1e-6 for g in gaps)} of 200 series (target: 0)")

    start = time.process_time()
    ecolib.depensation_power(n=30, delta=2, sigma=0.6, replicates=10_000)
    print(f"Power from 10,000 replicates: {time.process_time() - start:.2f} s")

    with tempfile.TemporaryDirectory() as empty:
        cold = os.environ | {"NUMBA_CACHE_DIR": empty}
        first = float(subprocess.check_output([sys.executable, "-c", FIRST_CALL], env=cold))
    print(f"First call, compiling: {first:.1f} s (target: under 10)")


if __name__ == "__main__":
    main()
