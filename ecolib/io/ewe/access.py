"""Access databases, read by the mdbtools programs.

The pure-Python reader access-parser is not used: it returns deleted rows as if they were live.
"""

import csv
import io
import os
import shutil
import subprocess
from pathlib import Path

from ecolib.errors import InputError
from ecolib.io.ewe.tables import Record, Tables, records

PROGRAMS = ("mdb-tables", "mdb-export", "mdb-count")
PATIENCE = 120  # seconds for one table; a real one takes a fraction of a second
_REMEDY = (
    "The file is damaged or cut short: copy it again, or open it in EwE and export it as .eiixml."
)


def is_database(data: bytes) -> bool:
    return data[4:19] in (b"Standard Jet DB", b"Standard ACE DB")


def open_tables(file: Path, data: bytes) -> Tables:
    if not is_database(data):
        raise InputError(
            f"{file} is not an Access database, as EwE's {file.suffix} files are. If it was "
            "downloaded, check that it is the model itself and not a web page or a link to it."
        )
    page = 2048 if data[20:21] == b"\0" else 4096
    if len(data) % page:
        raise InputError(f"{file} ends in the middle of a page. {_REMEDY}")
    if not all(map(shutil.which, PROGRAMS)):
        raise InputError(
            f"{file} is an Access database, and reading one needs the package mdbtools. On Linux "
            "or WSL: 'sudo apt install mdbtools'. On macOS: 'brew install mdbtools'. On Windows, "
            "or to install nothing: open the model in EwE, export it as .eiixml (File > Export "
            "model), and read that file, which holds the same model, scenarios and time series."
        )

    def load(name: str) -> list[Record]:
        where = f"{file}, table {name}"
        columns, *rows = _split(_run("mdb-export", file, name), where) or [[]]
        # mdb-export skips a page that it cannot read, and still reports success.
        if (stated := _run("mdb-count", file, name).strip()) != str(len(rows)):
            raise InputError(f"{where} has {len(rows)} of its {stated:.20} rows. {_REMEDY}")
        return records(where, columns, rows, _REMEDY)

    return Tables(file, _run("mdb-tables", file).split(), load)


def _run(program: str, file: Path, *table: str) -> str:
    try:
        done = subprocess.run(
            [program, str(file.resolve()), *table],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=PATIENCE,
            env=os.environ | {"MDBICONV": "UTF-8", "LC_ALL": "C.UTF-8"},
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"{file}: {program} did not finish. {_REMEDY}") from None
    except OSError as error:
        raise InputError(f"{program} cannot be run ({error}). Reinstall mdbtools.") from error
    if done.returncode or done.stderr.strip():
        said = done.stderr.decode("utf-8", "replace").strip().partition("\n")[0]
        raise InputError(f"{file}: {program} could not read it ({said:.200}). {_REMEDY}")
    return done.stdout.decode("utf-8", "replace")


def _split(text: str, where: str) -> list[list[str]]:
    usual = csv.field_size_limit()
    csv.field_size_limit(max(usual, len(text)))  # one cell holds a whole forcing function
    try:
        return list(csv.reader(io.StringIO(text, newline=""), strict=True))
    except csv.Error as error:
        raise InputError(f"{where} cannot be read ({error}). {_REMEDY}") from None
    finally:
        csv.field_size_limit(usual)
