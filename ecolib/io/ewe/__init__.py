"""EwE 6's own files: Access databases (.ewemdb, .eweaccdb) and their XML dumps (.eiixml)."""

from pathlib import Path

from ecolib.ecopath import FoodWeb
from ecolib.ecosim.scenario import Scenario
from ecolib.ecosim.series import TimeSeries
from ecolib.io.ewe import access, eiixml
from ecolib.io.ewe.scenario import build_scenario
from ecolib.io.ewe.series import build_time_series
from ecolib.io.ewe.tables import Notes, Tables
from ecolib.io.ewe.web import build_web
from ecolib.io.text import PathLike, existing_path, read_bytes


def read_model(path: PathLike) -> FoodWeb:
    """The Ecopath inputs."""
    file, notes = existing_path(path), Notes()
    web = build_web(_tables(file), notes)
    notes.warn(f"{file}:")
    return web


def read_scenario(path: PathLike, name: str | None = None) -> Scenario:
    """One Ecosim scenario; `name` may be left out if there is only one."""
    return build_scenario(_tables(existing_path(path)), name)


def read_time_series(path: PathLike, name: str | None = None) -> TimeSeries:
    """One time-series dataset; `name` may be left out if there is only one."""
    return build_time_series(_tables(existing_path(path)), name)


def _tables(file: Path) -> Tables:
    data = read_bytes(file)
    if access.is_database(data) or file.suffix.lower().endswith("db"):
        return access.open_tables(file, data)
    return eiixml.open_tables(file, data)
