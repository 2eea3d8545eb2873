"""Time an installed pypath-ewe on the plain model. Takes the same arguments as rpath.R."""

import sys
import time

import numpy as np
import pandas as pd
from pypath.core.ecopath import rpath
from pypath.core.ecosim import rsim_run, rsim_scenario
from pypath.core.params import read_rpath_params

model, diet, k, method, efforts, out = sys.argv[1:]
effort = np.array(efforts.split(","), dtype=float)

inputs = read_rpath_params(model, diet)
# Rpath's files count columns by position; pypath-ewe needs them named.
named = {kind: list(inputs.model.Group[inputs.model.Type == kind]) for kind in (2, 3)}
discards = [f"{fleet}.disc" for fleet in named[3]]
inputs.model.columns = [*inputs.model.columns[:10], *named[2], *named[3], *discards]
inputs.diet.columns = ["Group", *inputs.model.Group[inputs.model.Type < 2]]
scene = rsim_scenario(rpath(inputs), inputs, range(1, len(effort) + 1), vulnerability=float(k))
scene.params.DD[:] = 1e12  # no handling time
scene.fishing.ForcedEffort[:, 1:] = np.repeat(effort, 12)[:, None]

start = time.process_time()
run = rsim_run(scene, method=method)
seconds = time.process_time() - start
pd.DataFrame(run.out_Biomass[:, 1:]).to_csv(out, index=False)
print(seconds)
