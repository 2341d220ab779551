"""Builds the warehouse in a copy and publishes it by rename, so that readers see the old file or the new, whole."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from stormline.common import StormlineError
from stormline.warehouse._database import Warehouse, is_storage_fault, read_warehouse, write_warehouse
from stormline.warehouse._lock import sole_writer, work_folder
from stormline.warehouse._schema import prepare_schema

_RENAME_ATTEMPTS = 5


@dataclass
class Build:
    warehouse: Warehouse
    folder: Path  # files written below folder / "outputs" are published with the warehouse
    # A night that changes nothing must not push the last useful version out of the one backup.
    is_changed: bool
    unpublished: dict[Path, str] = field(default_factory=dict)  # afterwards: the outputs that could not be, and why

    @property
    def outputs(self) -> Path:
        return self.folder / "outputs"


def previous_path(published: Path) -> Path:
    return work_folder(published) / "previous.duckdb"


@contextmanager
def building(published: Path) -> Iterator[Build]:
    """Give a writable copy, and publish it unless the block raises. The caller must be the `sole_writer`."""
    folder = work_folder(published) / "build"
    shutil.rmtree(folder, ignore_errors=True)  # whatever a killed run left
    folder.mkdir(parents=True)
    copy, is_new = folder / published.name, not published.exists()
    try:
        _refuse_pending_changes(published)
        if not is_new:
            # Opening it refuses a newer format, and a file that a client is writing.
            with read_warehouse(published):
                shutil.copyfile(published, copy)
        with write_warehouse(copy) as warehouse:
            build = Build(warehouse, folder, is_changed=prepare_schema(warehouse, published, is_new=is_new))
            yield build
            warehouse.connection.execute("CHECKPOINT")  # close() would hide a full disk
        with _staged(build.outputs, published.parent) as moves:  # so that a full disk shows while nothing has changed
            _swap_in(copy, published, keep_previous=build.is_changed and not is_new)
            build.unpublished = _move(moves)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def in_memory() -> Iterator[Warehouse]:
    """An empty warehouse that is never published. What memory cannot hold spills to a temporary folder."""
    with TemporaryDirectory() as folder, write_warehouse(Path(folder, "spill"), is_in_memory=True) as warehouse:
        prepare_schema(warehouse, None, is_new=True)
        yield warehouse


def restore_previous(published: Path) -> None:
    """Exchange the warehouse with the previous one, so that restoring twice undoes it."""
    previous = previous_path(published)
    if not previous.is_file():
        raise StormlineError(f"There is no previous warehouse at {previous}. One is kept whenever a run changes it.")
    with sole_writer(published):
        with read_warehouse(previous):
            copy = previous.with_name("restoring.duckdb")
            _duplicate(previous, copy)
        _swap_in(copy, published, keep_previous=published.exists())


def publish_files(folder: Path, target: Path) -> dict[Path, str]:
    """Move the files below ``folder`` to their places below ``target``. Returns those that could not be, and why."""
    with _staged(folder, target) as moves:
        return _move(moves)


@contextmanager
def _staged(folder: Path, target: Path) -> Iterator[dict[Path, Path]]:
    """By each file's place below ``target``, a copy that is on disk and needs only a rename to get there."""
    moves: dict[Path, Path] = {}
    try:
        for source in sorted(path for path in folder.rglob("*") if path.is_file()):
            place = target / source.relative_to(folder)
            moves[place] = source
            try:
                place.parent.mkdir(parents=True, exist_ok=True)
                if source.stat().st_dev != place.parent.stat().st_dev:  # a rename cannot cross file systems
                    moves[place] = place.with_name(f".{place.name}.tmp")
                    shutil.copyfile(source, moves[place])
            except OSError as error:
                if is_storage_fault(error):
                    raise
                moves[place] = source  # its rename fails too, and is reported with the others
            _flush(moves[place])
        yield moves
    finally:
        for source in moves.values():
            source.unlink(missing_ok=True)


def _move(moves: dict[Path, Path]) -> dict[Path, str]:
    failures = {}
    for place, source in moves.items():
        try:
            _rename(source, place)
        except StormlineError as error:
            failures[place] = str(error)
        except OSError as error:
            failures[place] = f"{place} cannot be replaced, and is unchanged: {error.strerror}."
    return failures


def _swap_in(copy: Path, published: Path, *, keep_previous: bool) -> None:
    _refuse_pending_changes(copy)
    _refuse_pending_changes(published)
    _flush(copy)
    if os.name == "posix":  # Windows cannot replace a read-only file
        copy.chmod(0o444)  # so that a client cannot leave a .wal beside it
    outgoing = previous_path(published).with_name("outgoing.duckdb")
    if keep_previous:
        _duplicate(published, outgoing)
    _rename(copy, published)
    if keep_previous:
        _rename(outgoing, previous_path(published))
    _flush(published.parent)


def _refuse_pending_changes(database: Path) -> None:
    wal = database.with_name(f"{database.name}.wal")
    if wal.exists():
        raise StormlineError(
            f"{wal} holds changes that a client made and has not saved, so the warehouse cannot be replaced. "
            f"Close that client. If none is running, open and close {database.name} for writing once to keep the "
            "changes, or delete the .wal file to drop them."
        )


def _duplicate(source: Path, target: Path) -> None:
    target.unlink(missing_ok=True)
    try:
        target.hardlink_to(source)
    except OSError:  # not every file system has links
        shutil.copyfile(source, target)
        _flush(target)


def _flush(path: Path) -> None:
    if path.is_dir():
        with suppress(OSError):  # Windows and some network file systems cannot flush a folder
            _fsync(path, os.O_RDONLY)
    else:
        _fsync(path, os.O_RDONLY if os.name == "posix" else os.O_RDWR)


def _fsync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _rename(source: Path, target: Path) -> None:
    for attempt in range(_RENAME_ATTEMPTS):
        try:
            source.replace(target)
        except PermissionError:  # Windows, while a program has the target open
            time.sleep(0.2 * 2**attempt)
        else:
            return
    raise StormlineError(
        f"{target} cannot be replaced, and is unchanged. Close the program that has it open, or check your right to "
        "write in its folder, and run again."
    )
