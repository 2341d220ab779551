"""How much a rejected row would have added, from whatever of it can be read."""

import csv
import re
from contextlib import suppress
from dataclasses import replace

import polars as pl

from stormline.config import OutageSource
from stormline.readers._frames import REJECTED_SIZES
from stormline.readers.outages._counts import read_customers
from stormline.readers.outages._layout import Layout
from stormline.readers.outages._minutes import read_stated
from stormline.readers.outages._readable import readable_values
from stormline.readers.outages._timing import Findings, read_each_time, read_written_times
from stormline.readers.tables import Table, Unreadable, conform

_MAX_MENDABLE_ROWS = 20_000  # more are a fault of the export, and not for a person to mend


def size_rows(table: Table, is_bad: pl.Series, layout: Layout, source: OutageSource, zone: str | None) -> pl.DataFrame:
    """Of the rows `is_bad`, and those that could not be split into cells."""
    cells, rows = table.cells.filter(is_bad), table.rows.filter(is_bad)
    if table.broken and table.separator:
        numbers = pl.Series(sorted(table.broken), dtype=pl.Int64)
        salvaged = [_salvage(raw or "", table, layout) for raw in table.fetch(numbers)]
        cells = pl.concat([cells, pl.DataFrame(salvaged, schema=cells.schema, orient="row")])
        rows = pl.concat([rows.alias(""), numbers.alias("")])
    if len(rows):
        # Good rows go along, to show the order of dates and the unit of durations.
        valid = table.cells.gather_every(max(1, table.cells.height // 200))
        with suppress(Unreadable):
            sample = replace(table, cells=pl.concat([cells, valid]))
            sizes = _sizes(sample, layout, source, zone).head(len(rows))
            if len(rows) <= _MAX_MENDABLE_ROWS:
                sizes = sizes.with_columns(readable=readable_values(sample, rows, layout, source, zone))
            return conform(
                REJECTED_SIZES, sizes.with_columns(source_part=pl.lit(table.part, pl.String), source_row=rows)
            )
    return REJECTED_SIZES.to_frame()


def with_suggested_starts(
    sizes: pl.DataFrame, table: Table, values: dict[str, pl.Series], suggested: pl.Series | None
) -> pl.DataFrame:
    """A row with a mistyped year bears on the year that it belongs to. Its end may or may not have the same slip."""
    if suggested is None:
        return sizes
    spans = pl.col("own", "mended")
    rows = pl.DataFrame(
        {
            "source_row": table.rows,
            "likely": suggested,
            "own": values["duration_minutes"],
            "mended": (values["ended_at"] - suggested).dt.total_seconds() / 60,
        }
    ).select("source_row", "likely", minutes=pl.min_horizontal(pl.when(spans >= 0).then(spans)))
    is_slip, impact = pl.col("likely").is_not_null(), pl.col("customer_minutes_at_stake")
    sized = sizes.join(rows.drop_nulls("likely"), "source_row", "left", maintain_order="left").with_columns(
        started_at=pl.coalesce("likely", "started_at"),
        customer_minutes_at_stake=pl.when(is_slip).then(pl.col("customers") * pl.col("minutes")).otherwise(impact),
        ends_before_start=~is_slip & pl.col("ends_before_start"),
    )
    return conform(REJECTED_SIZES, sized)


def _salvage(raw: str, table: Table, layout: Layout) -> list[str | None]:
    """With too many or too few fields no number can be trusted, unless a thousands comma explains it."""
    line, width = raw.replace("\n", " "), table.cells.width
    fields = next(
        csv.reader([line.replace('"', "") if line.count('"') % 2 else line], delimiter=table.separator or ","), []
    )
    at = table.headers.index(layout.chosen["customers"]) if "customers" in layout.chosen else width
    if len(fields) == width + 1 and re.fullmatch(r"\d{1,3},\d{3}", ",".join(fields[at : at + 2])):
        fields[at : at + 2] = ["".join(fields[at : at + 2])]
    starts = [name for role, name in layout.chosen.items() if role.startswith("start")]
    cells = dict(zip(table.headers, fields, strict=False))
    return [
        (cells.get(name, "").strip() or None) if len(fields) == width or name in starts else None
        for name in table.headers
    ]


def _sizes(table: Table, layout: Layout, source: OutageSource, zone: str | None) -> pl.DataFrame:
    chosen, height = layout.chosen, table.cells.height
    found = Findings(height)
    nothing = pl.repeat(None, height, dtype=pl.Float64, eager=True)
    frame = read_each_time(table, chosen, read_written_times(table, chosen, source, zone), source, zone, found)
    stated = read_stated(table, layout, source, found)
    counts = (
        read_customers(table.cells[chosen["customers"]], table, source, found)[0] if "customers" in chosen else None
    )
    if counts is None:
        counts = nothing.fill_null(1) if "customer_id" in chosen else nothing
    elapsed = (pl.col("end") - pl.col("start")).dt.total_seconds() / 60
    minutes = pl.coalesce(pl.when(elapsed >= 0).then(elapsed), pl.col("minutes").abs())
    return frame.select(
        started_at=pl.coalesce(
            "start", pl.col("end") - pl.duration(seconds=(minutes.fill_null(0) * 60).cast(pl.Int64))
        ),
        customers=counts.abs(),
        customer_minutes_at_stake=pl.coalesce(nothing if stated is None else stated, counts.abs() * minutes),
        ends_before_start=pl.min_horizontal(elapsed, "minutes") < 0,
    )
