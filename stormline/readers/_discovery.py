"""Finds input files, and tells which are still being written."""

import glob
import os
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

_UNFINISHED_SUFFIXES = (".tmp", ".part", ".partial", ".crdownload", ".filepart", ".swp", "~")
_NOT_INPUTS = {"stormline.toml", "warehouse.duckdb", "warehouse.duckdb.wal", "thumbs.db", "desktop.ini"}


def find_files(folder: Path, patterns: str | Sequence[str]) -> list[Path]:
    """The files that the patterns name, relative to ``folder``. A pattern that is a folder means all files below it."""
    found = set()
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        literal = folder / Path(pattern).expanduser()
        if literal.is_dir():
            pattern = f"{glob.escape(str(literal))}/**/*"
        elif literal.is_file():  # its name may hold brackets
            pattern = glob.escape(str(literal))
        matches = glob.glob(os.path.expanduser(pattern), root_dir=folder, recursive=True)  # noqa: PTH111, PTH207
        found |= {Path(os.path.normpath(folder / match)) for match in matches}
    return sorted(path for path in found if _is_input(path, folder))


def project_relative(path: Path, folder: Path) -> str:
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def signature(path: Path) -> str:
    """Changes whenever the content may have. The change time catches a copy that keeps size and date."""
    facts = path.stat()
    return f"{facts.st_size} {facts.st_mtime_ns} {facts.st_ctime_ns}"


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
    is_noise = name.startswith((".", "~$")) or name.endswith(_UNFINISHED_SUFFIXES) or name in _NOT_INPUTS
    return path.is_file() and not is_noise and not is_output


def _open_for_writing(paths: Iterable[Path]) -> set[Path]:
    """Known on Linux alone, and there for the processes that this user may see."""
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
