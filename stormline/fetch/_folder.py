"""A folder of fetched files, with a note of what has been fetched. Readers pass over names that start with a dot."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from stormline.common import file_sha256


class Folder:
    def __init__(self, path: Path) -> None:
        self.path, self.written = path, list[Path]()
        try:
            self.notes: dict[str, Any] = dict(json.loads((path / ".fetched.json").read_bytes()))
        except (FileNotFoundError, ValueError, TypeError):  # without it, all is fetched again
            self.notes = {}

    @contextmanager
    def draft(self, name: str, content: bytes = b"") -> Iterator[Path]:
        """A hidden file, which is gone afterwards unless `keep` has renamed it."""
        self.path.mkdir(parents=True, exist_ok=True)
        path = self.path / f".{name}.part"
        try:
            path.write_bytes(content)
            yield path
        finally:
            path.unlink(missing_ok=True)

    def keep(self, draft: Path, name: str) -> None:
        """An unchanged file is left alone, so that a run does not take it for news."""
        target = self.path / name
        if not (target.exists() and file_sha256(draft) == file_sha256(target)):
            _rename(draft, target)
            self.written.append(target)

    def note(self, name: str, value: Any) -> None:
        self.notes[name] = value
        with self.draft("fetched.json", json.dumps(self.notes, indent=1).encode()) as draft:
            _rename(draft, self.path / ".fetched.json")


def _rename(draft: Path, target: Path) -> None:
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    draft.replace(target)
