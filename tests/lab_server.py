"""Run `ecolib lab` on loopback, for the browser tests and the check of the built wheel."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import time


@contextlib.contextmanager
def lab_server(folder, home):
    """Serve `folder` with Jupyter's own files kept in `home`. Yields the URL and the token."""
    home.mkdir()
    own = {f"JUPYTER_{name}_DIR": str(home / name) for name in ("CONFIG", "DATA", "RUNTIME")}
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "ecolib", "lab", str(folder), "--port", str(port)]
    log = home / "log.txt"
    with log.open("wb") as output:
        server = subprocess.Popen(
            [*command, "--no-browser", "--ip=127.0.0.1"],
            env=os.environ | own,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    try:
        deadline = time.monotonic() + 180
        while not (address := _address(home / "RUNTIME")):
            running = server.poll() is None and time.monotonic() < deadline
            assert running, log.read_text(encoding="utf-8", errors="replace")
            time.sleep(0.2)
        yield address
    finally:
        server.terminate()
        try:
            server.wait(15)
        except subprocess.TimeoutExpired:
            server.kill()


def _address(runtime):
    for path in runtime.glob("jpserver-*.json"):
        with contextlib.suppress(ValueError, OSError):  # half written, or not listening yet
            info = json.loads(path.read_text(encoding="utf-8"))
            socket.create_connection(("127.0.0.1", info["port"]), timeout=5).close()
            return info["url"], info["token"]
    return None
