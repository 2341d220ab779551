"""Lets one process at a time write a project's warehouse."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from stormline.common import StormlineError


class BusyError(StormlineError):
    """Another process is writing this warehouse."""


def work_folder(published: Path) -> Path:
    return published.parent / ".stormline"


@contextmanager
def sole_writer(published: Path) -> Iterator[None]:
    """Hold the project's lock. The system frees it if the process dies."""
    work_folder(published).mkdir(exist_ok=True)
    lock = FileLock(work_folder(published) / "lock")
    try:
        lock.acquire(timeout=1)  # long enough to outlast `status`, which takes it for an instant
    except Timeout:
        raise BusyError(f"Another Stormline run is writing {published}. Try again when it has finished.") from None
    try:
        yield
    finally:
        lock.release()


def is_being_written(published: Path) -> bool:
    try:
        with FileLock(work_folder(published) / "lock", timeout=0):
            return False
    except Timeout:
        return True
    except OSError:  # a monitor may have no right to write here
        return False
