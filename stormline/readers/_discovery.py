"""Finds input files, and tells which are still being written."""

import glob
import os
import stat
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from stormline.common import changed_at, is_open_elsewhere

_UNFINISHED_SUFFIXES = (".tmp", ".part", ".partial", ".crdownload", ".filepart", ".swp", "~")
_NOT_INPUTS = {"stormline.toml", "warehouse.duckdb", "warehouse.duckdb.wal", "thumbs.db", "desktop.ini"}


def find_files(folder: Path, patterns: str | Sequence[str]) -> list[Path]:
    """The files that the patterns name, relative to ``folder``. A pattern that is a folder means all files below it."""
    found = {Path(os.path.normpath(folder / match)) for match in _matches(folder, patterns)}
    return sorted(path for path in found if _is_input(path, folder))


def find_signatures(folder: Path, patterns: str | Sequence[str]) -> dict[str, str]:
    """For very many files, and so without a Path for each: the size and time of each, by its name from ``folder``."""
    found, root = {}, f"{folder}{os.sep}"
    for match in _matches(folder, patterns):
        path = os.path.normpath(os.path.join(root, match))  # noqa: PTH118
        if not _is_noise(path.rpartition(os.sep)[2].lower()):
            with suppress(OSError):
                if stat.S_ISREG((facts := os.stat(path)).st_mode):  # noqa: PTH116
                    found[path.removeprefix(root).replace(os.sep, "/")] = f"{facts.st_size} {facts.st_mtime_ns}"
    return dict(sorted(found.items()))


def _matches(folder: Path, patterns: str | Sequence[str]) -> Iterator[str]:
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        literal = folder / Path(pattern).expanduser()
        if literal.is_dir():
            pattern = f"{glob.escape(str(literal))}/**/*"
        elif literal.is_file():  # its name may hold brackets
            pattern = glob.escape(str(literal))
        yield from glob.iglob(os.path.expanduser(pattern), root_dir=folder, recursive=True)  # noqa: PTH111, PTH207


def project_relative(path: Path, folder: Path) -> str:
    return as_text((path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix())


def as_text(name: str) -> str:
    """A file's name, with any byte that is not UTF-8 written as an escape. Two names never become one."""
    return name if name.isascii() else os.fsencode(name).decode(errors="backslashreplace")


def signature(path: Path) -> str:
    """Changes whenever the content may have. The change time catches a copy that keeps size and date."""
    facts = path.stat()
    return f"{facts.st_size} {facts.st_mtime_ns} {changed_at(path, facts)}"


def unfinished(signatures: dict[Path, str], settle_seconds: float) -> set[Path]:
    """The files that a process holds open for writing, or that change within ``settle_seconds`` of their last write."""
    if not signatures:
        return set()
    with suppress(FileNotFoundError):
        newest = max(path.stat().st_mtime for path in signatures)
        time.sleep(min(max(newest + settle_seconds - time.time(), 0), settle_seconds))
    changed = {path for path, before in signatures.items() if not path.exists() or signature(path) != before}
    return changed | _open_for_writing(signatures)


def _is_input(path: Path, folder: Path) -> bool:
    name = path.name.lower()
    is_output = path.is_relative_to(folder / "reports") and path.suffix in (".html", ".xlsx") and name[:4].isdigit()
    return path.is_file() and not _is_noise(name) and not is_output


def _is_noise(name: str) -> bool:
    return name.startswith((".", "~$")) or name.endswith(_UNFINISHED_SUFFIXES) or name in _NOT_INPUTS


def _open_for_writing(paths: Iterable[Path]) -> set[Path]:
    """Known on Windows, and on Linux for the processes that this user may see."""
    if sys.platform == "win32":
        return {path for path in paths if is_open_elsewhere(path, for_writing=True)}
    by_target = {path.resolve(): path for path in paths}
    found = set()
    for descriptors in Path("/proc").glob("[0-9]*/fd"):
        with suppress(OSError):
            for link in descriptors.iterdir():
                with suppress(OSError):
                    # The link's own mode shows how the file was opened.
                    if (target := link.readlink()) in by_target and link.lstat().st_mode & 0o200:
                        found.add(by_target[target])
    return found
