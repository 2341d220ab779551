"""The annual report of a project that has snapshots and no log."""

import polars as pl

from stormline.reports import _index_charts as charts
from stormline.reports._blocks import Bars, Block, Chart, Column, Data, Section, Table, Text, filled, note
from stormline.reports._numbers import hundredths, percent, tenths, tied, whole, words
from stormline.reports._year import ReportYear
from stormline.reports.sections._summary import cautions


def summary(report: ReportYear) -> Section:
    annual, days = report.annual, report.days
    blocks: list[Block] = [*cautions(report)]
    text = f"By the snapshots, {whole(float(days['customer_minutes'].sum()))} customer-minutes were lost"
    if report.has_indices:
        text += (
            f", a SAIDI of {tenths(annual['saidi_minutes'])} minutes for {whole(annual['customers_served'])} customers"
        )
    if annual["saidi_minutes_excl_med"] is not None:
        text += f". Without Major Event Days, of which there were {annual['major_event_days']}, "
        text += f"it is {tenths(annual['saidi_minutes_excl_med'])}"
    blocks.append(Text(f"{text}.", "lead"))
    if report.has_indices:
        years = (
            report.warehouse.table("annual_reliability")
            .filter(pl.col("year") <= report.year)
            .drop_nulls("saidi_minutes")
        )
        blocks += [
            Chart("SAIDI by day.", charts.daily_saidi, {"days": days}, is_wide=True),
            Chart("SAIDI by year.", charts.saidi_by_year, {"years": years}),
        ]
    blocks.append(note("Minutes belong to the day of the reading, not to the day on which the outage began."))
    if not annual["is_threshold_provisional"]:  # else it is among the cautions
        blocks.append(note(annual["note"]))
    return Section(
        "summary",
        "Summary",
        [*blocks, Data("summary", "The year", pl.DataFrame([annual]).with_columns(pl.col(pl.Null).cast(pl.String)))],
    )


def details(report: ReportYear) -> Section:
    regions = report.warehouse.table("reliability_indices").filter(
        pl.col("period_start").dt.year() == report.year, period="year", dimension="region", includes_major_events=True
    )
    regions = regions.select("member", "customer_minutes", "customers_served", "saidi_minutes").sort(
        "customer_minutes", "member", descending=[True, False], nulls_last=True
    )
    columns = [
        Column("member", "Region"),
        Column("customer_minutes", "Customer-minutes", whole, has_bar=True),
        Column("customers_served", "Customers"),
        Column("saidi_minutes", "Own SAIDI (min)", tenths),
    ]
    weather = [
        Column("variable", "Weather", words),
        Column("coefficient", "Rank correlation (90 %)", hundredths, ("ci_low", "ci_high")),
        Column("sample_size", "Days"),
    ]
    faults = report.warehouse.table("snapshot_faults").filter(pl.col("local_date").dt.year() == report.year)
    blocks: list[Block] = [
        Table("regions", "By region", regions, filled(regions, columns), 10),
        Table(
            "weather",
            "Daily customer-minutes against the weather, over the whole record",
            (report.warehouse.table if report.is_latest or report.is_for_filing else report.warehouse.empty)(
                "snapshot_correlations"
            ),
            weather,
        ),
        Data("snapshot_faults", "Gaps, spikes and stuck values", faults),
    ]
    rows = (
        regions.filter(pl.col("customer_minutes") > 0)
        .select(pl.col("member").fill_null("not given"), "customer_minutes")
        .rows()
    )
    leads: list[Block] = []
    if rows:
        minutes = [row[1] for row in rows]
        share = percent(minutes[0] / sum(minutes)) + tied(minutes)
        leads = [
            Text(f"By region, the largest part of the year's customer-minutes was “{rows[0][0]}”, with {share}."),
            Bars("The customer-minutes by region.", rows, whole),
        ]
    return Section("places", "Regions and weather", leads, blocks)
