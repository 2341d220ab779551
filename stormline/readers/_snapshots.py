"""Reads customers-out snapshots, such as EAGLE-I's, a chunk at a time."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl

from stormline.config import SnapshotSource
from stormline.readers._frames import SNAPSHOTS, ParseResult
from stormline.readers.tables import (
    Columns,
    RowNotes,
    Table,
    TableOptions,
    TimeRules,
    Unreadable,
    conform,
    iter_tables,
    key,
    listed,
    localise_series,
    naming_file,
    parse_counts,
    parse_name,
    parse_stamps,
    raw_text_of,
    roles_among,
    score_header,
    zone_in_header,
)

MAX_ROWS = 40_000_000
_MAX_CLASHING = 0.01


def is_snapshot_table(headers: list[str]) -> bool:
    """A time and customers out, with nothing that could end an outage."""
    is_log = roles_among("outages", headers) & {"end", "duration", "customer_minutes", "id", "cause"}
    return {"time", "customers"} <= roles_among("snapshots", headers) and (
        "runstarttime" in map(key, headers) or not is_log
    )


def read_snapshot_chunks(path: Path, source: SnapshotSource, timezone: str | None) -> Iterator[ParseResult]:
    options = TableOptions(
        partial(score_header, "snapshots", source.columns), source.encoding, source.sheets, is_header=lambda _: False
    )
    with naming_file(path):
        rows = 0
        for table in iter_tables(path, options):
            if (rows := rows + table.cells.height) > MAX_ROWS:
                raise Unreadable(
                    f"has more than {MAX_ROWS:,} rows, which is the limit. Keep only the counties that you study."
                )
            parse_result = _read(path, table, source, timezone)
            source = source.model_copy(
                update={"date_order": source.date_order or parse_result.proven.get("date_order")}
            )
            yield parse_result


def _read(path: Path, table: Table, source: SnapshotSource, timezone: str | None) -> ParseResult:
    columns = Columns(table, "snapshots", source.columns)
    time, out = (columns.take(role, must_be_sure=True) for role in ("time", "customers"))
    if not (time and out):
        raise Unreadable(
            f"needs a time and the customers out; it has {listed(table.headers)}. "
            'Name them as in columns = { time = "...", customers = "..." }.'
        )
    zone = (
        source.timezone or zone_in_header(time) or ("UTC" if key(time) == "runstarttime" else timezone)
    )  # EAGLE-I is in UTC
    if zone is None:
        raise Unreadable("its times carry no zone. Give the time zone.")
    values = {
        role: parse_name(table.cells[header], keep=("NA",))
        for role in ("code", "region", "state")
        if (header := columns.take(role))
    }
    places = pl.DataFrame(values).hash_rows() if values else table.rows * 0
    (stamps,), order = parse_stamps([table.cells[time]], TimeRules(source.date_order, source.time_format, zone))
    reasons = RowNotes(table.cells.height)
    reasons.add_bad_values(
        stamps["wall"].is_null() | ~stamps["has_clock"].fill_null(False), table.cells[time], "a date and time"
    )
    counts, is_bad = parse_counts(table.cells[out], table, source.decimal)
    reasons.add_bad_values(is_bad | (counts < 0).fill_null(True), table.cells[out], "a count of customers")
    values |= {"observed_at": localise_series(stamps, zone, places), "customers_out": counts}
    if served := columns.take("customers_served"):
        values["customers_served"] = parse_counts(table.cells[served], table, source.decimal)[0]
    why = reasons.joined()
    frame = (
        pl.DataFrame(values)
        .with_columns(source_part=pl.lit(table.part, pl.String), source_row=table.rows)
        .filter(why.is_null())
    )
    clashes = _clashes(frame)
    return ParseResult(
        tables={"snapshots": conform(SNAPSHOTS, frame)},
        rejected=table.rejected(why),
        rows_read=table.cells.height + len(table.broken),
        rows_accepted=frame.height,
        rows_duplicate=0,
        raw_text=raw_text_of(path, {table.part: table.fetch}),
        details={
            "format": f"customers-out snapshots ({table.format})",
            "columns": columns.describe(),
            "date order": str(order),
            "zone": zone,
        },
        warnings=(*table.warnings, *clashes),
        format_name="customers-out snapshots",
        proven={"date_order": order.proven} if order.proven else {},
    )


def _clashes(frame: pl.DataFrame) -> list[str]:
    """Many counts for one place and time are parts of it, such as its utilities, and the highest is not the whole."""
    names = ("code",) if "code" in frame and not frame["code"].has_nulls() else ("code", "region", "state")
    same = [name for name in (*names, "observed_at") if name in frame]
    rows = frame.filter(pl.struct(same).is_duplicated()).filter(pl.col("customers_out").n_unique().over(same) > 1)
    if rows.is_empty():
        return []
    seen = f"{rows.height:,} rows give different counts for one place and time, such as row {rows['source_row'][0]}."
    if rows.height > max(_MAX_CLASHING * frame.height, 10):
        raise Unreadable(
            f"{seen} Add them up, or name the column that tells them apart, "
            'as in columns = { region = "utility", code = "" }.'
        )
    return [f"{seen} The highest is used."]
