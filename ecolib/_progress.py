"""The one progress bar."""

import os
from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")

# The environment for stored outputs: no bars, and the same sums on any number of cores.
QUIET_AND_REPEATABLE = dict.fromkeys(
    ("ECOLIB_QUIET", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"
)


def progress_bar(
    items: Iterable[T], *, total: int | None = None, label: str = "", show: bool = True
) -> Iterable[T]:
    """Yield `items` behind a bar that appears after a second and leaves no trace.

    The environment variable ECOLIB_QUIET silences it, so stored outputs do not depend on timing.
    """
    if not show or os.environ.get("ECOLIB_QUIET"):
        return items
    from tqdm.auto import tqdm

    return tqdm(items, total=total, desc=label, delay=1, leave=False, disable=None)
