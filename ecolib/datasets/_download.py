"""Download other people's files from pinned commits, and check each against its SHA-256.

ECOLIB_DATA names a local copy to use instead, and ECOLIB_CACHE the folder for downloads. Both
are laid out as `stocks/myers`, `stocks/ram_legacy` and `ewe/samples`.
"""

import hashlib
import json
import logging
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PurePosixPath
from urllib.parse import quote

from ecolib._progress import progress_bar
from ecolib.errors import InputError

HOST = "https://raw.githubusercontent.com"
REGISTRY = Path(__file__).with_name("registry.json")

_TIMEOUT = 30  # seconds of silence
_CONNECTIONS = 8


def fetch(name: str) -> list[Path]:
    """The checked files of one entry in the registry, downloading any that are not at hand."""
    entry = json.loads(REGISTRY.read_text(encoding="utf-8"))[name]
    local_copy = os.environ.get("ECOLIB_DATA")
    folder = Path(local_copy or _cache()).expanduser() / entry["folder"]
    base = f"{HOST}/{entry['repository']}/{entry['commit']}"
    sources = {
        folder / PurePosixPath(path).name: (f"{base}/{quote(path)}", checksum)
        for path, checksum in entry["files"].items()
    }
    wanted = [file for file, (_, checksum) in sources.items() if not _intact(file, checksum)]
    if wanted and local_copy:
        fault = "differs from the pinned version" if wanted[0].is_file() else "is not there"
        raise InputError(
            f"ECOLIB_DATA points at a local copy, but {wanted[0]} {fault}. "
            "Repair the copy, or unset ECOLIB_DATA to download it."
        )
    if wanted:
        _download_all(name, {file: sources[file] for file in wanted})
    return list(sources)


def _cache() -> str | Path:
    import pooch

    return os.environ.get("ECOLIB_CACHE") or Path(pooch.os_cache("ecolib"))


def _intact(file: Path, checksum: str) -> bool:
    try:
        return hashlib.sha256(file.read_bytes()).hexdigest() == checksum
    except OSError:
        return False


def _download_all(name: str, sources: dict[Path, tuple[str, str]]) -> None:
    import pooch

    logger, pool = pooch.get_logger(), ThreadPoolExecutor(_CONNECTIONS)
    level = logger.level
    logger.setLevel(logging.WARNING)  # one bar, not a line for each of 1,619 files
    alone = len(sources) == 1 and not os.environ.get("ECOLIB_QUIET")  # then count its bytes
    try:
        first, *rest = sources
        _download(name, first, *sources[first], show_bytes=alone)  # offline, only this one waits
        jobs = [pool.submit(_download, name, file, *sources[file]) for file in rest]
        for job in progress_bar(jobs, label=f"Downloading {name}"):
            job.result()
    finally:
        pool.shutdown(cancel_futures=True)
        logger.setLevel(level)


def _download(name: str, file: Path, url: str, checksum: str, show_bytes: bool = False) -> None:
    import pooch
    import requests

    downloader = pooch.HTTPDownloader(progressbar=show_bytes, timeout=_TIMEOUT)
    try:
        pooch.retrieve(url, checksum, fname=file.name, path=file.parent, downloader=downloader)
        return
    except requests.HTTPError as error:
        cause = f"the server refused ({error}). Try again later"
    except requests.RequestException:
        cause = "you seem to be offline. Connect and try again"
    except ValueError:
        cause = f"{file.name} arrived with the wrong checksum and was discarded. Try again"
    except OSError as error:
        cause = f"{file.parent} cannot be written ({error.strerror}). Set ECOLIB_CACHE elsewhere"
    raise InputError(f"Cannot download {name!r}: {cause}, or set ECOLIB_DATA to a local copy.")
