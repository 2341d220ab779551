"""Read an outage log. docs/inputs.md states the rules."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import polars as pl

from stormline.config import OutageSource
from stormline.readers._frames import OUTAGES, Reading
from stormline.readers.outages._attributes import read_attributes
from stormline.readers.outages._layout import NotALog, find_columns
from stormline.readers.outages._timing import Findings, read_timing, read_written_times
from stormline.readers.tables import (
    Columns,
    RowNotes,
    Table,
    TableOptions,
    Unreadable,
    conform,
    drop_notes,
    listed,
    merge_details,
    naming_file,
    naming_part,
    noting_thousands,
    proven_order,
    quoted,
    raw_text_of,
    read_tables,
    score_header,
)


@dataclass(frozen=True)
class _Part:
    outages: pl.DataFrame
    rejected: pl.DataFrame
    rows_read: int
    rows_duplicate: int
    details: dict[str, str]
    warnings: list[str]


def read_outages(path: Path, source: OutageSource, timezone: str | None) -> Reading:
    """Every sheet or archive member that has a log's columns. `timezone` is the utility's."""
    with naming_file(path):
        options = TableOptions(partial(score_header, "outages", source.columns), source.encoding, source.sheets)
        tables = read_tables(path, options)
        fetchers = {table.part: table.fetch for table in tables}
        is_single = len(tables) == 1
        logs, refusals = [], []
        for table in tables:
            with naming_part(None if is_single else table.part):
                try:
                    logs.append(find_columns(table, source))
                except NotALog as error:
                    if is_single or _is_nearly_a_log(table, source):
                        raise
                    refusals.append((table.part, error))
        del tables, table
        if len(logs) > 1 and source.date_order is None:
            source = source.model_copy(update={"date_order": _shared_date_order(logs, source)})
        parts = []
        while logs:  # popped, so that each table's text is freed once it is read
            with naming_part(None if is_single else logs[0][0].table.part):
                remarks = logs[0][1]
                parts.append(_read_part(logs.pop(0)[0], remarks, source, timezone))
        if not parts:
            with naming_part(refusals[0][0]):
                raise refusals[0][1]
    warnings = [warning for part in parts for warning in part.warnings]
    warnings += [f"{quoted(name)} was left out: it does not have an outage log's columns." for name, _ in refusals]
    outages = pl.concat(part.outages for part in parts)
    repeats = 0
    if len(parts) > 1:
        # A "Storms" sheet beside an "All" sheet must not count twice.
        record = pl.struct(pl.exclude("source_part", "source_row", "flags"))
        distinct = outages.filter(pl.col("outage_id").is_null() | record.is_first_distinct())
        outages, repeats = distinct, outages.height - distinct.height
    return Reading(
        tables={"outages": outages},
        rejected=pl.concat(part.rejected for part in parts),
        rows_read=sum(part.rows_read for part in parts),
        rows_accepted=outages.height,
        rows_duplicate=sum(part.rows_duplicate for part in parts) + repeats,
        raw_text=raw_text_of(path, fetchers),
        details=merge_details([part.details for part in parts]),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _shared_date_order(logs: list[tuple[Columns, list[str]]], source: OutageSource) -> str | None:
    """The order that other sheets prove, if some sheet holds only days up to the 12th."""
    proven, is_needed = set(), False
    for columns, _ in logs:
        try:
            proven.add(proven_order(read_written_times(columns.table, columns.chosen, source, None).date_order))
        except Unreadable:
            is_needed = True
    proven.discard(None)
    return proven.pop() if is_needed and len(proven) == 1 else None


def _is_nearly_a_log(table: Table, source: OutageSource) -> bool:
    """A sheet of outages with one column misnamed is an error; a sheet of notes or totals is merely left out."""
    columns = Columns(table, "outages", {})
    has_time = any(columns.candidates(role) for role in ("start", "end"))
    return has_time and bool(columns.candidates("id")) and score_header("outages", source.columns, table.headers) >= 4


def _read_part(columns: Columns, warnings: list[str], source: OutageSource, timezone: str | None) -> _Part:
    chosen = columns.chosen
    table = noting_thousands(columns.table, chosen.get("customers"))
    zone = source.timezone or timezone
    written = read_written_times(table, chosen, source, zone)
    table, keep = drop_notes(table, written.stamps["start"]["wall"].is_null())
    if not keep.all():
        written = written.filter(keep)
    height = table.cells.height
    found = Findings(RowNotes(height), RowNotes(height), warnings=[*table.warnings, *warnings])
    found.details.update(format=f"outage log ({table.format})", parts=table.part or "", columns=columns.describe())
    values = read_timing(table, chosen, written, source, zone, found)
    is_repeat = _identical_to_earlier(table, chosen.get("id"))
    unused = [name for name in columns.unused() if not columns.is_blank(name)]
    untimed = {role: header for role, header in chosen.items() if role not in ("start", "end")}
    table = table.freeing(sorted(set(chosen.values()) - set(untimed.values())))
    del written, columns
    values |= read_attributes(table, untimed, source, found)
    if table.short_rows:
        found.flags.add(table.rows.is_in(table.short_rows), "has fewer fields than the header")
    if unused:
        values["extra"] = table.cells.select(pl.struct(unused).struct.json_encode()).to_series()
    found.details.update({"other columns": listed(unused), "skipped": table.describe_skipped()})

    reasons = found.reasons.joined() if found.reasons else None
    has_id = values["outage_id"].is_not_null() if "outage_id" in values else pl.Series([False])
    found.flags.add(is_repeat & ~has_id, "identical to an earlier row, and has no id")
    is_duplicate = is_repeat & has_id
    is_dropped = is_duplicate
    if reasons is not None:
        is_duplicate, is_dropped = is_duplicate & reasons.is_null(), is_duplicate | reasons.is_not_null()
    if found.flags:
        values["flags"] = found.flags.joined()
    rejected, rows_read, part = table.rejected(reasons), height + len(table.broken), table.part
    values["source_row"] = table.rows
    # The text is freed and the columns are filtered one at a time, so that a large log is never held twice.
    del table, reasons
    if is_dropped.any():
        for name in values:
            values[name] = values[name].filter(~is_dropped)
    outages = conform(OUTAGES, pl.DataFrame(values).with_columns(source_part=pl.lit(part, pl.String)))
    return _Part(outages, rejected, rows_read, int(is_duplicate.sum()), found.details, found.warnings)


def _identical_to_earlier(table: Table, id_header: str | None) -> pl.Series:
    """Hashes narrow the search, and the cells decide."""
    cells = table.cells
    is_repeat = pl.repeat(False, cells.height, eager=True)
    if id_header and cells[id_header].hash().n_unique() == cells.height:
        return is_repeat
    hashes = cells.hash_rows()
    ordered = hashes.sort()
    shared = ordered.filter(ordered == ordered.shift(1))
    if shared.is_empty():
        return is_repeat
    suspects = hashes.is_in(shared.implode()).arg_true()
    is_first = cells[suspects].select(pl.struct(pl.all()).is_first_distinct()).to_series()
    return is_repeat.scatter(suspects, ~is_first)
