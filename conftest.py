"""Give nbval's kernels the environment in which the stored outputs were made."""

import os

from ecolib._progress import QUIET_AND_REPEATABLE

os.environ.update(QUIET_AND_REPEATABLE)
os.environ.pop("MPLBACKEND", None)
