"""Builds the warehouse in a copy and publishes it by rename, so that readers see the old file or the new, whole."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from stormline.common import StormlineError, is_open_elsewhere, rename_patiently, write_whole
from stormline.warehouse._database import Warehouse, is_storage_fault, read_warehouse, write_warehouse
from stormline.warehouse._lock import sole_writer, work_folder
from stormline.warehouse._schema import prepare_schema

_NOTE = "note.json"  # beside a waiting build: the warehouse that it is to replace, and whether it changes anything


class BlockedError(StormlineError):
    """A file cannot be replaced, as on Windows while a program has it open."""


class BuildWaitsError(StormlineError):
    """The warehouse could not be replaced, and the finished build is kept until it can."""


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
def building(published: Path, *, may_wait: bool = False) -> Iterator[Build]:
    """Give a writable copy, and publish it unless the block raises. The caller must be the `sole_writer`.

    With ``may_wait``, a build that a client keeps out is kept, and the next one goes on from it.
    """
    if not may_wait:
        _refuse_waiting_build(published)
    note = _waiting_note(published)
    folder = work_folder(published) / "build"
    shutil.rmtree(folder, ignore_errors=True)  # whatever a killed run left
    folder.mkdir(parents=True)
    copy, is_new = folder / published.name, not published.exists()
    try:
        _refuse_pending_changes(published)
        if not is_new:
            # Opening it refuses a newer format, and a file that a client is writing.
            with read_warehouse(source := _waiting_folder(published) / published.name if note else published):
                shutil.copyfile(source, copy)
        with write_warehouse(copy) as warehouse:
            build = Build(warehouse, folder, is_changed=prepare_schema(warehouse, published, is_new=is_new))
            yield build
            warehouse.connection.execute("CHECKPOINT")  # close() would hide a full disk
        with _staged(build.outputs, published.parent) as moves:  # so that a full disk shows while nothing has changed
            is_changed = build.is_changed or bool(note and note["is_changed"])
            try:
                _swap_in(copy, published, keep_previous=is_changed and not is_new)
            except BlockedError:
                if is_new or not may_wait or not copy.exists():
                    raise
                _keep_waiting(build, published, is_changed=is_changed)
                raise _waits(published) from None
            shutil.rmtree(_waiting_folder(published), ignore_errors=True)
            build.unpublished = _move(moves)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def has_waiting_build(published: Path) -> bool:
    return _waiting_note(published) is not None


def publish_waiting_build(published: Path) -> dict[Path, str] | None:
    """Returns the outputs that could not be published, or None if nothing waits. The caller is the `sole_writer`."""
    folder, note = _waiting_folder(published), _waiting_note(published)
    if note is None:
        return None
    if is_open_elsewhere(published):
        raise _waits(published)
    try:
        _swap_in(folder / published.name, published, keep_previous=bool(note["is_changed"]))
    except BlockedError:
        if has_waiting_build(published):
            raise _waits(published) from None
        raise
    unpublished = publish_files(folder / "outputs", published.parent)
    shutil.rmtree(folder, ignore_errors=True)
    return unpublished


def _waiting_folder(published: Path) -> Path:
    return work_folder(published) / "waiting"


def _identity(published: Path) -> list[int]:
    facts = published.stat()
    return [facts.st_size, facts.st_mtime_ns]


def _waiting_note(published: Path) -> dict[str, object] | None:
    """A build made from another warehouse, as before a backup was put back, must not replace this one."""
    folder = _waiting_folder(published)
    with suppress(FileNotFoundError, ValueError):
        note: dict[str, object] = json.loads((folder / _NOTE).read_bytes())
        if note["replaces"] == _identity(published) and (folder / published.name).is_file():
            return note
    return None


def _keep_waiting(build: Build, published: Path, *, is_changed: bool) -> None:
    """In an order that never leaves pages beside another build than their own. A run writes any that are missing."""
    folder = _waiting_folder(published)
    folder.mkdir(exist_ok=True)
    shutil.rmtree(folder / "outputs", ignore_errors=True)
    _rename(build.folder / published.name, folder / published.name)
    write_whole(folder / _NOTE, json.dumps({"replaces": _identity(published), "is_changed": is_changed}).encode())
    if build.outputs.exists():
        _rename(build.outputs, folder / "outputs")


def _waits(published: Path) -> BuildWaitsError:
    return BuildWaitsError(
        f"{published} cannot be replaced: a program has it open, such as a SQL client or a notebook, or you may not "
        "write in its folder. The new warehouse and its pages are kept. Close that program, and they are published; "
        "`stormline publish` does it at once."
    )


def _refuse_waiting_build(published: Path) -> None:
    if has_waiting_build(published):
        raise StormlineError(
            f"The last run is waiting to be published. Close the program that has {published} open, and run "
            "`stormline publish` first."
        )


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
        _refuse_waiting_build(published)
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
    if os.name != "posix":  # where flushing needs the right to write
        copy.chmod(0o666)
    _flush(copy)
    outgoing = previous_path(published).with_name("outgoing.duckdb")
    with _read_only_afterwards(copy, published):
        if keep_previous:
            _duplicate(published, outgoing)
        try:
            _rename(copy, published)
        except BlockedError:
            with suppress(OSError):
                outgoing.unlink()
            raise
        if keep_previous:
            _rename(outgoing, previous_path(published))
    _flush(published.parent)


@contextmanager
def _read_only_afterwards(copy: Path, published: Path) -> Iterator[None]:
    """So that a client cannot open it for writing, which locks runs out and leaves a .wal beside it."""
    if os.name == "posix":
        copy.chmod(0o444)
        yield
        return
    for path in (published, previous_path(published)):  # Windows cannot replace a read-only file
        with suppress(OSError):
            path.chmod(0o666)
    try:
        yield
    finally:
        with suppress(OSError):
            published.chmod(0o444)


def _refuse_pending_changes(database: Path) -> None:
    wal = database.with_name(f"{database.name}.wal")
    if wal.exists():
        raise StormlineError(
            f"{wal} holds changes that a client made and has not saved, so the warehouse cannot be replaced. "
            f"Close that client. If none is running, open and close {database.name} for writing once to keep the "
            "changes, or delete the .wal file to drop them."
        )


def _duplicate(source: Path, target: Path) -> None:
    if os.name != "posix" and target.exists():
        target.chmod(0o666)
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
    try:
        rename_patiently(source, target)
    except PermissionError:
        raise BlockedError(
            f"{target} cannot be replaced, and is unchanged. Close the program that has it open, or check your right "
            "to write in its folder, and run again."
        ) from None
