"""What follows a run, however it was started and however it ended: alerts, and the wait of a blocked build."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from stormline.common import StormlineError
from stormline.config import load_project, warehouse_path
from stormline.flows.runner import describe, unpublished_attempt
from stormline.warehouse import BusyError, work_folder

_is_watched = ContextVar("is_watched", default=False)  # by the command, around the flow


@contextmanager
def aftermath(project: Path | str, warn: Callable[[str], object]) -> Iterator[None]:
    """Nothing here can fail the run. A run that is interrupted ends at once, and the next one reports it."""
    if _is_watched.get():
        yield
        return
    folder, token = Path(project).expanduser(), _is_watched.set(True)
    try:
        with suppress(OSError):
            if (earlier := unpublished_attempt(warehouse_path(folder))) and earlier["state"] == "interrupted":
                _alert(folder, lambda _: None, only_failed_run=True)  # before this run's record replaces it
        yield
    except BusyError:
        raise
    except Exception:
        _wait_if_blocked(folder, warn)
        _alert(folder, warn)
        raise
    else:
        _alert(folder, warn)
    finally:
        _is_watched.reset(token)


def _wait_if_blocked(folder: Path, warn: Callable[[str], object]) -> None:
    from stormline.warehouse import has_waiting_build

    try:
        if has_waiting_build(warehouse_path(folder)):
            from stormline.flows.actions import start_waiting

            start_waiting(folder)
    except OSError as error:
        warn(f"Nothing waits to publish the run, so use `stormline publish`. {describe(error)}")


def _alert(folder: Path, warn: Callable[[str], object], *, only_failed_run: bool = False) -> None:
    try:
        if _has_addresses(folder):
            from stormline.flows.actions import send_alerts

            for problem in send_alerts(folder, only_failed_run=only_failed_run):
                warn(problem)
    except Exception as error:
        warn(f"No alerts could be sent. {describe(error)}")


def _has_addresses(folder: Path) -> bool:
    if (work_folder(warehouse_path(folder)) / "alerts.json").exists():
        return True
    with suppress(StormlineError, OSError):
        return bool(load_project(folder).settings.notify)
    return False
