"""Forced outages by voltage, cause and line."""

import polars as pl

from stormline.common import counted
from stormline.reports import _index_charts as charts
from stormline.reports._blocks import Bars, Block, Chart, Column, Data, Section, Table, Text, filled, note, notes_of
from stormline.reports._numbers import hundredths, rate, tenths, tied, whole, words
from stormline.reports._year import ReportYear

_KEYS = ["voltage_class", "voltage_kv", "related_to", "cause"]
_FIGURES = (
    Column("outages", "Sustained", has_bar=True),
    Column("transient", "Transient", has_bar=True),
    Column("total_hours", "Hours out", tenths),
    Column("mean_hours", "Mean (h)", hundredths),
    Column("median_hours", "Median (h)", hundredths),
    Column("line_outages", "Sustained on lines"),
    Column("outages_per_100_km_year", "Sustained per 100 km·year", rate),
    Column("outages_per_terminal_year", "Per terminal-year", rate),
)


def transmission(report: ReportYear) -> Section | None:
    if report.transmission.is_empty():
        return None
    rows = _side_by_side(report.transmission)
    blocks: list[Block] = [Data("transmission", "Forced outages by voltage, part and cause", report.transmission)]
    blocks.append(voltage_table(report.transmission, "by_voltage_class", "Forced outages by voltage"))
    for name, label, others, order in (
        ("cause", "Cause", {"related_to": "all", "voltage_class": "all"}, pl.col("cause")),
        ("related_to", "Part", {"cause": "all", "voltage_class": "all"}, pl.col("related_to")),
    ):
        frame = rows.filter(**others).sort(pl.col(name) == "all", order, nulls_last=True)
        if frame.height > 1:
            columns = filled(frame, [Column(name, label, words), *_FIGURES])
            blocks.append(Table(f"by_{name}", f"Forced outages by {label.lower()}", frame, columns, 40))
    if "terminal" in rows["related_to"]:
        parts = rows.filter(pl.col("related_to") != "all", pl.col("cause") != "all", voltage_class="all")
        columns = filled(parts, [Column("related_to", "Part"), Column("cause", "Cause", words), *_FIGURES[:5]])
        blocks.append(Table("", "By part and cause", parts.sort("related_to", "cause"), columns, 40, has_sheet=False))
    blocks.append(
        note(
            "An outage counts once, however many sections the log lists for it. Sustained means 1 minute or more. "
            "Hours leave out outages that are still open. The parts of adverse weather add up to its own row. "
            "A rate by length counts the outages on lines, which are those not known to be terminal-related, and for "
            f"all voltages it leaves out whatever is under {report.settings['indices.transmission_from_kv']:g} kV."
        )
    )
    whole_year = report.transmission.filter("is_sustained", voltage_class="all", related_to="all", cause="all")
    text, *bars = _conclusion(rows)
    has_rate = whole_year["outages_per_100_km_year"].count() > 0  # then its caveat belongs beside it
    beside, below = (notes_of(whole_year), []) if has_rate else ([], notes_of(whole_year))
    pictures = _charts(report) if report.is_transmission else []
    return Section("transmission", "Forced outages", [text, *beside, *bars, *pictures], [*blocks, *below])


def voltage_table(statistics: pl.DataFrame, sheet: str, caption: str) -> Table:
    rows = _side_by_side(statistics).filter(related_to="all", cause="all")
    rows = rows.sort(pl.col("voltage_class") == "all", -pl.col("voltage_kv"), nulls_last=True)
    return Table(sheet, caption, rows, filled(rows, [Column("voltage_class", "Voltage"), *_FIGURES]), 40)


