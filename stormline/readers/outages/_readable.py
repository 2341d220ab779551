"""What can be read of rejected rows, kept so that a correction can mend one when its file has gone."""

import json

import polars as pl

from stormline.config import OutageSource
from stormline.readers.outages._attributes import read_attributes
from stormline.readers.outages._counts import read_customers
from stormline.readers.outages._layout import END_ROLES, Layout
from stormline.readers.outages._minutes import read_stated
from stormline.readers.outages._timing import Findings, read_each_time, read_written_times
from stormline.readers.tables import Table, blank_missing


def readable_values(table: Table, rows: pl.Series, layout: Layout, source: OutageSource, zone: str | None) -> pl.Series:
    """As JSON, for the first of the table's cells, which are those of ``rows``. Its key unread lists what is lost."""
    chosen, found = layout.chosen, Findings(table.cells.height)
    times = read_each_time(table, chosen, read_written_times(table, chosen, source, zone), source, zone, found)
    values = {"started_at": times["start"], "ended_at": times["end"], "duration_minutes": times["minutes"]}
    values |= read_attributes(table, chosen, source, found)
    if "customers" in chosen:
        values["customers"] = read_customers(table.cells[chosen["customers"]], table, source, found)[0]
    if (stated := read_stated(table, layout, source, found)) is not None:
        values["customer_minutes"] = stated
    if unused := [name for name in layout.unused(table) if table.cells[name].count()]:
        values["extra"] = table.cells.select(pl.struct(unused).struct.json_encode()).to_series()
    written = {role: blank_missing(table.cells[header]) for role, header in chosen.items()}
    texts = []
    for at, (number, row) in enumerate(zip(rows, pl.DataFrame(values).iter_rows(named=True), strict=False)):
        has_text = {role for role, cells in written.items() if cells[at] is not None or number in table.broken}
        lost = {
            "start": row["started_at"] is None,
            "end": bool(has_text & {*END_ROLES, "duration"})
            and (row["ended_at"], row["duration_minutes"]) == (None, None),
            "customers": "customers" in has_text and row["customers"] is None,
        }
        known = {name: value for name, value in row.items() if value is not None}
        texts.append(json.dumps(known | {"unread": [name for name in lost if lost[name]]}, default=str))
    return pl.Series(texts, dtype=pl.String)
