"""Reads customers-out snapshots, such as EAGLE-I's, a chunk at a time."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import polars as pl

from stormline.config import SnapshotSource
from stormline.readers._frames import SNAPSHOTS, ParseResult
from stormline.readers._snapshot_totals import without_totals
from stormline.readers.tables import (
    Columns,
    RowNotes,
    Table,
    TableOptions,
    TimeRules,
    Unreadable,
    conform,
    drop_notes,
    found_columns,
    holds_ranges,
    iter_tables,
    join_date_and_clock,
    key,
    listed,
    localise_series,
    naming_file,
    naming_part,
    parse_counts,
    parse_name,
    parse_stamps,
    quoted,
    raw_text_of,
    roles_among,
    score_header,
    split_ranges,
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
        rows, refusals, has_places = 0, [], False
        is_read = False
        for table in iter_tables(path, options):
            if (rows := rows + table.cells.height) > MAX_ROWS:
                raise Unreadable(
                    f"has more than {MAX_ROWS:,} rows, which is the limit. Keep only the counties that you study."
                )
            try:
                parse_result = _read(path, table, source, timezone, has_places and table.chunk > 0)
            except _NotSnapshots as error:
                if table.part is None:
                    raise
                refusals.append((table.part, error))
                continue
            is_read, has_places = True, has_places or parse_result.tables["snapshots"]["region"].n_unique() > 1
            source = source.model_copy(
                update={"date_order": source.date_order or parse_result.proven.get("date_order")}
            )
            yield parse_result
        if not is_read:
            with naming_part(refusals[0][0]):
                raise refusals[0][1]
        if refusals:
            why = "was left out: it does not have a time and the customers out."
            yield replace(
                parse_result,
                tables={"snapshots": SNAPSHOTS.to_frame()},
                rejected=parse_result.rejected.clear(),
                rows_read=0,
                rows_accepted=0,
                details={},
                warnings=tuple(f"{quoted(part)} {why}" for part, _ in refusals),
            )


class _NotSnapshots(Unreadable):
    """The table lacks a time or the customers out."""


def _written_times(columns: Columns, time: str) -> pl.Series:
    """A reading for a period, such as 10:00 - 10:15, is at its start."""
    cells = columns.table.cells
    text = split_ranges(cells[time])[0].alias(time) if holds_ranges(cells[time]) else cells[time]
    is_dated = text.drop_nulls().head(200).str.contains(r"\d[-/. ]\w+[-/., ]+\d|^\d{8}|^\d{5}[.,]")
    is_dated &= ~text.drop_nulls().head(200).str.contains("^(1899-12-3|1900-01-0|1970-01-01)")
    date = columns.take("date") if "date" in columns.mapping or not is_dated.all() else None
    return join_date_and_clock(cells[date], text) if date else text


def _read(path: Path, table: Table, source: SnapshotSource, timezone: str | None, has_places: bool) -> ParseResult:
    try:
        columns = Columns(table, "snapshots", source.columns)
    except Unreadable as error:
        raise _NotSnapshots(str(error)) from None
    time, out = (columns.take(role, must_be_sure=True) for role in ("time", "customers"))
    time = time or columns.take("date")
    if not (time and out):
        raise _NotSnapshots(
            f"needs a time and the customers out. {found_columns(table)} "
            'Name them as in columns = { time = "...", customers = "..." }.'
        )
    written = table.cells[time] if time == columns.chosen.get("date") else _written_times(columns, time)
    zone = (
        source.timezone or zone_in_header(time) or ("UTC" if key(time) == "runstarttime" else timezone)
    )  # EAGLE-I is in UTC
    if zone is None:
        raise Unreadable("its times carry no zone. Give the time zone.")
    (stamps,), order = parse_stamps([written], TimeRules(source.date_order, source.time_format, zone))
    table, keep = drop_notes(table, stamps["wall"].is_null())
    if not keep.all():
        stamps, written = stamps.filter(keep), written.filter(keep)
    values = {
        role: parse_name(table.cells[header], keep=("NA",))
        for role in ("code", "region", "state")
        if (header := columns.take(role))
    }
    places = pl.DataFrame(values).hash_rows() if values else table.rows * 0
    reasons = RowNotes(table.cells.height)
    reasons.add_bad_values(stamps["wall"].is_null() | ~stamps["has_clock"].fill_null(False), written, "a date and time")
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
    valid_rows = frame.height
    frame, unequal = without_totals(frame, has_earlier_parts=has_places)
    clashes, totals = _clashes(frame), valid_rows - frame.height
    return ParseResult(
        tables={"snapshots": conform(SNAPSHOTS, frame)},
        rejected=table.rejected(why),
        rows_read=table.cells.height + len(table.broken) - totals,
        rows_accepted=frame.height,
        rows_duplicate=0,
        raw_text=raw_text_of(path, {table.part: table.fetch}),
        details={
            "format": f"customers-out snapshots ({table.format})",
            "columns": columns.describe(),
            "date order": str(order),
            "zone": zone,
            "parts": table.part or "",
            "other columns": listed(columns.unused()),
            "skipped": table.describe_skipped(),
            "rows of totals": f"{totals:,}, compared with the sums and not counted" if totals else "",
        },
        warnings=(*table.warnings, *unequal, *clashes),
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