def _conclusion(rows: pl.DataFrame) -> list[Block]:
    rows = rows.filter(related_to="all").with_columns(both=pl.col("outages") + pl.col("transient"))
    total = rows.filter(voltage_class="all", cause="all").row(0, named=True)
    text = (
        f"The year had {counted(total['outages'], 'sustained forced outage')} and {whole(total['transient'])} transient"
    )
    if total["median_hours"] is not None:
        text += f". Half of the sustained ones were over in {hundredths(total['median_hours'])} hours"
    if total["outages_per_100_km_year"] is not None:
        text += f". The lines had {rate(total['outages_per_100_km_year'])} sustained outages per 100 km·year"
    blocks: list[Block] = [Text(f"{text}.")]
    for name, other, label in (("cause", "voltage_class", "cause"), ("voltage_class", "cause", "voltage")):
        own = rows.filter(pl.col(name).ne_missing("all"), pl.col(other) == "all").sort(-pl.col("both"), name)
        own = own.filter(~pl.col(name).str.contains(":").fill_null(False))  # parts of a row that is shown
        bars = [(words(member), *counts) for member, *counts in own.select(name, "both", "transient").rows()]
        blocks.append(Bars(f"Forced outages by {label}. Orange is the transient part.", bars, whole))
    return blocks


def _side_by_side(statistics: pl.DataFrame) -> pl.DataFrame:
    transient = statistics.filter(is_sustained=False).select(*_KEYS, transient="outages")
    sustained = statistics.filter("is_sustained").select(
        *_KEYS, *(each.name for each in _FIGURES if each.name != "transient")
    )
    both = sustained.join(transient, _KEYS, "full", nulls_equal=True, coalesce=True)
    return both.with_columns(pl.col("outages", "transient").fill_null(0))


def _charts(report: ReportYear) -> list[Block]:
    days = report.query("reports/forced_days")
    counts, day = pl.col("sustained", "transient").sum(), pl.col("local_date")
    months = days.filter(day.dt.year() == report.year).group_by(month=day.dt.month()).agg(counts).sort("month")
    years = days.group_by(year=day.dt.year()).agg(counts).sort("year")
    years = years.join(
        report.warehouse.table("annual_reliability").select("year", "is_part_year"), "year", maintain_order="left"
    )
    part = " * marks a part year." if years["is_part_year"].any() else ""
    by_month = Chart("Forced outages by month.", charts.forced_by_month, {"forced_by_month": months}, years.height < 2)
    by_year = Chart(f"Forced outages by year.{part}", charts.forced_by_year, {"forced_by_year": years})
    return [by_month, by_year] if years.height > 1 else [by_month]


def lines(report: ReportYear) -> Section | None:
    if report.transmission.is_empty():
        return None
    worst, longest = report.query("reports/worst_lines"), report.query("reports/longest_forced")
    hours = Column("hours", "Hours out", tenths)
    line_columns = [
        Column("feeder", "Line"),
        Column("voltage_kv", "kV"),
        Column("sustained", "Sustained"),
        Column("transient", "Transient"),
        hours,
        Column("terminal_outages", "Sustained at its terminals"),
    ]
    longest_columns = [
        Column("outage_id", "Outage"),
        Column("local_date", "Day"),
        Column("feeder", "Line"),
        Column("cause", "Cause"),
        hours,
        Column("source_file", "File"),
        Column("source_row", "Row", str),
    ]
    blocks: list[Block] = [
        Table("lines", "Lines with the most forced outages", worst, filled(worst, line_columns), 10)
        if worst.height
        else note("No named line had an outage of its own.")
    ]
    if longest.height:
        blocks.append(Table("longest_outages", "The longest forced outages", longest, filled(longest, longest_columns)))
    rows = worst.select("feeder", pl.col("sustained") + pl.col("transient"), "transient").rows()
    leads: list[Block] = []
    if rows:
        count = whole(rows[0][1]) + tied(row[1] for row in rows)
        leads = [
            Text(f"The line with the most forced outages was {rows[0][0]}, with {count}."),
            Bars("Forced outages by line. Orange is the transient part.", rows, whole),
        ]
    return Section("lines", "Lines", leads, blocks)
