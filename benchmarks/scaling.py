"""Ensembles, growth with links and years, import time and first compilation."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace

import numpy as np
from engine import EFFORT, RPATH_MODELS, run_peer, run_seconds

import ecolib

FIRST_RUN = "import ecolib; ecolib.simulate(ecolib.datasets.south_china_sea().balance(), years=1)"


def side_by_side(web: ecolib.FoodWeb, copies: int) -> ecolib.FoodWeb:
    """Unconnected copies of a web: more groups and links with the same dynamics."""
    pools = [group.name for group in web.groups if group.kind == "detritus"]
    groups, fleets = [], []
    for copy in range(copies):

        def renamed(shares: dict[str, float], copy: int = copy) -> dict[str, float]:
            return {f"{name} {copy}": share for name, share in shares.items()}

        for g in web.groups:
            fate = g.detritus_fate or ({} if g.name in pools else {pools[0]: 1})
            changes = {"diet": renamed(g.diet), "detritus_fate": renamed(fate)}
            groups.append(replace(g, name=f"{g.name} {copy}", **changes))
        for f in web.fleets:
            catches = {"landings": renamed(f.landings), "discards": renamed(f.discards)}
            fate = renamed(f.discard_fate or {pools[0]: 1})
            fleets.append(ecolib.Fleet(f"{f.name} {copy}", discard_fate=fate, **catches))
    return ecolib.FoodWeb(groups, fleets)


def process_seconds(code: str, **environment: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", code], check=True, env=os.environ | environment)
    return time.perf_counter() - start


def ensemble(base: ecolib.Baseline) -> float:
    """Wall time of 1,000 runs, each with its own K and a summary of its biomass table."""

    def member(k: float) -> object:
        return ecolib.simulate(base, effort=EFFORT, vulnerability=k).biomass.iloc[-1]

    start = time.perf_counter()
    table = ecolib.sweep(member, {"k": np.linspace(1.5, 2.5, 1000)}, progress=False)
    seconds = time.perf_counter() - start
    print(f"1,000 runs on {os.cpu_count()} cores: {seconds:.2f} s, {table.error.count()} failed")
    if sys.platform == "linux":
        import resource

        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"  peak memory {peak:.0f} MB (target 1,000)")
    return seconds


def main() -> None:
    has_models = RPATH_MODELS.is_dir()
    if has_models:
        web = ecolib.read_model(RPATH_MODELS / "ebs" / "input")
    else:
        web = ecolib.datasets.south_china_sea()
    base = web.balance()
    print(f"Web of {len(web.groups)} groups and {np.count_nonzero(base.consumption)} links")
    once = run_seconds(base, effort=EFFORT)
    seconds = ensemble(base)
    if has_models and (peer := run_peer("Rpath RK4", "ebs", 2)):
        print(f"  {1000 * peer[0] / seconds:.0f} times Rpath RK4's rate (target 150)")

    wider = run_seconds(side_by_side(web, 10).balance(), effort=EFFORT)
    print(f"Ten times the links: {wider / once:.1f} times the time")
    print(f"Ten times the years: {run_seconds(base, effort=EFFORT * 10) / once:.1f} times the time")

    importing = min(process_seconds("import ecolib") for _ in range(5))
    print(f"Starting Python and importing ecolib: {importing:.2f} s (target 1)")
    with tempfile.TemporaryDirectory() as cache:
        for label in ("First-ever run, compiling (target 30)", "First run of a later process"):
            print(f"{label}: {process_seconds(FIRST_RUN, NUMBA_CACHE_DIR=cache):.1f} s")


if __name__ == "__main__":
    main()
