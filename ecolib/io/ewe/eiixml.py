"""EwE's XML dump of its database: a Table element for each table, with comma-separated rows."""

import re
from pathlib import Path

from ecolib.errors import InputError
from ecolib.io.ewe.safe_xml import parse
from ecolib.io.ewe.tables import Record, Tables, records

_REMEDY = "The file is damaged: export it again from EwE."
# Not CSV: the writer deletes quotation marks from text, and leaves line breaks unquoted.
_CELL = re.compile(r',(?:"([^"]*)"(?=,|\Z)|([^,]*))')


def open_tables(file: Path, data: bytes) -> Tables:
    root = parse(file, data, "EwEModel", "An .eiixml file")
    elements = {table.get("Name", ""): table for table in root.iterfind("Table")}

    def load(name: str) -> list[Record]:
        table, where = elements[name], f"{file}, table {name}"
        columns = [column.partition(":")[0] for column in table.get("Columns", "").split(",")]
        rows = records(where, columns, (_cells(row.text or "") for row in table), _REMEDY)
        stated = table.get("Num")  # of cells, in the files that EwE writes
        if stated not in (None, str(len(rows) * len(columns)), str(len(rows))):
            raise InputError(f"{where} has {len(rows)} rows, which its Num denies. {_REMEDY}")
        return rows

    return Tables(file, elements, load)


def _cells(row: str) -> list[str]:
    if '"' not in row:
        return row.split(",")
    return [quoted or plain for quoted, plain in _CELL.findall("," + row)]
