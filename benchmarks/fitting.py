"""Fit 20 vulnerabilities to the Georgia Strait series."""

import time
import warnings

from engine import RPATH_MODELS

import ecolib

MODEL = RPATH_MODELS.parent / "ewe" / "samples" / "Georgia_Strait.EwEmdb"


def main() -> None:
    warnings.simplefilter("ignore", ecolib.ModelWarning)
    try:
        base = ecolib.read_model(MODEL).balance()
    except ecolib.InputError as error:
        print(f"Skipped: {error}")
        return
    scenario = ecolib.read_scenario(MODEL, "no environment")
    series = ecolib.read_time_series(MODEL, "georgiascaleNEW")
    ecolib.simulate(base, years=1)  # loads the compiled engine
    for by in ("predator", "link"):
        wall, cpu = time.perf_counter(), time.process_time()
        fit = ecolib.fit_vulnerabilities(base, scenario, series=series, n=20, by=by)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        print(f"By {by}, three starts: {wall:.1f} s ({cpu:.1f} s of CPU; target 30). {fit}")


if __name__ == "__main__":
    main()
