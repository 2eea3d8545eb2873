"""A dataset of time series from EwE's tables."""

import warnings
from typing import Any

from ecolib.ecosim.series import TimeSeries
from ecolib.errors import InputError, ModelWarning, listing
from ecolib.io.ewe.tables import Record, Roster, Tables, by_id
from ecolib.io.naming import located
from ecolib.io.series_types import SERIES_TYPES, ewe_series

MOST_POINTS = 120_000  # ten thousand years of months


def build_time_series(tables: Tables, name: str | None) -> TimeSeries:
    """One dataset, with its series tied to groups and fleets by name."""
    rosters = {"group": Roster(tables, "Group"), "fleet": Roster(tables, "Fleet")}
    datasets = tables.rows("EcosimTimeSeriesDataset", "DatasetName FirstYear", optional=True)
    dataset = tables.choose(datasets, "DatasetName", name, "time-series dataset")
    rows = tables.rows("EcosimTimeSeries", "DatasetID DatName DatType TimeValues")
    rows = [row for row in rows if row.integer("DatasetID") == dataset.integer("DatasetID")]
    rows.sort(key=lambda row: row.integer("Sequence", 0))
    points = dataset.integer("NumPoints" if dataset.text("NumPoints") else "NumYears")
    if not 0 < points <= MOST_POINTS:
        raise InputError(
            f"{dataset.where}: a dataset has 1 to {MOST_POINTS:,} points, not {points}."
        )
    subjects = {
        kind: by_id(tables.rows(f"EcosimTimeSeries{kind.title()}"), "TimeSeriesID")
        for kind in rosters
    }

    series, left_out = [], []
    for row in rows:
        title, code = row.text("DatName"), row.integer("DatType")
        kind = SERIES_TYPES.get(code)
        if kind is None or kind.quantity is None:
            left_out.append(f"{title} ({kind.meaning if kind else f'unknown type {code}'})")
            continue
        # A series of one fleet's catch of one group has both in the fleet table.
        subject = subjects[kind.targets[0]].get(row.integer("TimeSeriesID"), Record("", {}))
        names: dict[str, Any] = {
            target: rosters[target].names.get(subject.integer(f"{target.title()}ID", 0))
            for target in kind.targets
        }
        if lost := [target for target in names if names[target] is None]:
            left_out.append(f"{title} (its {lost[0]} is no longer in the model)")
            continue
        values = (row.numbers("TimeValues") + [0.0] * points)[:points]
        with located(row.where):
            series.append(ewe_series(title, code, values, weight=row.number("WtType", 1), **names))
    if left_out:
        warnings.warn(
            f"{tables.file}, dataset {dataset.text('DatasetName')!r}: ecolib cannot use these "
            f"series, and left them out: {listing(left_out)}.",
            ModelWarning,
            stacklevel=4,
        )
    return TimeSeries(
        list(filter(None, series)),
        first_year=dataset.integer("FirstYear"),
        monthly=dataset.integer("DataInterval", 0) == 1,
        name=dataset.text("DatasetName"),
    )
