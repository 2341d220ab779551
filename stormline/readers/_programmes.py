"""Reads the table of a programme of work: which feeders or regions, and when."""

from pathlib import Path

import polars as pl

from stormline.readers._reference import best_table
from stormline.readers.tables import TableOptions, TimeRules, Unreadable, key, listed, naming_file, parse_stamps, quoted

_NAMES = {
    "feeder": ("feeder", "feederid", "circuit", "circuitid", "assetid", "line"),
    "region": ("region", "district", "area"),
    "date": ("date", "completed", "datecompleted", "completiondate", "done", "treatedon", "trimmed", "hardened"),
}


def _columns(headers: list[str]) -> dict[str, str]:
    return {role: header for header in reversed(headers) for role, names in _NAMES.items() if key(header) in names}


def read_programme(path: Path) -> tuple[pl.DataFrame, bool]:
    """Each member with a local_date; and whether they are feeders."""
    with naming_file(path):
        table, _ = best_table(path, TableOptions(lambda cells: len(_columns(cells))))
        columns = _columns(table.headers)
        if "date" not in columns or len(columns) < 2:
            raise Unreadable(f"needs the columns date, and feeder or region; it has {listed(table.headers)}.")
        names, written = table.cells[columns.get("feeder") or columns["region"]], table.cells[columns["date"]]
        try:
            (stamps,), _ = parse_stamps([written], TimeRules())
        except Unreadable as error:  # this table has no settings
            raise Unreadable(f"{error.cause} Write the dates as 2024-03-31.") from None
        if (bad := (names.is_null() | stamps["wall"].is_null()).arg_true()).len() or table.broken:
            row, text = (table.rows[bad[0]], written[bad[0]]) if bad.len() else (min(table.broken), "")
            raise Unreadable(f"row {row} needs a name and a date; its date is {quoted(text or '')}.")
    rows = pl.DataFrame({"member": names, "local_date": stamps["wall"].dt.date()})
    return rows, "feeder" in columns
