"""One table of a log as outages."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import polars as pl

from stormline.common import counted, name_key
from stormline.config import OutageSource
from stormline.readers._frames import HEADER, LEFT_OUT, OUTAGES, ParseResult
from stormline.readers.outages._assumptions import Assumptions, setting_line
from stormline.readers.outages._attributes import read_attributes
from stormline.readers.outages._counts import read_customers
from stormline.readers.outages._ids import without_placeholders
from stormline.readers.outages._layout import END_ROLES, Layout
from stormline.readers.outages._minutes import read_stated, read_steps, weigh_stated
from stormline.readers.outages._open import is_elapsed_so_far
from stormline.readers.outages._repeats import EarlierExports, EarlierRows, identical_to_earlier, in_a_later_poll
from stormline.readers.outages._sizes import size_rows, with_suggested_starts
from stormline.readers.outages._slips import suggested_starts
from stormline.readers.outages._suspects import check_columns
from stormline.readers.outages._timing import Findings, WrittenTimes, read_estimates, read_timing, read_written_times
from stormline.readers.tables import (
    Table,
    blank_missing,
    conform,
    drop_notes,
    find_mapped,
    key,
    localise,
    noting_thousands,
    proven_order,
    quoted,
    raw_text_of,
)

_LAST_STEP = "the last restoration step"


def read_rows(
    path: Path,
    table: Table,
    layout: Layout,
    source: OutageSource,
    timezone: str | None,
    earlier: EarlierRows,
    exports: EarlierExports,
) -> ParseResult:
    unused, zone = layout.unused(table), source.timezone or timezone
    table = layout.derived.added_to(table, source)
    table, layout = _ending_with_last_step(noting_thousands(table, layout.chosen.get("customers")), layout)
    written = read_written_times(table, layout.chosen, source, zone)
    source = source.model_copy(update={"date_order": source.date_order or proven_order(written.date_order)})
    table, keep = drop_notes(table, written.stamps["start"]["wall"].is_null())
    if not keep.all():
        written = written.filter(keep)
    if not (keep := _is_wanted(table, source)).all():
        unread = table.unread + Counter({LEFT_OUT: int((~keep).sum())})
        table = replace(table, cells=table.cells.filter(keep), rows=table.rows.filter(keep), unread=unread)
        written = written.filter(keep)
    height = table.cells.height
    found = Findings(height, [*table.warnings, *layout.warnings])
    found.details.update(format=f"outage log ({table.format})", parts=table.part or "", columns=layout.description)
    assumptions = Assumptions(source, timezone or zone)
    values = _read_values(table, layout, written, source, zone, found, assumptions)
    found.details["other columns"] = "" if table.chunk else _describe_unused(table, layout, unused)
    found.details["skipped"] = table.describe_skipped()
    if table.short_rows:
        found.flags.add(table.rows.is_in(table.short_rows), "fewer_fields")
    if 0 < 2 * len(table.long_rows) < height:  # as where "1,200" has become two fields
        found.flags.add(table.rows.is_in(table.long_rows), "more_fields")
    unused = [name for name in unused if table.cells[name].count()]

    suggested = None if layout.is_poll else _reject_mistyped_years(values["started_at"], values["ended_at"], found)
    reasons = found.reasons.joined()
    is_duplicate = pl.repeat(False, height, eager=True)
    if not layout.is_poll:
        is_duplicate = _duplicates(table, layout, values, unused, earlier, found) & reasons.is_null()
    if layout.polled_at and not layout.is_poll:
        is_duplicate |= _outdated_by_polls(table, layout.polled_at, values, reasons.is_null(), source, found)
    is_kept = ~is_duplicate & reasons.is_null()
    if not table.chunk and not layout.is_poll:
        is_again = exports.note(values, table.other_lines()[HEADER] > 1)
        message = (
            "some rows under a later header or sheet have the id, times and customers of an earlier row. Both count."
        )
        impact = values["duration_minutes"] * values.get("customers", 0)
        assumptions.add(("header", "repeated rows"), message, None, is_again & ~is_duplicate, impact)
    is_bad = reasons.is_not_null()
    for name in values.keys() & {"duration_minutes", "customers", "load_kva"}:
        is_bad |= (values[name] < 0).fill_null(False)
    # These two stay as written too, since an estimate may be words.
    as_written = [layout.chosen[role] for role in ("estimated_end", "weather") if role in layout.chosen]
    if others := [
        name for name in table.headers if name in unused or (name in as_written and table.cells[name].count())
    ]:
        values["extra"] = table.cells.select(pl.struct(others).struct.json_encode()).to_series()
    if found.flags:
        values["flag_details"] = found.flags.details()
    frame = pl.DataFrame(values).with_columns(source_part=pl.lit(table.part, pl.String), source_row=table.rows)
    outages = conform(OUTAGES, frame if is_kept.all() else frame.filter(is_kept))
    rows_read = height + len(table.broken)
    fetch_raw, own_rows = raw_text_of(path, {table.part: table.fetch}), table.rows

    def raw_text(rows: pl.DataFrame) -> pl.Series:
        """Null for the rows of the file's other tables."""
        is_own = rows["source_row"].is_between(own_rows.min(), own_rows.max()).fill_null(False)
        raw = pl.repeat(None, rows.height, dtype=pl.String, eager=True).alias("raw")
        return raw.scatter(is_own.arg_true(), fetch_raw(rows.filter(is_own))) if is_own.any() else raw

    return ParseResult(
        tables={"outages": outages},
        rejected=table.rejected(reasons),
        rows_read=rows_read,
        rows_accepted=outages.height,
        rows_duplicate=int(is_duplicate.sum()),
        raw_text=raw_text,
        details=found.details,
        warnings=tuple(found.warnings),
        format_name="outage log",
        proven=found.proven,
        line_count=rows_read + table.other_lines().total() if table.line_count is None else table.line_count,
        other_lines=table.other_lines(),
        assumptions=assumptions.by_year(values["started_at"], is_kept & ~is_bad),
        rejected_sizes=with_suggested_starts(size_rows(table, is_bad, layout, source, zone), table, values, suggested),
    )


