"""Puts a file in place whole."""

import os
import time
from pathlib import Path

_RENAME_ATTEMPTS = 6


def rename_patiently(source: Path, target: Path) -> None:
    """Windows refuses while any program has either file open, and a virus scanner opens each new one for a moment."""
    for attempt in range(_RENAME_ATTEMPTS - 1):
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(0.1 * 2**attempt)
        else:
            return
    source.replace(target)


def flush_file(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def write_whole(path: Path, content: bytes) -> None:
    """The caller must be the file's only writer. It keeps its permissions."""
    draft = path.with_name(f".{path.name}.part")
    try:
        draft.write_bytes(content)
        flush_file(draft)
        if path.exists():
            draft.chmod(path.stat().st_mode)
        rename_patiently(draft, path)
    finally:
        draft.unlink(missing_ok=True)
