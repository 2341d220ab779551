"""Notes what a page reads, so that nobody has to declare it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Literal

import polars as pl

from stormline.common import digest_of
from stormline.warehouse._database import Warehouse
from stormline.warehouse._dictionary import sql_text
from stormline.warehouse._digests import day_of_rows
from stormline.warehouse._lineage import parsed, tables_behind, tables_in


@dataclass(frozen=True)
class Read:
    """One call of `table` or `query`, in a form that can be stored and made again."""

    method: Literal["table", "query"]
    name: str
    arguments: str  # JSON

    @property
    def tables(self) -> frozenset[str]:
        return tables_behind(self.name) if self.method == "table" else tables_in(sql_text(self.name))


class RecordingWarehouse(Warehouse):
    """For reading only. With a ``last_day``, `table` leaves out later rows, which then cannot reach the page."""

    def __init__(self, warehouse: Warehouse, last_day: date | None = None, problems: Sequence[str] = ()) -> None:
        """``problems`` are what else the page must say about its inputs."""
        super().__init__(warehouse.connection)
        self.last_day, self.problems = last_day, list(problems)
        self.earlier_page = ""  # as this same code wrote it. Its charts need not be drawn again
        self.results: dict[Read, str] = {}  # the digest of what each gave
        self._selected: set[str] = set()

    def table(self, table: str, /, *, without: Sequence[str] = (), **equal: object) -> pl.DataFrame:
        condition = f"coalesce({day_of_rows(table)} <= DATE '{self.last_day}', true)" if self.last_day else "true"
        rows = self._rows(table, without, equal, condition)
        return self._noted(Read("table", table, _encoded({"without": without, **equal})), rows)

    def query(self, name: str, /, **parameters: object) -> pl.DataFrame:
        (statement,) = parsed(sql_text(name))
        used = {key: parameters[key] for key in statement.named_parameters}
        return self._noted(Read("query", name, _encoded(used)), super().query(name, **used))

    def select(self, sql: str, values: dict[str, object]) -> pl.DataFrame:
        self._selected |= tables_in(sql)
        return super().select(sql, values)

    def repeat(self, read: Read) -> str:
        """The digest of what it gives now."""
        return digest_of(getattr(self, read.method)(read.name, **json.loads(read.arguments, object_hook=_decoded)))

    def failures(self) -> pl.DataFrame:
        """The steps that failed, of those whose tables have been read so far."""
        tables = self._selected.union(*(read.tables for read in self.results))
        return self.query("runs/failures_behind", tables=sorted(tables))

    def _noted(self, read: Read, rows: pl.DataFrame) -> pl.DataFrame:
        self.results[read] = digest_of(rows)
        return rows


def recording(warehouse: Warehouse) -> RecordingWarehouse:
    return warehouse if isinstance(warehouse, RecordingWarehouse) else RecordingWarehouse(warehouse)


def _encoded(arguments: dict[str, object]) -> str:
    def tagged(value: date) -> dict[str, str]:
        return {"$instant" if isinstance(value, datetime) else "$day": value.isoformat()}

    return json.dumps(arguments, default=tagged, sort_keys=True)


def _decoded(value: dict[str, Any]) -> object:
    if "$instant" in value:
        return datetime.fromisoformat(value["$instant"])
    return date.fromisoformat(value["$day"]) if "$day" in value else value
