"""The `ecolib` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from ecolib import __version__
from ecolib._paths import DATA
from ecolib.errors import InputError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 1 if a notebook failed, 2 for bad input."""
    options = vars(_parser().parse_args(arguments))
    try:
        return options.pop("run")(**options)
    except (InputError, OSError) as error:
        print(f"ecolib: {error}", file=sys.stderr)
        return 2


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="ecolib")
    parser.add_argument("--version", action="version", version=f"ecolib {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    refresh = commands.add_parser("refresh", help="execute notebooks and store their outputs")
    refresh.add_argument("notebooks", nargs="+", metavar="NOTEBOOK")
    refresh.set_defaults(run=_refresh)

    derive = commands.add_parser("derive", help="recompute the tables in data/derived")
    derive.add_argument("names", nargs="*", metavar="NAME", help="a study (default: all)")
    derive.add_argument("--out", type=Path, default=DATA / "derived", metavar="DIR")
    derive.set_defaults(run=_derive)
    return parser


def _refresh(notebooks: list[str]) -> int:
    from ecolib.notebook.execution import find_notebook, refresh

    status = 0
    for path in [find_notebook(name) for name in notebooks]:
        run = refresh(path)
        print(f"{path.name}: {f'FAILED, left as it was. {run.error}' if run.error else 'stored'}")
        status |= run.error is not None
    return status


def _derive(names: list[str], out: Path) -> int:
    from ecolib.studies import study_names, write_study

    for name in names or study_names():
        for path in write_study(name, out):
            print(f"{name}: wrote {path}", flush=True)
    return 0
