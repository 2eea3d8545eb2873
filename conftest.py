"""Give nbval's kernels the environment in which the stored outputs were made."""

import os

from ecolib._progress import QUIET_AND_REPEATABLE

os.environ.update(QUIET_AND_REPEATABLE)
os.environ.pop("MPLBACKEND", None)


def pytest_sessionstart():
    # On a new machine, the first notebook would otherwise print that the font cache is being built.
    import matplotlib.font_manager  # noqa: F401