def _duplicates(
    table: Table, layout: Layout, values: dict[str, pl.Series], unused: list[str], earlier: EarlierRows, found: Findings
) -> pl.Series:
    """A "Storms" sheet beside an "All" sheet must not count twice. A repeat without an id is only flagged."""
    # A poll numbers and dates its rows afresh.
    others = {} if layout.polled_at else {f"other {name}": table.cells[name] for name in unused}
    is_repeat = identical_to_earlier(table.cells, layout.chosen.get("id")) | earlier.note(values | others)
    has_id = values["outage_id"].is_not_null() if "outage_id" in values else pl.Series([False])
    found.flags.add(is_repeat & ~has_id, "identical_row")
    return is_repeat & has_id


def _outdated_by_polls(
    table: Table, header: str, values: dict[str, pl.Series], is_valid: pl.Series, source: OutageSource, found: Findings
) -> pl.Series:
    stamps = read_written_times(table, {"start": header}, source, None).stamps["start"]
    is_outdated = in_a_later_poll(values, localise(stamps, "UTC")["instant"].set(~is_valid, None))
    if is_outdated.any():
        found.warnings.append(
            f"column {quoted(header)} shows repeated polls. Each outage counts as its last poll has it, which makes "
            f"duplicates of {counted(int(is_outdated.sum()), 'row')}. Under [[polls]], falling counts would be "
            "restoration steps, and an outage would end when it leaves the list."
        )
    return is_outdated


def _reject_mistyped_years(started_at: pl.Series, ended_at: pl.Series, found: Findings) -> pl.Series | None:
    """One such row would make a year of its own, and a gap of every year between."""
    if (suggested := suggested_starts(started_at, ended_at)) is not None:
        written, likely = (each.dt.year().cast(pl.String) for each in (started_at, suggested))
        why = "starts in " + written + ", years from the rest of the log; its neighbours suggest " + likely
        found.reasons.add(suggested.is_not_null(), why.gather)
    return suggested


