"""A wrong equation or a changed published figure must fail both the report and nbval."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.mark.parametrize(
    ("file", "right", "wrong", "notebook", "noticed_by"),
    [
        pytest.param(
            "ecolib/arena.py",
            "entry / (entry + retreat + pressure)",
            "entry / (entry + retreat + 1.01 * pressure)",
            "01_foraging_arenas.ipynb",
            "cultivation-eqA1-library",
            id="equation",
        ),
        pytest.param(
            "notebooks/01_foraging_arenas.ipynb",
            "published=v * B,",
            "published=2 * v * B,",
            "01_foraging_arenas.ipynb",
            "cultivation-arena-ceiling",
            id="published formula",
        ),
        pytest.param(
            "data/published/south_china_sea/groups.csv",
            ",2.533,",
            ",2.534,",
            "03_ecopath_to_ecosim.ipynb",
            "new-ecopath-balance",
            id="published data",
        ),
    ],
)
def test_one_wrong_line_is_noticed(tmp_path, file, right, wrong, notebook, noticed_by):
    for folder in ("ecolib", "data", "notebooks"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.nb[ci]"))
    text = (tmp_path / file).read_text(encoding="utf-8")
    assert text.count(right) == 1
    (tmp_path / file).write_text(text.replace(right, wrong), encoding="utf-8")

    def run(*command):
        return subprocess.run(
            [sys.executable, "-m", *command, f"notebooks/{notebook}"],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(tmp_path)},  # the copy, not the installed package
            capture_output=True,
            check=False,
        )

    assert run("ecolib", "reproduce").returncode == 1
    last = json.loads((tmp_path / "report" / "claims.json").read_bytes())[-1]
    assert (last["id"], last["verdict"]) == (noticed_by, "differs")

    checked = run("pytest", "--nbval", "--nbval-current-env", "--exitfirst")
    assert checked.returncode == 1
    assert f"FAILED notebooks/{notebook}::Cell".encode() in checked.stdout
