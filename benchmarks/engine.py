"""One 100-year run: CPU time and error, beside Rpath and pypath-ewe where they are installed.

Rpath must be on R's library path (R_LIBS). pypath-ewe takes minutes, so it runs only when
PYPATH_PYTHON names an interpreter that has it.
"""

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import ecolib

HERE = Path(__file__).resolve().parent
RPATH_MODELS = HERE.parents[1] / "shared" / "corpus" / "rpath"
EFFORT = ([1] * 5 + [2] * 20 + [0] * 25) * 2
TABLES = ("biomass", "catch", "consumption", "total_mortality", "foraging_time")
PEERS = {
    "Rpath RK4": ("Rscript", "rpath.R", "RK4"),
    "Rpath Adams-Bashforth": ("Rscript", "rpath.R", "AB"),
    "pypath-ewe RK4": (os.environ.get("PYPATH_PYTHON", ""), "pypath_ewe.py", "RK4"),
}


def cpu_seconds(work: Callable[[], object], repeats: int = 15) -> float:
    """The least CPU time of several calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def run_seconds(base: ecolib.Baseline, **settings: object) -> float:
    """One `simulate` call, with its set-up and five result tables."""

    def work() -> list[pd.DataFrame]:
        run = ecolib.simulate(base, **settings)
        return [getattr(run, table) for table in TABLES]

    return cpu_seconds(work)


def run_peer(peer: str, model: str, k: float) -> tuple[float, np.ndarray] | None:
    """A peer's CPU time and its biomass at the start of each month, or None if it cannot run."""
    program, script, method = PEERS[peer]
    if not shutil.which(program):
        return None
    files = [RPATH_MODELS / model / "input" / f"{model}_{part}.csv" for part in ("model", "diet")]
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "biomass.csv"
        arguments = [*files, k, method, ",".join(map(str, EFFORT)), out]
        command = [program, str(HERE / "peers" / script), *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            print(f"  {peer} did not run: {done.stderr.strip().splitlines()[-2:]}")
            return None
        return float(done.stdout.split()[-1]), pd.read_csv(out).to_numpy()


def compare(model: str, k: float) -> None:
    base = ecolib.read_model(RPATH_MODELS / model / "input").balance()
    settings = {"effort": EFFORT, "vulnerability": k}
    reference = ecolib.simulate(base, tolerance=1e-11, **settings).biomass
    published = pd.read_csv(RPATH_MODELS / model / "expected" / f"run_k{k}.csv", index_col=0)
    agreement = (reference.loc[published.index, published.columns] / published - 1).abs()
    print(f"\n{model}, K = {k} (reference within {agreement.max(axis=None):.0e} of Rpath's own)")

    def error(biomass: np.ndarray) -> float:
        year_ends = slice(12, 1200, 12)
        expected = reference.to_numpy()[year_ends]
        return np.abs(biomass[year_ends, : expected.shape[1]] / expected - 1).max()

    ours = run_seconds(base, **settings)
    biomass = ecolib.simulate(base, **settings).biomass.to_numpy()
    print(f"  {'ecolib':24}{ours * 1e3:10.1f} ms   error {error(biomass):.1e}")
    for peer in PEERS:
        if peer.startswith("pypath") and k != 2:
            continue
        if result := run_peer(peer, model, k):
            seconds, biomass = result
            line = f"  {peer:24}{seconds * 1e3:10.1f} ms   error {error(biomass):.1e}"
            print(f"{line}   {seconds / ours:.1f} times ecolib's time")


def main() -> None:
    sea = ecolib.datasets.south_china_sea().balance()
    pair = ecolib.SplitPool("Juvenile apex", "Apex predators", weight_ratio=3)
    for label, target, settings in (
        ("South China Sea", 20, {}),
        ("with EwE's defaults", 20, {"scenario": ecolib.Scenario.ewe()}),
        ("with a split pool", 30, {"split_pools": [pair]}),
    ):
        seconds = run_seconds(sea, effort=EFFORT, **settings)
        print(f"{label:24}{seconds * 1e3:6.1f} ms (target {target})")
    if not RPATH_MODELS.is_dir():
        print("The comparison with other programs needs Rpath's models in ../shared/corpus.")
        return
    print("\nTargets on ebs: error under 1e-3; 50 times Rpath RK4's speed, 4 times its AB's.")
    for model in ("ebs", "anchovy_bay"):
        for k in (2, 10):
            compare(model, k)


if __name__ == "__main__":
    main()