def _reopen_elapsed(
    table: Table, layout: Layout, written: WrittenTimes, values: dict[str, pl.Series], assumptions: Assumptions
) -> None:
    source = assumptions.source
    if (header := layout.chosen.get("duration")) is None or "duration" in source.columns:
        return
    unused = [name for name in layout.unused(table) if key(name) not in map(key, source.ignore)]
    ends = written.stamps["end"]["wall"] if "end" in written.stamps else None
    if (is_open := is_elapsed_so_far(table, header, unused, ends, values)).any():
        message = f"column {quoted(header)} is the time so far of outages that are still out. They are open."
        impact = values["duration_minutes"] * values.get("customers", 0)
        assumptions.add(("end", header), message, setting_line("columns.duration", header), is_open, impact)
        values |= {name: values[name].set(is_open, None) for name in ("ended_at", "duration_minutes")}


def _read_values(
    table: Table,
    layout: Layout,
    written: WrittenTimes,
    source: OutageSource,
    zone: str | None,
    found: Findings,
    assumptions: Assumptions,
) -> dict[str, pl.Series]:
    chosen = layout.chosen
    values = read_timing(table, chosen, written, source, zone, found, layout.minutes_per_stated)
    values |= read_attributes(table, chosen, source, found)
    if "estimated_end" in chosen:
        values["estimated_end_at"] = read_estimates(table, chosen, source, zone)
    if "outage_id" in values:
        values["outage_id"], count = without_placeholders(values["outage_id"], values["started_at"])
        if count:
            found.warnings.append(
                f"the ids of {counted(count, 'row')}, such as 0 or TBD, do not tell them apart, and are not used."
            )
    described = None
    if "customers" in chosen:
        values["customers"], described = read_customers(table.cells[chosen["customers"]], table, source, found)
    _reopen_elapsed(table, layout, written, values, assumptions)
    if "customers" in chosen:
        if described is not None:
            message = f"some rows have no exact count in column {quoted(chosen['customers'])}, and add no customers."
            impact = described.set(described == 0, None) * values["duration_minutes"]
            assumptions.add(("customers", "inexact"), message, None, described.is_not_null(), impact)
        if layout.steps:
            values["customer_minutes"] = read_steps(table, layout, values, source, found, assumptions)
        if found.unclocked_minutes is not None:
            message = (
                "some outages end on the day that they began, at no stated time. They are open, and add no minutes."
            )
            impact = values["customers"] * found.unclocked_minutes
            assumptions.add(("end", "no time"), message, None, found.unclocked_minutes.is_not_null(), impact)
    if (stated := read_stated(table, layout, source, found)) is not None:
        stated = weigh_stated(stated, values, layout, found, assumptions)
        values["customer_minutes"] = stated.fill_null(values.get("customer_minutes", stated))
        if layout.minutes_per_stated != 1:
            found.details["customer-minutes"] = (
                f"{quoted(chosen['customer_minutes'])} × {layout.minutes_per_stated:.4g}"
            )
    check_columns(table, layout, values, found, assumptions)
    return values


def _ending_with_last_step(table: Table, layout: Layout) -> tuple[Table, Layout]:
    """Where steps are only numbered, an outage ends with the last one that it has."""
    if not layout.steps or {*END_ROLES, "duration"} & layout.chosen.keys():
        return table, layout
    last = pl.coalesce(blank_missing(table.cells[time]) for time, _ in reversed(layout.steps)).alias(_LAST_STEP)
    return replace(table, cells=table.cells.with_columns(last)), replace(
        layout, chosen=layout.chosen | {"end": _LAST_STEP}
    )


def _is_wanted(table: Table, source: OutageSource) -> pl.Series:
    """Values are compared as names are, and "" stands for a blank."""
    keep = pl.repeat(True, table.cells.height, eager=True)
    for setting, conditions in (("where", source.where), ("skip", source.skip)):
        for header, wanted in conditions.items():
            text = table.cells[find_mapped(table, setting, header)].fill_null("")
            keys = set(map(name_key, wanted))
            hits = pl.Series([value for value in text.unique() if name_key(value) in keys], dtype=pl.String)
            keep &= text.is_in(hits.implode()) == (setting == "where")
    return keep


def _describe_unused(table: Table, layout: Layout, unused: list[str]) -> str:
    marks = {name: f" (may be {kind})" for name, kind in layout.suspects.items()}
    marks |= dict.fromkeys(layout.estimates, " (an estimate)")
    return ", ".join(
        quoted(name) + marks.get(name, "")
        for name in unused
        if table.cells[name].count() or not name.startswith("column_")
    )
