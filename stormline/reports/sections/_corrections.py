"""The register of corrections, and the indices as logged beside those as corrected."""

import polars as pl

from stormline.common import counted
from stormline.reports._blocks import Bars, Block, Column, Section, Table, Text, filled, note
from stormline.reports._numbers import significant, tenths, thousandths, whole
from stormline.reports._period import Period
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
    Column("reason", "Reason"),
    Column("author", "Author"),
    Column("date", "Date"),
    Column("approved_by", "Approved by"),
    Column("status", "Status"),
)
_EFFECTS = (Column("saidi_minutes_change", "SAIDI (min)", significant), Column("saifi_change", "SAIFI", significant))
_SUMS = (Column("customers_change", "CI", whole), Column("customer_minutes_change", "CMI", whole))


def _register(period: Period) -> pl.DataFrame:
    """A filing also keeps those that had been edited or deleted by then."""
    rows = period.query("corrections/of_period", with_history=period.is_for_filing)
    if period.rules.companies and rows.height:
        ids = rows["outage_id"].drop_nulls().to_list()
        own = period.query("periods/company_outages", companies=period.rules.companies, ids=ids)
        rows = rows.join(own, "outage_id", "semi", maintain_order="left")
    return rows


def corrections(report: Period) -> Section | None:
    rows = _register(report)
    if rows.is_empty():
        return None
    current = rows.filter(pl.col("removed_at").is_null())
    applied, waiting = (current.filter(status=each).height for each in ("applied", "waiting"))
    text = f"The figures include {counted(applied, 'correction or exclusion', 'corrections and exclusions')}."
    blocks: list[Block] = []
    if isinstance(report, ReportYear) and report.has_indices and (logged := report.rows_of("annual_as_logged")).height:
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
        saidi = [("As logged", before["saidi_minutes"]), ("As corrected", after["saidi_minutes"])]
        blocks.append(Bars("SAIDI in minutes.", saidi, tenths))
        blocks.append(Table("as_logged", "As logged and as corrected", both, [Column("index", "Index"), *columns]))
    text += f" Waiting for approval, and not included: {waiting:,}." if waiting else ""
    if others := current.height - applied - waiting:
        text += f" Not applied, as they could not be matched or read: {others:,}."
    # A basis has other customers, and may not count every outage that was corrected.
    effects, of = (_SUMS, "the log's totals") if report.basis else (_EFFECTS, "the indices with Major Event Days")
    columns = filled(rows, [*_COLUMNS[:4], *effects, *_COLUMNS[4:]])
    details: list[Block] = [
        Table("corrections", "The register, largest effect first", rows, columns, 50),
        note(f"Each effect is on {of}, after the corrections before it, so they add up.", is_for_everyone=True),
    ]
    return Section("corrections", "Corrections", [Text(text), *blocks], details)
