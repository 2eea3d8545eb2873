import csv
import functools
import hashlib
import json
import socket
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from ecolib import InputError, datasets, read_stock
from ecolib.datasets import _download

REGISTRY = json.loads(_download.REGISTRY.read_text(encoding="utf-8"))
SERIES = "".join(f"{1990 + i} {i + 1} {i + 2} . .\n" for i in range(6)).encode()
FILES = {
    "myers": ("stocks/myers", {f"data/S{i}.dat": SERIES for i in range(12)}),
    "baltic": ("ewe/samples", {"In put/Baltic sea.eiixml": b"<model/>"}),
}


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    """Every test starts with an empty cache and a host that is a closed loopback port."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setattr(_download, "HOST", f"http://127.0.0.1:{closed.getsockname()[1]}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("ECOLIB_CACHE", str(tmp_path / "cache"))
        monkeypatch.delenv("ECOLIB_DATA", raising=False)
        yield


@pytest.fixture
def server(offline, monkeypatch, tmp_path):
    root, registry, asked = tmp_path / "host" / "o" / "r" / "abc", {}, []
    for name, (folder, files) in FILES.items():
        for path, data in files.items():
            (root / path).parent.mkdir(parents=True, exist_ok=True)
            (root / path).write_bytes(data)
        sums = {path: hashlib.sha256(data).hexdigest() for path, data in files.items()}
        registry[name] = {"repository": "o/r", "commit": "abc", "folder": folder, "files": sums}
    (tmp_path / "registry.json").write_text(json.dumps(registry), encoding="utf-8")
    monkeypatch.setattr(_download, "REGISTRY", tmp_path / "registry.json")

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

    handler = functools.partial(Handler, directory=tmp_path / "host")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(_download, "HOST", f"http://127.0.0.1:{http.server_port}")
        yield SimpleNamespace(root=root, asked=asked)
        http.shutdown()


def test_a_database_is_downloaded_once_and_repaired_when_damaged(server):
    folder = datasets.myers()
    assert read_stock(folder, stock="S11").recruits.tolist() == [2, 3, 4, 5, 6, 7]
    assert datasets.myers() == folder
    assert len(server.asked) == 12
    (folder / "S3.dat").write_bytes(b"cut short")
    assert (datasets.myers() / "S3.dat").read_bytes() == SERIES
    assert server.asked[12:] == ["/o/r/abc/data/S3.dat"]


def test_one_file_keeps_its_name_and_shows_progress(server, monkeypatch, capsys):
    monkeypatch.delenv("ECOLIB_QUIET", raising=False)
    file = datasets.ewe_model("baltic")
    assert (file.name, file.read_bytes()) == ("Baltic sea.eiixml", b"<model/>")
    assert "100%" in capsys.readouterr().err


def test_a_wrong_checksum_keeps_nothing_and_the_next_try_resumes(server, tmp_path):
    (server.root / "data" / "S5.dat").write_bytes(b"something else")
    with pytest.raises(InputError, match=r"S5\.dat arrived with the wrong checksum"):
        datasets.myers()
    kept = list((tmp_path / "cache" / "stocks" / "myers").iterdir())
    assert {file.read_bytes() for file in kept} == {SERIES}
    (server.root / "data" / "S5.dat").write_bytes(SERIES)
    server.asked.clear()
    datasets.myers()
    assert len(server.asked) == 12 - len(kept)


def test_a_file_that_has_gone_is_reported(server):
    (server.root / "data" / "S0.dat").unlink()
    with pytest.raises(InputError, match="404"):
        datasets.myers()


def test_a_cache_that_cannot_be_written_is_reported(server, tmp_path):
    (tmp_path / "cache").write_bytes(b"a file, not a folder")
    with pytest.raises(InputError, match="ECOLIB_CACHE"):
        datasets.myers()


def test_offline_is_one_line():
    with pytest.raises(InputError, match=r"offline.*ECOLIB_DATA") as caught:
        datasets.myers()
    assert "\n" not in str(caught.value)
    assert caught.value.__context__ is None


def test_a_local_copy_is_checked_and_never_written_to(server, monkeypatch, tmp_path):
    file = tmp_path / "copy" / "ewe" / "samples" / "Baltic sea.eiixml"
    file.parent.mkdir(parents=True)
    monkeypatch.setenv("ECOLIB_DATA", str(tmp_path / "copy"))
    with pytest.raises(InputError, match="is not there"):
        datasets.ewe_model("baltic")
    file.write_bytes(b"edited")
    with pytest.raises(InputError, match="differs from the pinned version"):
        datasets.ewe_model("baltic")
    file.write_bytes(b"<model/>")
    assert datasets.ewe_model("baltic") == file
    assert server.asked == []


def test_the_registry_pins_the_files_of_the_corpus(corpus, monkeypatch):
    monkeypatch.setenv("ECOLIB_DATA", str(corpus))
    assert datasets.myers() == corpus / "stocks" / "myers"
    assert datasets.ram_legacy() == corpus / "stocks" / "ram_legacy"
    for name in ("georgia_strait", "baltic", "north_sea"):
        assert datasets.ewe_model(name).name.lower().startswith(name[:5])
    with (corpus / "MANIFEST.csv").open(encoding="utf-8", newline="") as stream:
        manifest = {tuple(row[1:]) for row in csv.reader(stream)}
    for entry in REGISTRY.values():
        pins = {(entry["repository"], entry["commit"], *file) for file in entry["files"].items()}
        assert pins <= manifest


def test_bundled_models_and_series_load():
    assert len(datasets.south_china_sea().balance().table) == 11
    assert datasets.anchovy_bay().balance().table.biomass["Cod"] == 3
    assert "Cod" in repr(datasets.anchovy_bay_series().series)
    cod = datasets.stock("northern_cod_collapse")
    assert cod.year.tolist() == list(range(1985, 2014))
    assert cod.iloc[10].tolist() == [1995, 10, 57400]


@pytest.mark.parametrize(
    ("call", "name", "hint"),
    [
        (datasets.stock, "northern cod", "northern_cod"),
        (datasets.derived, "real_stock", "real_stocks"),
        (datasets.ewe_model, "Baltic", "baltic"),
        (datasets.published_path, "stocks/northern_cod", "stocks/northern_cod.csv"),
    ],
)
def test_a_wrong_name_gets_the_nearest(call, name, hint):
    with pytest.raises(InputError, match=f"Did you mean '{hint}'"):
        call(name)
