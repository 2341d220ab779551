"""Gathers the rows of a period that are worth a look, each with the key by which a correction names it."""

import json
from collections.abc import Callable, Collection, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any

import polars as pl

from stormline.common import StormlineError
from stormline.config import KEY_COLUMNS, Project
from stormline.transforms.corrections import Log
from stormline.warehouse import Warehouse, read_warehouse

_MAX_ROWS = 5000


def logged_rows(
    warehouse: Warehouse,
    outage_ids: Collection[str],
    rejected_rows: Sequence[int | None] = (),
    rejected_texts: Sequence[str | None] = (),
) -> Log:
    """Those outages as they were logged, and the rejected rows with these numbers, texts or ids."""

    def frame(ids: Collection[str]) -> pl.DataFrame:
        return pl.DataFrame({"id": sorted(ids)}, {"id": pl.String})

    rejected = warehouse.query(
        "corrections/rejected_rows", ids=frame(outage_ids), rows=list(rejected_rows), texts=list(rejected_texts)
    )
    theirs = {json.loads(each).get("outage_id") for each in rejected["readable"].drop_nulls()} - {None}
    rows = warehouse.query("corrections/logged_rows", ids=frame({*outage_ids, *theirs}))
    return Log(rows, rejected, warehouse.query("corrections/files"))


def write_review(project: Project, first_day: date, last_day: date, largest: int, path: Path) -> tuple[int, int]:
    """Returns how many rows it has, and how many are worth a look."""
    from stormline.reports import stored_settings, write_review_workbook

    with read_warehouse(project.warehouse_path) as warehouse:
        warehouse.require_current()
        asked = {"first_day": first_day, "last_day": last_day, "largest": largest, "max_rows": _MAX_ROWS}
        found = warehouse.query("corrections/review", **asked)
        if found.is_empty():
            raise StormlineError(f"The log has no outage to review from {first_day} to {last_day}.")
        keys = _keys(warehouse, found)
        rows = [_with_readable(row) | {"key": keys(row)} for row in found.iter_rows(named=True)]
        causes, timezone = (
            warehouse.table("causes")["cause"].sort().to_list(),
            stored_settings(warehouse)["utility.timezone"],
        )
    write_review_workbook(path, rows, causes, timezone)
    return found.height, found["total"][0]


def _keys(warehouse: Warehouse, found: pl.DataFrame) -> Callable[[dict[str, Any]], dict[str, Any]]:
    log = logged_rows(warehouse, set(found["outage_id"].drop_nulls()))
    logged = {(row.file_id, row.source_part, row.source_row): row for row in log.rows}
    added = set(warehouse.table("store.corrected_rows", origin="added")["file_id", "source_part", "source_row"].rows())

    def key(row: dict[str, Any]) -> dict[str, Any]:
        place = row["file_id"], row["source_part"], row["source_row"]
        if place in logged:
            values: tuple[Any, ...] = (logged[place].values["outage_id"], *log.key_of(logged[place]), None, None, None)
        elif place in added:
            values = (row["outage_id"], *[None] * 5)
        else:
            values = (None, None, None, row["source_file"], *place[1:])
        return dict(zip(KEY_COLUMNS, values, strict=True))

    return key


def _with_readable(row: dict[str, Any]) -> dict[str, Any]:
    values: dict[str, Any] = json.loads(row["readable"] or "{}")
    times = {name: datetime.fromisoformat(values[name]) for name in ("started_at", "ended_at") if name in values}
    return row | values | times
