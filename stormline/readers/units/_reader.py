"""Read unit lists and unit event logs. docs/generation.md states the rules."""

import re
from functools import partial
from pathlib import Path

import polars as pl

from stormline.config import EVENT_CATEGORIES, UNIT_COLUMNS, OutageSource, Source, UnitEventSource, UnitSource
from stormline.readers._frames import UNIT_EVENTS, ParseResult
from stormline.readers._reference import best_table, list_parse_result, service_dates, without_totals
from stormline.readers.outages import Findings, read_timing, read_written_times, take_time
from stormline.readers.tables import (
    Columns,
    RowNotes,
    Table,
    TableOptions,
    Unreadable,
    agreed,
    conform,
    drop_notes,
    key,
    listed,
    merge_details,
    naming_file,
    naming_part,
    parse_label,
    parse_name,
    parse_numbers,
    quoted,
    raw_text_of,
    read_tables,
    roles_among,
    score_header,
    stated_unit,
    without_unit,
)

_POWER_ALIASES = {"mw": "mw|megawatts", "kw": "kw|kilowatts", "gw": "gw", "percent": "percent|pct"}
_MW_PER = {"mw": 1.0, "kw": 0.001, "gw": 1000.0}


def read_units(path: Path, source: UnitSource) -> ParseResult:
    with naming_file(path):
        options = TableOptions(partial(score_header, "units", source.columns), source.encoding, source.sheets)
        table, warnings = best_table(path, options)
        columns = Columns(table, "units", source.columns)
        for role in UNIT_COLUMNS:
            columns.take(role, must_be_sure=role in ("id", "capacity"))
        _require(columns, "units", "id", "capacity")
        table = without_totals(table, columns.chosen["id"])
        text = {role: table.cells[header] for role, header in columns.chosen.items()}
        reasons = RowNotes(table.cells.height)
        labels = {"id": "unit_id", "class": "unit_class", "region": "region"}
        values = {name: parse_name(text[role], keep=("NA",)) for role, name in labels.items() if role in text}
        reasons.add(values["unit_id"].is_null(), "no unit id")
        values["capacity_mw"], _ = _megawatts(text["capacity"], table, source)
        reasons.add_bad_values((values["capacity_mw"] <= 0).fill_null(True), text["capacity"], "a capacity above zero")
        frame = pl.DataFrame({"source_row": table.rows, **values, **service_dates(text, source, reasons)})
        details = {"columns": columns.describe()}
        return list_parse_result(
            path, "units", frame, table, reasons, ["unit_id"], lambda row: quoted(row["unit_id"]), details, warnings
        )


def read_unit_events(path: Path, source: UnitEventSource, timezone: str | None) -> ParseResult:
    """Every sheet that has a log's columns. Whether a row's unit is listed is judged later, in the warehouse."""
    with naming_file(path):
        options = TableOptions(partial(score_header, "unit_events", source.columns), source.encoding, source.sheets)
        tables = read_tables(path, options)
        logs = [each for each in tables if _has_times(each, source)]
        logs = logs or [max(tables, key=lambda table: options.score(table.headers))]
        parts = []
        for table in logs:
            with naming_part(table.part if len(tables) > 1 else None):
                parts.append(_read_events(path, table, source, timezone))
    events = pl.concat(part.tables["unit_events"] for part in parts)
    distinct = events.filter(pl.struct(pl.exclude("source_part", "source_row", "raw")).is_first_distinct())
    warnings = [warning for part in parts for warning in part.warnings]
    left_out = [table.part for table in tables if not any(table is log for log in logs)]
    warnings += [f"{quoted(name)} was left out: it does not have an event log's columns." for name in left_out]
    return ParseResult(
        tables={"unit_events": distinct},
        rejected=pl.concat(part.rejected for part in parts),
        rows_read=sum(part.rows_read for part in parts),
        rows_accepted=distinct.height,
        rows_duplicate=events.height - distinct.height,
        raw_text=raw_text_of(path, {table.part: table.fetch for table in tables}),
        details=merge_details([part.details for part in parts]),
        warnings=tuple(dict.fromkeys(warnings)),
        format_name="unit event log",
        proven=agreed([part.proven for part in parts]),
    )


def is_event_log(table: Table) -> bool:
    """By its columns, and by GADS codes or available capacities, since an outage log can have a unit and a type."""
    roles = roles_among("unit_events", table.headers)
    types = [table.cells[name].head(1000) for name in Columns(table, "unit_events", {}).candidates("type")]
    has_codes = any(2 * _event_codes(text, {}).count() > text.count() for text in types)
    return {"unit", "type", "start"} <= roles and (has_codes or "available" in roles)


def is_unit_list(table: Table) -> bool:
    """A study's table of units, which has their outage rates, is not one; nor is a log."""
    is_for_study = any(re.fullmatch("forcedoutagerate|mtt[fr].*|e?ford?|count", key(name)) for name in table.headers)
    is_log = bool(roles_among("outages", table.headers) & {"cause", "duration", "customers", "voltage", "length"})
    return {"id", "capacity"} <= roles_among("units", table.headers) and not is_for_study and not is_log


