"""The digest of each day of what steps and pages read, worked out again only when a step may have changed it."""

import json
from collections.abc import Mapping, Sequence
from datetime import date, timedelta

from stormline.common import fingerprint
from stormline.warehouse import Rows, Warehouse, day_digests

BEGINNING = date(1000, 1, 1)  # not date.min, so that a margin can be taken off
NEVER = str(date.max)

Digests = dict[str, str]  # by ISO date

_FILES = Rows("store.files", only=("file_id", "path", "status", "sha256", "settings_fingerprint"))


class TableDigests:
    def __init__(self, warehouse: Warehouse, written: Sequence[str | Rows]) -> None:
        """``written`` is all that the steps declare that they write. Any other table can change unannounced."""
        self._warehouse, self._declared = warehouse, {rows.table for rows in as_rows(written)}
        self._stored = warehouse.get_states()
        # Of each that is kept: its columns, and the first day that has been written since.
        self._kept: dict[str, tuple[list[str], str]] = json.loads(self._stored.get("kept digests", "{}"))
        self._digests: dict[str, Digests] = {}
        self._unsaved: set[str] = set()

    def of(self, rows: Rows) -> Digests:
        key = str(rows)
        _, since = self._kept.get(key, ([], str(BEGINNING)))
        if since != NEVER:
            earlier = {day: digest for day, digest in self.get(key).items() if day < since}
            self.put(key, earlier | day_digests(self._warehouse, rows, BEGINNING, date.fromisoformat(since)))
            if rows.is_derived and rows.table in self._declared:
                self._kept[key] = (sorted(columns_of((rows,))), NEVER)
        return self.get(key)

    def up_to(self, table: str, last_day: date | None) -> str:
        """One digest of a table's rows up to that day."""
        rows = _FILES if Rows(table).is_of_files else Rows(table)
        last = str(last_day + timedelta(days=1 if rows.has_utc_days else 0) if last_day else date.max)
        return fingerprint(sorted(each for each in self.of(rows).items() if each[0] <= last))

    def get(self, key: str) -> Digests:
        if key not in self._digests:
            self._digests[key] = json.loads(self._stored.get(f"digests of {key}", "{}"))
        return self._digests[key]

    def put(self, key: str, digests: Digests) -> None:
        if digests != self.get(key):
            self._digests[key] = digests
            self._unsaved.add(key)

    def note_writing(self, tables: Sequence[str | Rows], first_days: Mapping[str, date] | None = None) -> None:
        """A table is taken as written from its first row, unless it is among ``first_days``."""
        for rows in as_rows(tables):
            written, first_day = columns_of((rows,)), str((first_days or {}).get(rows.table, BEGINNING))
            for key, (columns, since) in self._kept.items():
                if not written.isdisjoint(columns):
                    self._kept[key] = (columns, min(since, first_day))

    def save(self) -> None:
        changed = {f"digests of {key}": json.dumps(self._digests[key]) for key in self._unsaved}
        self._warehouse.set_states(changed | {"kept digests": json.dumps(self._kept)})
        self._unsaved.clear()


def as_rows(tables: Sequence[str | Rows]) -> list[Rows]:
    return [Rows(each) if isinstance(each, str) else each for each in tables]


def columns_of(tables: Sequence[str | Rows]) -> set[str]:
    return {f"{rows.table}.{column}" for rows in as_rows(tables) for column in rows.columns}
