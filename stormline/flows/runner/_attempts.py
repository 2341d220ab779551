"""The outcome of the last run, kept beside the warehouse because a run that fails publishes nothing."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from stormline.common import StormlineError
from stormline.config import SETTINGS_FILE
from stormline.warehouse import BusyError, is_being_written, work_folder


@contextmanager
def attempt(published: Path, run_started_at: datetime) -> Iterator[list[str]]:
    """Mark a run as begun, and clear the mark when all is published. What could not be goes in the list."""
    problems: list[str] = []
    _write(published, None, run_started_at)
    with recorded_failure(published, run_started_at):
        yield problems
    if problems:
        _write(published, " ".join(problems), run_started_at)
    else:
        _path(published).unlink(missing_ok=True)


@contextmanager
def recorded_failure(published: Path, run_started_at: datetime | None = None) -> Iterator[None]:
    try:
        yield
    except BusyError:  # the other run's outcome is the one that matters
        raise
    except Exception as error:
        # Only now, as a run loads DuckDB while Prefect starts.
        from stormline.warehouse import is_interruption, is_storage_fault

        if is_storage_fault(error):
            message = f"The warehouse could not be written, and is as it was. Check the free disk space. ({error})"
            _write(published, message, run_started_at)
            raise StormlineError(message) from error
        _write(published, None if is_interruption(error) else describe(error), run_started_at)
        raise


def unpublished_attempt(published: Path) -> dict[str, str] | None:
    """The last run's started_at, state (running, interrupted or failed) and error, unless it published everything.

    If its `run` is the start of the warehouse's last run, the warehouse was published and only some pages were not.
    """
    try:
        record = json.loads(_path(published).read_text(encoding="utf-8"))
    except FileNotFoundError:
        return None
    except ValueError:  # cut short by a kill or a full disk
        record = {
            "started_at": datetime.fromtimestamp(_path(published).stat().st_mtime, UTC).isoformat(),
            "error": None,
        }
    if record["error"]:
        return {**record, "state": "failed"}
    if is_being_written(published):
        return {**record, "state": "running"}
    return {**record, "state": "interrupted", "error": "it was stopped before it could publish"}


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, StormlineError) else f"{type(error).__name__}: {error}"


def _path(published: Path) -> Path:
    return work_folder(published) / "attempt.json"


def _write(published: Path, error: str | None, run_started_at: datetime | None) -> None:
    record = {
        "started_at": datetime.now(UTC).isoformat(timespec="seconds"),
        "error": error,
        "run": run_started_at and run_started_at.isoformat(),
    }
    with suppress(OSError):  # on a full disk the run's own error is the one to show
        if (published.parent / SETTINGS_FILE).is_file():  # leave nothing in a folder that is no project
            work_folder(published).mkdir(exist_ok=True)
        _path(published).write_text(json.dumps(record), encoding="utf-8")
