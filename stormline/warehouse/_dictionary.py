"""The dictionary of tables and columns, from which the schema, its comments and its docs page are made."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from stormline.config import STORED_FIELDS

_FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Column:
    name: str
    sql_type: str
    description: str


@dataclass(frozen=True)
class Relation:
    schema: str
    name: str
    area: str
    description: str
    columns: tuple[Column, ...]
    is_view: bool  # defined by sql/views/<name>.sql
    is_durable: bool  # cannot be computed again, so a change of columns needs a migration

    @property
    def quoted(self) -> str:
        return f'"{self.schema}"."{self.name}"'


@cache
def relations() -> dict[str, Relation]:
    """Every table and view, keyed as in the dictionary: ``outages``, ``store.files``."""
    entries = {
        key: entry | {"area": path.stem}
        for path in sorted((_FOLDER / "dictionary").glob("*.toml"))
        for key, entry in tomllib.loads(path.read_text(encoding="utf-8")).items()
    }

    def columns(entry: dict[str, Any]) -> dict[str, Any]:
        own: dict[str, Any] = (columns(entries[entry["like"]]) if "like" in entry else {}) | entry.get("columns", {})
        fields = {name: (each.type, each.description) for name, each in STORED_FIELDS.items()}
        return own | fields if entry.get("with_fields") else own

    found = {}
    for key, entry in entries.items():
        schema, _, name = key.rpartition(".")
        found[key] = Relation(
            schema=schema or "main",
            name=name,
            area=entry["area"],
            description=entry["description"],
            columns=tuple(Column(column, *facts) for column, facts in columns(entry).items()),
            is_view=entry.get("view", False),
            is_durable=entry.get("durable", False),
        )
    return found


def latest_migration() -> int:
    return max(int(path.stem) for path in (_FOLDER / "sql" / "migrations").glob("*.sql"))


@cache
def sql_text(name: str) -> str:
    return (_FOLDER / "sql" / f"{name}.sql").read_text(encoding="utf-8")
