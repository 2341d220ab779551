"""Reads suites as JSON. Great Expectations takes seconds to import, and only running one needs it."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stormline.common import StormlineError, read_typed_text
from stormline.config import SUITES_FOLDER

_BUILT_IN = Path(__file__).parent / "built_in"


@dataclass(frozen=True)
class Suite:
    name: str
    label: str  # for errors
    table: str
    expectations: list[dict[str, Any]]

    @property
    def can_hold_back(self) -> bool:
        return any(str(each.get("severity", "critical")).lower() == "critical" for each in self.expectations)

    def broken(self, why: str) -> StormlineError:
        return _broken(self.label, why)

    def needed(self, columns: Sequence[str]) -> list[str]:
        """Those of the table's columns that it could use. The others are not worth turning into pandas."""
        for each in self.expectations:
            for name in _named_columns(each["kwargs"]):
                if name not in columns:
                    raise self.broken(f'{self.table} has no column "{name}". It has {", ".join(columns)}')
        if any(each["type"].startswith("expect_table_column") for each in self.expectations):
            return list(columns)
        words = set(re.findall(r"\w+", json.dumps([each["kwargs"] for each in self.expectations])))
        return [name for name in columns if name in words] or [columns[0]]


def load_suites(project_folder: Path) -> list[Suite]:
    """A project without the folder gets the built-in ones."""
    folder = project_folder / SUITES_FOLDER
    is_own = folder.is_dir()
    paths = (folder if is_own else _BUILT_IN).rglob("*")
    return [
        _read(path, path.relative_to(project_folder).as_posix() if is_own else f"{path.name} (built in)")
        for path in sorted(paths)
        if path.suffix.lower() == ".json" and not path.name.startswith(".")
    ]


def write_built_in_suites(project_folder: Path) -> bool:
    """Unless the folder is there. Returns whether it wrote them."""
    folder = project_folder / SUITES_FOLDER
    if folder.exists():
        return False
    folder.mkdir()
    for path in _BUILT_IN.glob("*.json"):
        (folder / path.name).write_bytes(path.read_bytes())
    return True


def columns_of(kwargs: dict[str, Any]) -> str | None:
    return ", ".join(_named_columns(kwargs)) or None


def _named_columns(kwargs: dict[str, Any]) -> list[str]:
    listed = kwargs.get("column_list")
    single = [kwargs[key] for key in ("column", "column_A", "column_B") if key in kwargs]
    return [str(name) for name in (*single, *(listed if isinstance(listed, list) else ()))]


def _read(path: Path, label: str) -> Suite:
    try:
        document = json.loads(read_typed_text(path))
    except ValueError as error:
        raise _broken(label, f"it is not valid JSON: {error}") from None
    expectations = document.get("expectations") if isinstance(document, dict) else None
    if not isinstance(expectations, list):
        raise _broken(label, 'it has no list of "expectations"')
    for number, each in enumerate(expectations, 1):
        if not (isinstance(each, dict) and isinstance(each.get("type"), str) and isinstance(each.get("kwargs"), dict)):
            raise _broken(label, f'expectation {number} needs a "type" and "kwargs"')
    meta = document.get("meta")
    table = meta.get("table") if isinstance(meta, dict) else None
    return Suite(path.stem, label, str(table or path.stem), expectations)


def _broken(label: str, why: str) -> StormlineError:
    return StormlineError(f"The suite {label} is broken: {why.rstrip('.')}.")
