"""Points Prefect at the configured server or, with none, at one that cannot outlive this process."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

import httpx
from filelock import BaseFileLock, FileLock
from prefect import get_client
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from stormline.common import APART, StormlineError

_HOST = "127.0.0.1"
_START_SECONDS = 300
_HOME_HINT = "Check that PREFECT_HOME, by default ~/.prefect, can be written."
_SCHEDULING = ["prefect", "server", "start"]
# As Prefect starts its own temporary server: no pages, and no scheduler.
_TEMPORARY = ["uvicorn", "--factory", "prefect.server.api.server:create_app", "--log-level", "error"]
_TEMPORARY_SETTINGS = {"PREFECT_UI_ENABLED": "0", "PREFECT__SERVER_EPHEMERAL": "1", "PREFECT__SERVER_FINAL": "1"}


@contextmanager
def prefect_server(
    folder: Path, *, must_schedule: bool, meanwhile: Callable[[], None] = lambda: None
) -> Iterator[None]:
    """``folder`` takes the server's log, and a scheduling server's database. ``meanwhile`` uses the wait."""
    if url := get_current_settings().api.url:
        _require_configured(url)
        yield
        return
    folder.mkdir(parents=True, exist_ok=True)
    with socket.create_server((_HOST, 0)) as probe:
        port = probe.getsockname()[1]
    url = f"http://{_HOST}:{port}/api"
    module = _SCHEDULING if must_schedule else _TEMPORARY
    settings = {"PREFECT_HOME": str(folder), "PREFECT_API_URL": url} if must_schedule else _TEMPORARY_SETTINGS
    command = [sys.executable, "-P", "-m", "stormline.flows._watchdog", *module, "--host", _HOST, "--port", str(port)]
    with (
        nullcontext() if must_schedule else _turn_to_start() as turn,
        (folder / ("server.log" if must_schedule else "temporary-server.log")).open("w") as log,
        # Apart, so that Ctrl-C does not end it before the runs have reported their end.
        # Leaving the block closes its input, and so stops it.
        subprocess.Popen(
            command, env=os.environ | settings, stdin=subprocess.PIPE, stdout=log, stderr=log, **APART
        ) as server,
    ):
        meanwhile()
        deadline = time.monotonic() + _START_SECONDS
        while not _answers(url):
            if server.poll() is not None or time.monotonic() > deadline:
                hint = "" if must_schedule else f" {_HOME_HINT}"
                raise StormlineError(f"The Prefect server did not start. See {log.name}.{hint}")
            time.sleep(0.1)
        if turn:
            turn.release()
        if must_schedule:
            print(f"Prefect server: {url}", file=sys.stderr, flush=True)
        with temporary_settings({PREFECT_API_URL: url}):
            yield


@contextmanager
def _turn_to_start() -> Iterator[BaseFileLock]:
    """Temporary servers share Prefect's database, and two that create it at once both fail."""
    lock = FileLock(get_current_settings().home / "stormline-start.lock")
    try:
        lock.acquire(timeout=2 * _START_SECONDS)
    except OSError as error:
        raise StormlineError(f"The Prefect server did not start: {error} {_HOME_HINT}") from None
    try:
        yield lock
    finally:
        lock.release()


def _answers(url: str) -> bool:
    try:
        return httpx.get(f"{url}/health", trust_env=False, verify=False).is_success  # plain HTTP; spares loading CAs
    except httpx.TransportError:
        return False


def _require_configured(url: str) -> None:
    try:
        with get_client(sync_client=True) as client:
            problem = client.api_healthcheck()
    except Exception as error:
        problem = error
    if problem:
        raise StormlineError(
            f"The Prefect server at {url} does not answer. Start it, or unset PREFECT_API_URL to run without one."
        )
