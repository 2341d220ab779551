"""A copy of the warehouse with newer inputs, kept aside. It takes no writer's lock and is never published."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from stormline.common import fingerprint
from stormline.warehouse._database import Warehouse, read_warehouse, write_warehouse
from stormline.warehouse._lock import BusyError, work_folder
from stormline.warehouse._publishing import _flush, _rename


def _side_path(published: Path) -> Path:
    """Named after the published file as it is now, so that the next run's publishing outdates it."""
    status = published.stat()
    stamp = fingerprint(status.st_mtime_ns, status.st_size)[:16]
    return work_folder(published) / "desk" / f"{stamp}.duckdb"


def freshest(published: Path) -> Path:
    """The side copy, if it was made from the warehouse that is published now."""
    with suppress(OSError):  # whoever opens it reports that
        if (side := _side_path(published)).is_file():
            return side
    return published


@contextmanager
def side_copy(published: Path) -> Iterator[Warehouse]:
    """Give a writable copy of the published warehouse, and keep it unless the block raises."""
    with read_warehouse(published) as warehouse:
        warehouse.require_current()
    # If a run publishes between this and the copying, the name is the old file's, and the copy is never read.
    target = _side_path(published)
    target.parent.mkdir(parents=True, exist_ok=True)
    lock, build = FileLock(target.with_name("lock")), target.with_name("build")
    try:
        lock.acquire(timeout=1)
    except Timeout:
        raise BusyError("Another refresh of the storm desk is under way. Try again when it has finished.") from None
    try:
        shutil.rmtree(build, ignore_errors=True)  # whatever a killed refresh left
        build.mkdir()
        copy = Path(shutil.copyfile(published, build / published.name))
        with write_warehouse(copy) as warehouse:
            yield warehouse
            warehouse.connection.execute("CHECKPOINT")  # close() would hide a full disk
        _flush(copy)
        _rename(copy, target)
        for old in set(target.parent.glob("*.duckdb")) - {target}:
            with suppress(OSError):  # Windows, while it is being read
                old.unlink()
    finally:
        shutil.rmtree(build, ignore_errors=True)
        lock.release()
