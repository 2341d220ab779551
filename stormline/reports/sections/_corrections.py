"""The register of corrections, and the indices as logged beside those as corrected."""

import polars as pl

from stormline.common import counted
from stormline.reports._blocks import Block, Column, Data, Section, Table, Text, filled, note
from stormline.reports._numbers import significant, tenths, thousandths
from stormline.reports._subject import Subject
from stormline.reports._year import ReportYear

_INDICES = {
    "saidi_minutes": "SAIDI (min)",
    "saifi": "SAIFI",
    "caidi_minutes": "CAIDI (min)",
    "major_event_days": "Major Event Days",
    "saidi_minutes_excl_med": "SAIDI without them (min)",
    "saifi_excl_med": "SAIFI without them",
    "caidi_minutes_excl_med": "CAIDI without them (min)",
}
_COLUMNS = (
    Column("outage_id", "Outage"),
    Column("field", "Field"),
    Column("old_value", "Before"),
    Column("new_value", "After"),
    Column("saidi_minutes_change", "SAIDI (min)", significant),
    Column("saifi_change", "SAIFI", significant),
    Column("reason", "Reason"),
    Column("author", "Author"),
    Column("date", "Date"),
    Column("approved_by", "Approved by"),
    Column("status", "Status"),
)


def _register(report: Subject) -> pl.DataFrame:
    """A filing also keeps those that had been edited or deleted by then."""
    days = {"first_day": report.first_day, "last_day": report.last_day}
    return report.warehouse.query("corrections/of_period", **days, with_history=report.is_for_filing)


def register_of(report: Subject) -> list[Block]:
    """For a basis, whose own rules may weigh them otherwise."""
    rows, caption = (
        _register(report),
        "The corrections of these days, with their effects on the calendar year's indices",
    )
    return [Data("corrections", caption, rows)] if rows.height else []


def corrections(report: ReportYear) -> Section | None:
    rows = _register(report)
    if rows.is_empty():
        return None
    current = rows.filter(pl.col("removed_at").is_null())
    applied, waiting = (current.filter(status=each).height for each in ("applied", "waiting"))
    text = f"The figures include {counted(applied, 'correction or exclusion', 'corrections and exclusions')}."
    blocks: list[Block] = []
    if report.has_indices and (logged := report.rows_of("annual_as_logged")).height:
        before, after = logged.row(0, named=True), report.annual
        text += (
            f" As logged, SAIDI was {tenths(before['saidi_minutes'])} minutes and SAIFI {thousandths(before['saifi'])};"
            f" as corrected they are {tenths(after['saidi_minutes'])} and {thousandths(after['saifi'])}."
        )
        both = pl.DataFrame(
            [(label, before[name], after[name]) for name, label in _INDICES.items()],
            {"index": pl.String, "as_logged": pl.Float64, "as_corrected": pl.Float64},
            orient="row",
        ).with_columns(difference=(pl.col("as_corrected") - pl.col("as_logged")).round(9))
        columns = [Column(name, name.replace("_", " ").capitalize(), significant) for name in both.columns[1:]]
        blocks.append(Table("as_logged", "As logged and as corrected", both, [Column("index", "Index"), *columns]))
    text += f" Waiting for approval, and not included: {waiting:,}." if waiting else ""
    if others := current.height - applied - waiting:
        text += f" Not applied, as the findings explain: {others:,}."
    details: list[Block] = [
        Table("corrections", "The register, largest effect first", rows, filled(rows, _COLUMNS), 50),
        note("Each effect is on the indices with Major Event Days, after the corrections before it, so they add up."),
    ]
    return Section("corrections", "Corrections", [Text(text), *blocks], details)
