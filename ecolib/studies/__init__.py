"""Analyses too large to run in a notebook, or that need other people's files.

Each module has a function `derive()` that returns tables by name. `ecolib derive` writes them to
data/derived, where `ecolib.datasets.derived` finds them.
"""

import importlib
import pkgutil
from pathlib import Path


def study_names() -> list[str]:
    """The studies that `ecolib derive` can run."""
    return sorted(m.name for m in pkgutil.iter_modules(__path__) if not m.name.startswith("_"))


def write_study(name: str, folder: Path) -> list[Path]:
    """Run one study and write each of its tables to `folder`, to six significant digits."""
    folder.mkdir(parents=True, exist_ok=True)
    written = []
    for key, table in importlib.import_module(f"{__name__}.{name}").derive().items():
        path = folder / f"{key}.csv"
        table.to_csv(path, index=False, float_format="%.6g", encoding="utf-8", lineterminator="\n")
        written.append(path)
    return written