def _event_codes(text: pl.Series, own_words: dict[str, str]) -> pl.Series:
    """The GADS code of each cell, which a description may follow, as in "U1 - Immediate". Null if it has none."""
    by_key = {key(word): code for word, code in own_words.items()}
    distinct = text.drop_nulls().unique()
    leading = (
        parse_label(distinct).str.to_uppercase().str.extract(r"^([A-Z][A-Z\d])(?:$|\s*[-–:(]\s*\p{L}{3}| \p{L}{3})")
    )
    codes = [
        by_key.get(key(cell), code if code in EVENT_CATEGORIES else None)
        for cell, code in zip(distinct, leading, strict=True)
    ]
    return text.replace_strict(distinct, pl.Series(codes, dtype=pl.String), default=None, return_dtype=pl.String)


def _has_times(table: Table, source: UnitEventSource) -> bool:
    headers = set(map(key, table.headers))
    mapped = {role for role, header in source.columns.items() if key(header) in headers}
    roles = roles_among("unit_events", table.headers) | mapped
    return bool(roles & {"start", "start_date"}) and bool(roles & {"end", "end_date", "end_time", "duration"})


def _read_events(path: Path, table: Table, source: UnitEventSource, timezone: str | None) -> ParseResult:
    columns = Columns(table, "unit_events", source.columns)
    chosen = columns.chosen
    columns.take("unit", must_be_sure=True)
    # "Type" may be the unit's type; the values tell.
    types = columns.candidates("type")
    columns.take(
        "type", [name for name in types if _event_codes(table.cells[name], source.event_types).count()] or types
    )
    columns.take("available", must_be_sure=True)
    columns.take("duration")
    take_time(columns, "end")
    take_time(columns, "start")
    columns.take("timezone")
    columns.take("cause")
    _require(columns, "unit_events", "unit", "type", "start_date" if "start_date" in chosen else "start")
    if not {"end_date", "end_time", "duration"} & chosen.keys():
        _require(columns, "unit_events", "end")
    as_log = OutageSource(**source.model_dump(exclude={"columns", "event_types"}))
    zone = source.timezone or timezone
    written = read_written_times(table, chosen, as_log, zone)
    table, keep = drop_notes(table, written.stamps["start"]["wall"].is_null())
    height = table.cells.height
    found = Findings(height, table.warnings)
    found.details.update(format=f"unit event log ({table.format})", parts=table.part or "", columns=columns.describe())
    values = read_timing(table, chosen, written.filter(keep), as_log, zone, found)
    values |= _attributes(table, chosen, source, found)
    if table.short_rows:
        found.flags.add(table.rows.is_in(table.short_rows), "fewer_fields")
    found.details["skipped"] = table.describe_skipped()
    reasons = found.reasons.joined()
    values |= {"source_row": table.rows, "flag_details": found.flags.details(), "raw": table.fetch(table.rows)}
    frame = pl.DataFrame(values).with_columns(source_part=pl.lit(table.part, pl.String)).filter(reasons.is_null())
    return ParseResult(
        {"unit_events": conform(UNIT_EVENTS, frame)},
        table.rejected(reasons),
        height + len(table.broken),
        frame.height,
        0,
        raw_text_of(path, {table.part: table.fetch}),
        found.details,
        tuple(found.warnings),
        proven=found.proven,
    )


def _attributes(table: Table, chosen: dict[str, str], source: UnitEventSource, found: Findings) -> dict[str, pl.Series]:
    text = {role: table.cells[header] for role, header in chosen.items()}
    codes = _event_codes(text["type"], source.event_types)
    values = {"unit_id": parse_name(text["unit"], keep=("NA",)), "event_type": codes}
    found.reasons.add(values["unit_id"].is_null(), "no unit")
    found.reasons.add_bad_values(codes.is_null(), text["type"], "a GADS event type, nor listed in event_types")
    is_forced_derating = codes.is_in([code for code, kind in EVENT_CATEGORIES.items() if kind == "forced_derating"])
    if "available" in text:
        values["available_mw"], is_bad = _megawatts(text["available"], table, source)
        found.reasons.add_bad_values(is_bad, text["available"], "a capacity in MW")
        is_forced_derating &= values["available_mw"].is_null() & ~is_bad
    found.reasons.add(is_forced_derating, "a derating needs its available capacity")
    return values | ({"cause": parse_label(text["cause"])} if "cause" in text else {})


def _megawatts(text: pl.Series, table: Table, source: Source) -> tuple[pl.Series, pl.Series]:
    unit = stated_unit(table, text.name, _POWER_ALIASES) or "mw"
    if unit == "percent" or "%" in text.name + table.units.get(text.name, ""):
        raise Unreadable(f"column {quoted(text.name)} is a percentage. Give the capacity in MW.")
    numbers, is_bad = parse_numbers(without_unit(text, _POWER_ALIASES[unit]), table, source.decimal)
    return (numbers * _MW_PER[unit]).round(6), is_bad


def _require(columns: Columns, block: str, *roles: str) -> None:
    for role in (role for role in roles if role not in columns.chosen):
        raise Unreadable(
            f"no column is recognised as the {role} among {listed(columns.table.headers)}. "
            f'Name it under [[{block}]], as in columns = {{ {role} = "..." }}.'
        )
