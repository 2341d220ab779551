"""A folder of fetched files, with a note of what has been fetched. Readers pass over names that start with a dot."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from stormline.common import file_sha256, flush_file, rename_patiently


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
    flush_file(draft)
    rename_patiently(draft, target)
