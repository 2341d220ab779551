"""How far the figures can be trusted: coverage, and the rows that were rejected, flagged or excluded."""

import calendar

import polars as pl

from stormline.common import counted
from stormline.reports._blocks import ORIGIN, Bars, Block, Column, Data, Section, Table, Text, filled, note
from stormline.reports._numbers import hundredths, percent, tenths, whole, words
from stormline.reports._year import ReportYear

_MAX_REJECTED_ROWS = 10_000
_OUTAGE = (
    Column("outage_id", "Outage"),
    Column("local_date", "Day"),
    Column("duration_minutes", "Minutes", whole),
    Column("customers", "Customers"),
    Column("saidi_minutes", "SAIDI (min)", hundredths),
)


def data_quality(report: ReportYear) -> Section:
    files = report.query("reports/files")
    read, rejected = (int(files[f"rows_{name}"].sum()) for name in ("read", "rejected"))
    text = f"Of {counted(read, 'row')} read, {whole(rejected) if rejected else 'none'} had to be rejected"
    details = _rows(report, files)
    shares = [("Rows that were not rejected", 1 - rejected / read if read else None)]
    if not report.has_units_alone:
        ambiguous = counted(report.flagged.height, "flagged record")
        text += f". The figures include {ambiguous}" if report.flagged.height else ""
        text += f". The year has {counted(report.excluded.height, 'excluded record')}" if report.excluded.height else ""
        details = [*_coverage(report), *details, *_flagged_and_excluded(report)]
        year_days = 365 + calendar.isleap(report.year)
        shares.append(("Days that the log covers", report.annual["days_covered"] / year_days))
        stations = report.query("reports/weather_coverage").select(pl.coalesce("station_name", "station_id"), "hours")
        shares += [(f"Hours of weather at {name}", hours / (24 * year_days)) for name, hours in stations.rows()]
    blocks: list[Block] = [Text(f"{text}."), Bars("How complete the record is.", shares, percent)]
    return Section(
        "quality", "Data quality", blocks, [*details, *_validation(report, files), *_expectations(report, files)]
    )


def warnings(report: ReportYear) -> Section | None:
    """They are of the project, and not of a year."""
    found = report.query("reports/warnings")
    columns = [Column("message", "Warning")]
    table = Table("warnings", "Warnings open when this was written", found, columns, 10)
    return Section("warnings", "Warnings", details=[table]) if found.height else None


def _coverage(report: ReportYear) -> list[Block]:
    annual, year_days = report.annual, 365 + calendar.isleap(report.year)
    outages = counted(annual["outages"], "outage")
    text = f"The log covers {annual['days_covered']} of the year's {year_days} days, with {outages}."
    if annual["open_outages"]:
        text += f" {annual['open_outages']:,} had no end when the log was exported."
        if report.has_indices:
            open_minutes = tenths(annual["open_saidi_minutes"])
            text += f" They count in SAIFI, and their {open_minutes} minutes so far are not in SAIDI."
    stations = report.query("reports/weather_coverage").with_columns(share_of_year=pl.col("hours") / (24 * year_days))
    if stations.is_empty():
        return [Text(f"{text} No station has hourly weather for the year.")]
    columns = [
        Column("station_id", "Station"),
        Column("station_name", "Name"),
        Column("hours", "Hours observed"),
        Column("share_of_year", "Share of the year", percent),
    ]
    return [Text(text), Table("stations", "Weather coverage", stations, filled(stations, columns), 10)]


def _rows(report: ReportYear, files: pl.DataFrame) -> list[Block]:
    counts = [Column(f"rows_{name}", name.capitalize()) for name in ("read", "accepted", "rejected", "duplicate")]
    kinds = files.group_by("kind", maintain_order=True).agg(pl.len().alias("files"), pl.col("^rows_.*$").sum())
    columns = [Column("kind", "Input", words), Column("files", "Files"), *counts]
    blocks: list[Block] = [
        Table("rows", f"Rows in the files that bear on {report.year}", kinds, columns),
        Data("files", "Each of those files, with the digest of its content", files),
    ]
    rejected = report.query("reports/rejected", files=files["source_file"].to_list(), max_rows=_MAX_REJECTED_ROWS)
    if rejected.is_empty():
        return [*blocks, note("No row of these files was rejected.")]
    blocks.append(Table("rejected_rows", "Rejected rows", rejected, [*ORIGIN, Column("reason", "Reason")], 10))
    if rejected.height < files["rows_rejected"].sum():
        blocks.append(note(f"The workbook stops at {_MAX_REJECTED_ROWS:,}. The view rejected_rows has them all."))
    return blocks


def _flagged_and_excluded(report: ReportYear) -> list[Block]:
    blocks: list[Block] = []
    for name, frame, reason, caption in (
        ("flagged", report.flagged, Column("flags", "Flag"), "Flagged, and counted"),
        (
            "excluded",
            report.excluded,
            Column("exclusion_reason", "Reason given"),
            "Excluded, and not counted",
        ),
    ):
        if frame.is_empty():
            blocks.append(note(f"No outage of this year is {name}."))
        else:
            blocks.append(Table(f"{name}_outages", caption, frame, filled(frame, [*_OUTAGE, reason, *ORIGIN]), 10))
    return blocks


def _validation(report: ReportYear, files: pl.DataFrame) -> list[Block]:
    results = report.query("reports/validation", files=files["source_file"].to_list())
    failed = results.filter(pl.col("rows_failed") > 0)
    columns = [
        Column("suite", "Input", words),
        Column("rule", "Fault"),
        Column("action", "Action"),
        Column("rows_checked", "Checked"),
        Column("rows_failed", "Failed"),
    ]
    blocks: list[Block] = [Data("validation", "Every check of a row", results)]
    if failed.height:
        blocks.append(Table("", "Checks that some row failed", failed, columns, has_sheet=False))
    return [*blocks, note(f"{results.height - failed.height} of {results.height} checks held on every row.")]


def _expectations(report: ReportYear, files: pl.DataFrame) -> list[Block]:
    """Those of tables are of the whole history, and only the latest report follows that."""
    with_tables = report.is_latest or report.is_for_filing
    results = report.query("reports/expectations", files=files["source_file"].to_list(), with_tables=with_tables)
    columns = [
        Column("expectation", "Expectation"),
        Column("severity", "Severity"),
        Column("times_run", "Files or tables"),
        Column("times_failed", "Failed"),
        Column("rows_checked", "Rows checked"),
    ]
    return [Table("expectations", "Checks by Great Expectations", results, columns, 15)] if results.height else []
