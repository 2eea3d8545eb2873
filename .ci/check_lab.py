"""Check that an installed `ecolib lab` copies the notebooks, keeps an edit and serves them."""

import json
import sys
import tempfile
import urllib.request
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
sys.path.append(str(CHECKOUT / "tests"))

from lab_server import lab_server  # noqa: E402

import ecolib  # noqa: E402

assert not Path(ecolib.__file__).is_relative_to(CHECKOUT), "this is not the installed wheel"
names = sorted(path.name for path in (CHECKOUT / "notebooks").glob("*.ipynb"))

with tempfile.TemporaryDirectory() as temporary:
    folder = Path(temporary, "class")
    folder.mkdir()
    (folder / names[-1]).write_bytes(b"a reader's edit")
    with lab_server(folder, Path(temporary, "jupyter")) as (url, token):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"{url}api/contents?token={token}", timeout=60) as response:
            served = sorted(entry["name"] for entry in json.load(response)["content"])
    assert served == names, served
    assert (folder / names[-1]).read_bytes() == b"a reader's edit"
print(f"ecolib lab serves {len(names)} notebooks and kept an edit")
