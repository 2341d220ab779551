"""What a log's sampled rows give, under the columns chosen so far."""

from contextlib import suppress
from dataclasses import replace

import polars as pl

from stormline.readers._frames import INSTANT
from stormline.readers.outages._candidates import LogColumns
from stormline.readers.outages._timing import Findings, read_timing, read_written_times
from stormline.readers.tables import Unreadable, parse_amounts


def sampled_timing(columns: LogColumns) -> dict[str, pl.Series]:
    """started_at and duration_minutes."""
    cells, source = columns.rows_sampled(), columns.source
    table, height = replace(columns.table, cells=cells), cells.height
    chosen = {role: name for role, name in columns.chosen.items() if role != "customer_minutes"}
    for order in (source.date_order, "mdy"):  # an open order is reported when the rows are read
        with suppress(Unreadable):
            trial = source.model_copy(update={"date_order": order})
            written = read_written_times(table, chosen, trial, "UTC")
            return read_timing(table, chosen, written, trial, "UTC", Findings(height))
    nothing = pl.repeat(None, height, dtype=pl.Float64, eager=True)
    return {"started_at": nothing.cast(INSTANT), "duration_minutes": nothing}


def sampled_minutes(columns: LogColumns) -> pl.Series:
    return sampled_timing(columns)["duration_minutes"]


def sampled_numbers(columns: LogColumns, name: str) -> pl.Series:
    text = columns.rows_sampled()[name]
    try:
        return parse_amounts(text, columns.table, columns.source.decimal, is_count=columns.holds("customers", name))[0]
    except Unreadable:
        return text.cast(pl.Float64, strict=False)
