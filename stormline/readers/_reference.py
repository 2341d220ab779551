"""Read the tables that describe the utility: customers served, and assets."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import polars as pl

from stormline.config import ASSET_COLUMNS, AssetSource, Source
from stormline.readers._frames import ASSETS, CUSTOMERS_SERVED, UNITS, ParseResult
from stormline.readers.tables import (
    Columns,
    RowNotes,
    Table,
    TableOptions,
    TimeRules,
    Unreadable,
    blank_missing,
    conform,
    drop_notes,
    key,
    listed,
    naming_file,
    noting_thousands,
    parse_counts,
    parse_length_km,
    parse_name,
    parse_stamps,
    parse_voltage_kv,
    quoted,
    raw_text_of,
    read_tables,
    score_header,
)

_PLACES = ("company", "region", "substation")
_WHOLE_SYSTEM = (
    r"(?i)^(all( regions| companies| substations)?|(grand |system |company |sub[ -]?)?totals?|(whole )?system)$"
)
_FORMAT_NAMES = {"assets": "asset list", "customers_served": "customers served", "units": "unit list"}
_YEAR = r"(19|20|21)\d\d"


def best_table(path: Path, options: TableOptions) -> tuple[Table, list[str]]:
    tables = read_tables(path, options)
    best = max(tables, key=lambda table: options.score(table.headers))
    others = [str(table.part) for table in tables if table is not best]
    return best, [*best.warnings, *([f"only {quoted(best.part)} was read, not {listed(others)}."] if others else [])]


def list_parse_result(
    path: Path,
    name: str,
    frame: pl.DataFrame,
    table: Table,
    reasons: RowNotes,
    identity: list[str],
    describe: Callable[[Mapping[str, object]], str],
    details: dict[str, str],
    warnings: list[str],
) -> ParseResult:
    """Drop exact repeats. Two different rows for one thing stop the file, since either could be the right one."""
    why = reasons.joined()
    rejected = table.rejected(why)
    valid = frame.filter(~pl.col("source_row").is_in(rejected["source_row"].implode()))
    distinct = valid.filter(pl.struct(pl.exclude("source_row", "extra")).is_first_distinct())
    clashes = distinct.filter(pl.struct(identity).is_duplicated()).sort(*identity, "source_row")
    if clashes.height:
        first, second = clashes["source_row"][:2]
        raise Unreadable(f"rows {first} and {second} differ for {describe(clashes.row(0, named=True))}. Keep one.")
    schema = {"assets": ASSETS, "customers_served": CUSTOMERS_SERVED, "units": UNITS}[name]
    accepted = distinct["source_row"].n_unique()
    rows_read = table.cells.height + len(table.broken)
    return ParseResult(
        tables={name: conform(schema, distinct.with_columns(source_part=pl.lit(table.part, pl.String)))},
        rejected=rejected,
        rows_read=rows_read,
        rows_accepted=accepted,
        rows_duplicate=rows_read - accepted - rejected.height,
        raw_text=raw_text_of(path, {table.part: table.fetch}),
        details={"format": f"{_FORMAT_NAMES[name]} ({table.format})", **details},
        format_name=_FORMAT_NAMES[name],
        warnings=tuple(warnings),
    )


def read_customers_served(path: Path) -> ParseResult:
    """Columns year, customers served and any of the places; or the places and one column per year, or for all."""
    with naming_file(path):
        table, warnings = best_table(path, TableOptions(partial(score_header, "customers", {})))
        columns = Columns(table, "customers", {})
        year, places = columns.take("year"), {role: columns.take(role) for role in _PLACES}
        served = columns.take("customers_served", must_be_sure=True)
        by_year = [] if year else [name for name in table.headers if re.fullmatch(_YEAR, name)]
        if not ((year or any(places.values())) and served) and not by_year:
            raise Unreadable(
                "needs the columns year and customers_served, and optionally company, region or substation; "
                f"it has {listed(table.headers)}."
            )
        if year:
            table, _ = drop_notes(table, ~table.cells[year].str.contains(_YEAR).fill_null(False))
        reasons = RowNotes(table.cells.height)
        frame = table.rows.to_frame("source_row").with_columns(**dict.fromkeys(_PLACES, pl.lit(None, pl.String)))
        for role, header in places.items():
            if header:
                names = parse_name(table.cells[header], keep=("NA",)).alias(role)
                frame = frame.with_columns(names.set(names.str.contains(_WHOLE_SYSTEM).fill_null(False), None))

        def counts(header: str) -> pl.Series:
            text = table.cells[header]
            try:
                numbers, is_bad = parse_counts(text, table, None)
            except Unreadable as error:  # this table has no settings
                raise Unreadable(f"{error.cause} Write the counts as plain digits.") from None
            is_bad |= (numbers <= 0).fill_null(not by_year)
            reasons.add_bad_values(is_bad, text, "a whole number above zero")
            return numbers

        if year and served:
            years = table.cells[year].str.extract(rf"^({_YEAR})(\.0+)?$").cast(pl.Int32, strict=False)
            reasons.add_bad_values(years.is_null(), table.cells[year], "a year")
            frame = frame.with_columns(year=years, customers_served=counts(served))
        elif served and not by_year:
            frame = frame.with_columns(year=pl.lit(None, pl.Int32), customers_served=counts(served))
        else:
            frame = pl.concat(frame.with_columns(year=int(name), customers_served=counts(name)) for name in by_year)
            frame = frame.drop_nulls("customers_served")
        details = {"columns": columns.describe()}

        def describe(row: Mapping[str, object]) -> str:
            place = ", ".join(quoted(row[role]) for role in _PLACES if row[role])
            return f"{row['year'] or 'every year'} in {place or 'the whole system'}"

        return list_parse_result(
            path, "customers_served", frame, table, reasons, ["year", *_PLACES], describe, details, warnings
        )


def read_assets(path: Path, source: AssetSource) -> ParseResult:
    with naming_file(path):
        options = TableOptions(partial(score_header, "assets", source.columns), source.encoding, source.sheets)
        table, warnings = best_table(path, options)
        columns = Columns(table, "assets", source.columns)
        for role in ASSET_COLUMNS:
            columns.take(role)
        if "id" not in columns.chosen:
            raise Unreadable(
                f"no column is recognised as the asset's id among {listed(table.headers)}. "
                'Name it, as in columns = { id = "..." }.'
            )
        table = without_totals(noting_thousands(table, columns.chosen.get("customers_served")), columns.chosen["id"])
        text = {role: table.cells[header] for role, header in columns.chosen.items()}
        reasons = RowNotes(table.cells.height)
        details = {"columns": columns.describe()}
        labels = {"id": "asset_id", "class": "asset_class", **{role: role for role in _PLACES}}
        values = {name: parse_name(text[role], keep=("NA",)) for role, name in labels.items() if role in text}
        reasons.add(values["asset_id"].is_null(), "no asset id")

        def keep(role: str, name: str, numbers: pl.Series, is_bad: pl.Series) -> None:
            values[name] = numbers
            reasons.add_bad_values(is_bad | (numbers < 0), text[role], "a number of zero or more")

        if "voltage" in text:
            kv, is_bad, unit = parse_voltage_kv(text["voltage"], table, source.decimal, source.voltage_unit)
            details["voltage unit"] = str(unit)
            keep("voltage", "voltage_kv", kv, is_bad)
        if "length" in text:
            keep("length", "length_km", *parse_length_km(text["length"], table, source.decimal, source.length_unit))
        for role in (each for each in ("customers_served", "units", "terminals") if each in text):
            keep(role, role, *parse_counts(text[role], table, source.decimal))
        # The statistics of equipment are split by every column of `extra`.
        if unused := [*columns.unused(), *(text[role].name for role in ("company", "substation") if role in text)]:
            values["extra"] = table.cells.select(pl.struct(unused).struct.json_encode()).to_series()
        values |= service_dates(text, source, reasons)
        frame = pl.DataFrame({"source_row": table.rows, **values})
        identity: list[str] = [name for name in ("asset_id", "in_service_on") if name in values]
        if "company" in values:
            shared = frame.group_by("asset_id").agg(pl.col("company").drop_nulls().str.to_lowercase().n_unique())
            for name in shared.drop_nulls().filter(pl.col("company") > 1)["asset_id"].sort():
                raise Unreadable(
                    f"several companies have an asset {quoted(name)}. Give each its own id, here and in the log."
                )
        return list_parse_result(
            path, "assets", frame, table, reasons, identity, lambda row: quoted(row["asset_id"]), details, warnings
        )


def without_totals(table: Table, id_header: str) -> Table:
    is_total = [key(name or "total") in ("", "total", "totals", "grandtotal") for name in table.cells[id_header]]
    return drop_notes(table, pl.Series(is_total, dtype=pl.Boolean))[0]


def service_dates(text: Mapping[str, pl.Series], source: Source, reasons: RowNotes) -> dict[str, pl.Series]:
    """A bare year means its 1 January."""
    written = {
        f"{role}_on": blank_missing(text[role])
        .str.replace(rf"^({_YEAR})$", "${1}-01-01")
        .str.replace(r"^9999-.*", "NA")
        for role in ("in_service", "retired")
        if role in text
    }
    written = {name: blank_missing(column) for name, column in written.items()}
    stamps, _ = parse_stamps(list(written.values()), TimeRules(source.date_order, source.time_format))
    dates = {name: frame["wall"].dt.date() for name, frame in zip(written, stamps, strict=True)}
    for name, column in written.items():
        reasons.add_bad_values(dates[name].is_null() & column.is_not_null(), column, "a date")
    if len(dates) == 2:
        reasons.add(dates["retired_on"] < dates["in_service_on"], "retired before it entered service")
    return dates
