"""Access databases. A stand-in for mdbtools serves the tables; real files are in validation/."""

import csv
import io
import subprocess

import pytest
from ewe_files import bay, eiixml

from ecolib import InputError, read_model, read_scenario, read_time_series
from ecolib.io.ewe import access

PAGE = b"\0\1\0\0Standard Jet DB\0\1".ljust(4096, b"\0")


class Mdbtools:
    """What the three programs print for a set of tables."""

    def __init__(self):
        self.tables, self.lost_rows, self.complaint = bay(), 0, b""

    def run(self, command, **_):
        program, _file, *name = command
        if program == "mdb-tables":
            text = " ".join(self.tables)
        elif program == "mdb-count":
            text = f"{len(self.tables[name[0]]) + self.lost_rows}\n"
        else:
            rows, out = self.tables[name[0]], io.StringIO()
            # Single precision, as mdb-export prints it.
            values = ([0.30000001 if x == 0.3 else x for x in row.values()] for row in rows)
            csv.writer(out).writerows([rows[0], *values])
            text = out.getvalue()
        return subprocess.CompletedProcess(command, 0, text.encode("utf-8"), self.complaint)


@pytest.fixture
def mdbtools(monkeypatch):
    programs = Mdbtools()
    monkeypatch.setattr(access.shutil, "which", str)
    monkeypatch.setattr(access.subprocess, "run", programs.run)
    return programs


@pytest.fixture
def database(tmp_path):
    file = tmp_path / "bay.EwEmdb"
    file.write_bytes(PAGE)
    return file


def test_a_database_reads_as_its_xml_dump_does(mdbtools, database):
    mdbtools.tables["EcosimShapeFishRate"][0]["zScale"] = "1.25 " * 40_000  # a very long cell
    dump = database.with_suffix(".eiixml")
    dump.write_text(eiixml(mdbtools.tables), encoding="utf-8")
    for read in (read_model, read_scenario, read_time_series):
        assert read(database) == read(dump)


def test_without_mdbtools_each_system_gets_a_remedy(monkeypatch, database):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=r"apt install mdbtools.*brew.*Windows.*\.eiixml"):
        read_model(database)


def test_rows_that_mdbtools_skips_are_noticed(mdbtools, database):
    mdbtools.lost_rows = 1
    with pytest.raises(InputError, match="EcopathGroup has 5 of its 6 rows"):
        read_model(database)


def test_any_complaint_from_mdbtools_stops_the_read(mdbtools, database):
    mdbtools.complaint = b"offset 8192 is beyond EOF\n"
    with pytest.raises(InputError, match=r"beyond EOF.*cut short"):
        read_model(database)


def test_an_ewe_5_database_is_recognised(mdbtools, database):
    mdbtools.tables = {"Models": []}
    with pytest.raises(InputError, match="EwE 5"):
        read_model(database)


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "not an Access"), (b"<html>", "not an Access"), (PAGE[:3000], "middle of a page")],
    ids=["empty", "web page", "cut"],
)
def test_other_files_are_refused(database, content, message):
    database.write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_model(database)
