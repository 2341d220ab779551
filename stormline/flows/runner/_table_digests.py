"""The digest of each day of what steps and pages read, worked out again only when a step may have changed it."""

import json
from collections.abc import Sequence
from datetime import date, timedelta

from stormline.common import fingerprint
from stormline.warehouse import Rows, Warehouse, day_digests

BEGINNING = date(1000, 1, 1)  # not date.min, so that a margin can be taken off

Digests = dict[str, str]  # by ISO date

_FILES = Rows("store.files", only=("file_id", "path", "status", "sha256", "settings_fingerprint"))


class TableDigests:
    def __init__(self, warehouse: Warehouse, written: Sequence[str | Rows]) -> None:
        """``written`` is all that the steps declare that they write. Any other table can change unannounced."""
        self._warehouse, self._declared = warehouse, {rows.table for rows in as_rows(written)}
        self._valid: dict[str, list[str]] = json.loads(
            warehouse.get_state("valid digests") or "{}"
        )  # and their columns
        self._digests: dict[str, Digests] = {}
        self._unsaved: set[str] = set()

    def of(self, rows: Rows) -> Digests:
        key = str(rows)
        if key not in self._valid:
            self.put(key, day_digests(self._warehouse, rows, undated=BEGINNING))
            if rows.is_derived and rows.table in self._declared:
                self._valid[key] = sorted(columns_of((rows,)))
        return self.get(key)

    def up_to(self, table: str, last_day: date | None) -> str:
        """One digest of a table's rows up to that day."""
        rows = _FILES if Rows(table).is_of_files else Rows(table)
        last = str(last_day + timedelta(days=1 if rows.has_utc_days else 0) if last_day else date.max)
        return fingerprint(sorted(each for each in self.of(rows).items() if each[0] <= last))

    def get(self, key: str) -> Digests:
        if key not in self._digests:
            self._digests[key] = json.loads(self._warehouse.get_state(f"digests of {key}") or "{}")
        return self._digests[key]

    def put(self, key: str, digests: Digests) -> None:
        if digests != self.get(key):
            self._digests[key] = digests
            self._unsaved.add(key)

    def note_writing(self, tables: Sequence[str | Rows]) -> None:
        written = columns_of(tables)
        self._valid = {key: columns for key, columns in self._valid.items() if written.isdisjoint(columns)}

    def save(self) -> None:
        for key in self._unsaved:
            self._warehouse.set_state(f"digests of {key}", json.dumps(self._digests[key]))
        self._warehouse.set_state("valid digests", json.dumps(self._valid))
        self._unsaved.clear()


def as_rows(tables: Sequence[str | Rows]) -> list[Rows]:
    return [Rows(each) if isinstance(each, str) else each for each in tables]


def columns_of(tables: Sequence[str | Rows]) -> set[str]:
    return {f"{rows.table}.{column}" for rows in as_rows(tables) for column in rows.columns}
