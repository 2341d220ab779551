"""Reads the sheet in which a utility keeps what it has done, or plans, on each circuit."""

from pathlib import Path

import polars as pl

from stormline.readers._reference import best_table
from stormline.readers.tables import TableOptions, Unreadable, key, listed, naming_file, quoted

_NAMES = {
    "feeder": ("feeder", "feederid", "feedername", "circuit", "circuitid", "circuitname", "assetid"),
    "action": ("action", "actions", "actiontaken", "actiontakenorplanned", "remedy", "remedialaction", "work"),
    "year": ("year", "reportyear", "reportingyear"),
    "company": ("company", "companyname", "opco", "utility"),
    "status": ("status",),
    "date": ("date", "due", "duedate", "completed", "datecompleted", "completiondate"),
}


def _columns(headers: list[str]) -> dict[str, str]:
    return {role: header for header in reversed(headers) for role, names in _NAMES.items() if key(header) in names}


def read_actions(path: Path) -> pl.DataFrame:
    """Each feeder, its company and the year of its report, if given, and the action with its status and date."""
    with naming_file(path):
        table, _ = best_table(path, TableOptions(lambda cells: len(_columns(cells))))
        columns = _columns(table.headers)
        if not {"feeder", "action"} <= columns.keys():
            raise Unreadable(f"needs the columns feeder (or circuit) and action; it has {listed(table.headers)}.")
        for row, reason in table.broken.items():
            raise Unreadable(f"row {row}: {reason}. Correct that row.")
        cells = (pl.col(columns[role]) if role in columns else pl.lit(None, pl.String) for role in _NAMES)
        rows = table.cells.select(**dict(zip(_NAMES, cells, strict=True)), row=table.rows).drop_nulls("action")
        year = pl.col("year").str.extract(r"^(\d{4})(\.0+)?$").cast(pl.Int32)
        for row, written in rows.filter(year.is_null(), pl.col("year").is_not_null())["row", "year"].rows():
            raise Unreadable(f"row {row}: {quoted(written)} is not a year. Correct it, or leave it blank.")
        for row in rows.filter(pl.col("feeder").is_null())["row"]:
            raise Unreadable(f"row {row} has an action and no circuit. Name it on each row.")
    day = pl.col("date").str.replace(r"[ T]00:00:00(\.0+)?$", "")
    state = pl.concat_str("status", day, separator=", ", ignore_nulls=True)
    action = pl.when(state == "").then("action").otherwise(pl.format("{} ({})", "action", state))
    return rows.select("feeder", "company", year=year, action=action)
