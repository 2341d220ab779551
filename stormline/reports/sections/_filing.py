"""Whether the year is filed, and what has changed since."""

from stormline.common import counted
from stormline.reports._blocks import Bars, Block, Column, Section, Table, Text, filled
from stormline.reports._numbers import hundredths, long_day, significant, thousandths, whole, words
from stormline.reports._subject import Subject


def filing(report: Subject) -> Section | None:
    filings = report.filed("filings").filter("is_latest")
    if filings.is_empty():
        return None
    latest = filings.row(0, named=True)
    differences, changes = (
        report.filed("filing_differences"),
        report.warehouse.query("filings/changes", **report.filing_key),
    )
    amendment = f" as version {latest['version']}" if latest["version"] > 1 else ""
    text = f"This year was filed{amendment} on {long_day(latest['filed_at'].date())} (UTC)."
    if differences.is_empty():
        blocks: list[Block] = [Text(f"{text} Its figures are still as filed.")]
    else:
        columns = [
            Column("figure", "Figure", figure_words),
            Column("filed_value", "As filed", _figure),
            Column("current_value", "Now", _figure),
            Column("difference", "Difference", significant),
        ]
        first = differences.row(0, named=True)
        rows = [("As filed", first["filed_value"]), ("Now", first["current_value"])]
        blocks = [
            Text(f"{counted(differences.height, 'figure')} changed since the filing."),
            Bars(f"The first of them: {figure_words(first['figure'])}.", rows, _figure),
            Text(f"{text} This report gives the figures as they are now. The filed one stays in reports/filed."),
            Table("filing_differences", "Figures that differ from the filing", differences, columns),
        ]
    if changes.height:
        columns = [
            Column("outage_id", "Outage"),
            Column("local_date", "Day"),
            Column("change", "Change"),
            Column("filed_customers", "Customers filed"),
            Column("current_customers", "Now"),
            Column("filed_duration_minutes", "Minutes filed", whole),
            Column("current_duration_minutes", "Now", whole),
            Column("filed_detail", "As filed"),
            Column("current_detail", "Now"),
            Column("saidi_change_minutes", "SAIDI change (min)", hundredths),
            Column("source_file", "File"),
            Column("source_row", "Row", str),
        ]
        blocks.append(Table("filing_changes", "Outages that count differently", changes, filled(changes, columns)))
    elif differences.height:
        blocks.append(
            Text("No outage of this year counts differently: the cause is a denominator, the history or a setting.")
        )
    return Section("filing", "Filing", blocks)


def figure_words(figure: str) -> str:
    """A label may hold a name from the log, which stays as it is."""
    label, colon, name = figure.rpartition(": ")
    return label + colon + words(name)


def _figure(value: float | None) -> str:
    return whole(value) if value is not None and value.is_integer() else thousandths(value)
