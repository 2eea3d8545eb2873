"""EwE's drawn functions: effort and forcing through time, and mediation curves."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from ecolib.ecosim.schedule import Schedule
from ecolib.errors import InputError
from ecolib.io.ewe.tables import Record, Tables, by_id

MEDIATION_POINTS = 1200


class Shapes:
    """The functions of one file, by identifier. Each kind is loaded only if a scenario uses it."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._schedules: dict[int, Schedule] = {}

    def _table(self, name: str, columns: str = "zScale") -> dict[int, Record]:
        return by_id(self._tables.rows(name, columns, optional=True), "ShapeID")

    @cached_property
    def efforts(self) -> Mapping[int, Record]:
        return self._table("EcosimShapeFishRate")

    @cached_property
    def forcings(self) -> Mapping[int, Record]:
        return self._table("EcosimShapeTime") | self._eggs

    @cached_property
    def mediations(self) -> Mapping[int, Record]:
        return self._table("EcosimShapeMediation")

    @cached_property
    def _eggs(self) -> dict[int, Record]:
        return self._table("EcosimShapeEggProd")

    @cached_property
    def _kinds(self) -> dict[int, Record]:
        return self._table("EcosimShape", "IsSeasonal")

    def is_seasonal(self, shape: int) -> bool:
        row = self._kinds.get(shape)
        return row is not None and row.flag("IsSeasonal")

    def effort(self, shape: int, months: int) -> Schedule | float:
        """Effort is at its baseline wherever the scenario outlasts what was drawn."""
        values = _points(self.efforts[shape])[:months] if shape in self.efforts else []
        values += [1.0] * (len(values) < months)
        return values[0] if len(set(values)) == 1 else Schedule.monthly(values)

    def forcing(self, shape: int) -> Schedule:
        """A season repeats. Beyond its end any other function keeps its last value."""
        if shape not in self._schedules:
            values = _points(self.forcings[shape]) or [1.0]
            if self.is_seasonal(shape):
                schedule = Schedule.seasonal((values + values[-1:] * 11)[:12])
            else:
                schedule = Schedule.monthly(values)
            self._schedules[shape] = schedule
        return self._schedules[shape]

    def mediation(self, shape: int) -> dict[str, Any] | None:
        """A curve as `Mediation` takes it, or None if it is 0 at baseline, which EwE ignores.

        EwE reads point number b X / X(baseline), counted from 1 and rounded down.
        """
        row = self.mediations[shape]
        points = (_points(row) + [1.0] * MEDIATION_POINTS)[:MEDIATION_POINTS]
        baseline = min(max(row.integer("IMedBase", MEDIATION_POINTS // 3), 1), MEDIATION_POINTS)
        if not points[baseline - 1]:
            return None
        return {"response": [points[0], *points], "upto": MEDIATION_POINTS / baseline}


def _points(row: Record) -> list[float]:
    values = row.numbers("zScale")
    if values and min(values) < 0:
        raise InputError(
            f"{row.where}: the function {row.text('Title')!r} goes down to {min(values):g}, but "
            "it multiplies a rate and cannot be negative. Correct it in EwE."
        )
    return values
