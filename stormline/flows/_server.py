"""A Prefect server for `stormline serve`. The temporary one that a flow starts has no scheduler."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import httpx
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from stormline._errors import StormlineError
from stormline.config._project import Project
from stormline.warehouse._lock import work_folder

_HOST = "127.0.0.1"
_START_SECONDS = 300


@contextmanager
def scheduling_server(project: Project) -> Iterator[None]:
    """Point Prefect at the configured server or, with none, at one that lives as long as this block."""
    if get_current_settings().api.url:
        yield
        return
    home = work_folder(project.warehouse_path) / "prefect"
    home.mkdir(parents=True, exist_ok=True)
    with socket.create_server((_HOST, 0)) as probe:
        port = probe.getsockname()[1]
    url = f"http://{_HOST}:{port}/api"
    command = [sys.executable, "-m", "prefect", "server", "start", "--host", _HOST, "--port", str(port)]
    environment = os.environ | {"PREFECT_HOME": str(home), "PREFECT_API_URL": url}
    with (
        (home / "server.log").open("w") as log,
        # In a session of its own, so that Ctrl-C reaches it only after the runs have reported their end.
        subprocess.Popen(
            command, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
        ) as server,
    ):
        try:
            deadline = time.monotonic() + _START_SECONDS
            while not _answers(url):
                if server.poll() is not None or time.monotonic() > deadline:
                    raise StormlineError(f"The Prefect server did not start. See {log.name}.")
                time.sleep(0.5)
            print(f"Prefect server: {url}", file=sys.stderr, flush=True)
            with temporary_settings({PREFECT_API_URL: url}):
                yield
        finally:
            server.terminate()
            try:
                server.wait(timeout=30)
            except subprocess.TimeoutExpired:
                server.kill()


def _answers(url: str) -> bool:
    try:
        return httpx.get(f"{url}/health", trust_env=False).is_success
    except httpx.TransportError:
        return False
