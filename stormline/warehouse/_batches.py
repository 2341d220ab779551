"""The rows that a suite of expectations runs on: a public table, or those of one input file."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import polars as pl

from stormline.warehouse._database import Warehouse
from stormline.warehouse._dictionary import relations
from stormline.warehouse._digests import day_of_rows

# By the name that a suite gives: the setting that lists the files, and the table of their rows.
_OF_FILES = {
    "new_outages": ("outages", "store.outages_rows"),
    "new_snapshots": ("snapshots", "store.snapshots_rows"),
    "new_weather_hourly": ("weather", "store.weather_hourly_rows"),
    "new_weather_daily": ("weather", "store.weather_daily_rows"),
    "new_assets": ("assets", "store.assets_rows"),
    "new_customers_served": ("customers_served", "store.customers_served_rows"),
    "new_units": ("units", "store.units_rows"),
    "new_unit_events": ("unit_events", "store.unit_events_rows"),
}
FILE_BATCHES = tuple(_OF_FILES)
_MADE_AFTERWARDS = ("findings", "validation_results", "warnings", "step_status", "runs")
# The first two of these that a table has tell its rows apart for a reader.
_LABELS = (
    "outage_id",
    "storm_id",
    "station_id",
    "kind",
    "first_day",
    "local_date",
    "observed_at",
    "month_start",
    "year",
    "region",
)


@dataclass(frozen=True)
class Batches:
    table: str
    file_kind: str | None  # None for a public table, which is one batch
    left_out: tuple[int, ...] = ()  # the row_index of a file's excluded rows

    @classmethod
    def named(cls, name: str) -> Self | None:
        if name in _OF_FILES:
            return cls(_OF_FILES[name][1], _OF_FILES[name][0])
        is_public = name in relations() and relations()[name].schema == "main" and name not in _MADE_AFTERWARDS
        return cls(name, None) if is_public else None

    @property
    def columns(self) -> list[str]:
        own = [each.name for each in relations()[self.table].columns if each.name not in ("file_id", "row_index")]
        return [*own, "log_has_customers"] if self.file_kind == "outages" else own

    def rows(self, warehouse: Warehouse, columns: Sequence[str], file_id: int | None) -> pl.DataFrame:
        return self._select(warehouse, [f'"{name}"' for name in columns], file_id)

    def labelled_rows(self, warehouse: Warehouse, columns: Sequence[str], file_id: int | None) -> pl.DataFrame:
        """With the ``_year`` of each row, where it has one, and a ``_label`` by which a reader can find it."""
        names = [name for name in _LABELS if name in self.columns][:2]
        names = ["'the last'", "days", "if(days = 1, 'day', 'days')"] if self.table == "recent_log" else names
        label = (
            "concat_ws(' ', source_part, 'row', source_row)"
            if self.file_kind
            else f"concat_ws(' ', NULL, {', '.join(names) or 'NULL'})"
        )
        is_timed = self.file_kind and "started_at" in self.columns
        day = "store.local_date(started_at)" if is_timed else day_of_rows(self.table)
        own = [f'"{name}"' for name in columns]
        return self._select(warehouse, [*own, f"year({day}) AS _year", f"{label} AS _label"], file_id)

    def _select(self, warehouse: Warehouse, columns: list[str], file_id: int | None) -> pl.DataFrame:
        source = relations()[self.table].quoted
        if self.file_kind:
            has_customers = "(SELECT log_has_customers FROM store.ranked_files WHERE file_id = $file_id)"
            kept = f"AND row_index NOT IN ({', '.join(map(str, self.left_out))})" if self.left_out else ""
            source = f"(SELECT *, {has_customers} AS log_has_customers FROM {source} WHERE file_id = $file_id {kept})"
        return warehouse.select(f"SELECT {', '.join(columns)} FROM {source}", {"file_id": file_id})
