"""The dictionary of tables and columns, from which the schema, its comments and its docs page are made."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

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
    found = {}
    for path in sorted((_FOLDER / "dictionary").glob("*.toml")):
        entries = tomllib.loads(path.read_text(encoding="utf-8"))
        for key, entry in entries.items():
            schema, _, name = key.rpartition(".")
            columns = entry["columns"]
            if "like" in entry:  # takes the columns of an entry above it, then its own
                columns = entries[entry["like"]]["columns"] | columns
            found[key] = Relation(
                schema=schema or "main",
                name=name,
                area=path.stem,
                description=entry["description"],
                columns=tuple(Column(column, *facts) for column, facts in columns.items()),
                is_view=entry.get("view", False),
                is_durable=entry.get("durable", False),
            )
    return found


@cache
def sql_text(name: str) -> str:
    return (_FOLDER / "sql" / f"{name}.sql").read_text(encoding="utf-8")
