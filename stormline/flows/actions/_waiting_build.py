"""Publishes a run whose warehouse could not be replaced, once the client that had it open lets go."""

import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from stormline.common import APART
from stormline.config import Project, warehouse_path
from stormline.flows.runner import publish_waiting_run
from stormline.warehouse import BuildWaitsError, BusyError, has_waiting_build, work_folder

_WAIT_HOURS = 7 * 24  # after that, the next run that is kept out starts another wait
_POLL_SECONDS = 2


def publish_when_free(project: Project, hours: float) -> list[str] | None:
    """Returns what could not be published with it, or None if no run waits."""
    deadline, mark = time.monotonic() + hours * 3600, _waiters_mark(project.folder)
    with ExitStack() as stack:
        while has_waiting_build(project.warehouse_path):
            try:
                return publish_waiting_run(project)
            except (BuildWaitsError, BusyError):
                if time.monotonic() >= deadline:
                    raise
            with suppress(Timeout):
                if not mark.is_locked:
                    stack.enter_context(mark)
            time.sleep(_POLL_SECONDS)
    return None


def _waiters_mark(folder: Path) -> BaseFileLock:
    return FileLock(work_folder(warehouse_path(folder)) / "waiter.lock", timeout=0)


def start_waiting(folder: Path) -> None:
    """In a process that outlives the run, and ends as soon as nothing waits. One is enough."""
    try:
        with _waiters_mark(folder):
            pass
    except Timeout:
        return
    command = [sys.executable, "-P", "-m", "stormline", "publish", "--project", str(folder.resolve())]
    with (work_folder(warehouse_path(folder)) / "publish.log").open("a") as log:
        subprocess.Popen(
            [*command, "--wait", str(_WAIT_HOURS)], stdin=subprocess.DEVNULL, stdout=log, stderr=log, **APART
        )
