"""Regulators' own bases: side by side in the annual report, and one period in full."""

import re
from collections.abc import Iterator

import polars as pl

from stormline.common import counted
from stormline.reports._blocks import Bars, Block, Column, Section, Table, Text, filled, note, notes_of
from stormline.reports._numbers import listed, long_day, percent, significant, tenths, thousandths, whole
from stormline.reports._subject import BasisPeriod
from stormline.reports._year import ReportYear
from stormline.reports.sections._corrections import register_of
from stormline.reports.sections._filing import filing
from stormline.reports.sections._findings import findings, leading_findings
from stormline.zones import local_time

_NAMES = {"saidi_minutes": "SAIDI (min)", "saifi": "SAIFI", "caidi_minutes": "CAIDI (min)"}
_INDICES = (
    Column("saidi_minutes", "SAIDI (min)", tenths),
    Column("saifi", "SAIFI", thousandths),
    Column("saidi_minutes_excl_med", "SAIDI without major events", tenths),
    Column("saifi_excl_med", "SAIFI without", thousandths),
    Column("caidi_minutes_excl_med", "CAIDI without", tenths),
)
_PERIOD = (Column("period_start", "From"), Column("period_end", "To"), Column("days_covered", "Days covered"))


def bases(report: ReportYear) -> Section | None:
    periods = report.warehouse.table("basis_reliability").filter(pl.col("period_end").dt.year() == report.year)
    if periods.is_empty():
        return None
    name = Column("basis", "Basis")
    figures = (
        report.warehouse.table("basis_figures").join(periods, ["basis", "period_start"], "semi").drop_nulls("target")
    )
    rules = report.warehouse.table("store.basis_rules")["basis", "description"].rows()
    blocks: list[Block] = [Table("bases", f"Periods that end in {report.year}", periods, [name, *_PERIOD, *_INDICES])]
    if figures.height:
        blocks.append(_figures(figures, "Targets", name, _PERIOD[0]))
    latest = periods.sort("period_end").unique("basis", keep="last").sort("basis")
    rows = latest.select("basis", "saidi_minutes_excl_med").drop_nulls().rows()
    text = f"{counted(periods.height, 'period')} of other bases ended in {report.year}."
    if assessed := figures["is_met"].count():
        met = figures["is_met"].sum()
        text = f"{met} of {counted(assessed, 'target')} met, in the periods that ended in {report.year}."
    elif rows:
        parts = [f"{tenths(saidi)} minutes on {basis}" for basis, saidi in rows]
        text = f"Without major events, SAIDI was {listed(parts)}."
    picture = Bars("SAIDI in minutes without major events, in each basis's last period of the year.", rows, tenths)
    details = [*(note(f"{each}: {description}") for each, description in rules), *notes_of(periods)]
    return Section("bases", "Other bases", [Text(text), picture, *blocks[1:]], [blocks[0], *details])


def basis_sections(period: BasisPeriod) -> Iterator[Section]:
    row, figures = period.row, period.filed("basis_figures")
    cautions = [*leading_findings(period.findings), *filter(None, [row["note"]])]
    if row["is_part_period"]:
        cautions.append(f"Part period: the log covers {row['days_covered']} days. The figures are not scaled up.")
    first, last = long_day(row["period_start"]), long_day(row["period_end"])
    span = f"From {first} to {last}, per {whole(row['customers_served'])} customers."
    blocks: list[Block] = [
        *(Text(each, "warning") for each in cautions),
        Text(span),
        _figures(figures, "Figures"),
        note(period.description),
        *register_of(period),
    ]
    if figures.filter(pl.col("figure").str.starts_with("cemi"))["value"].has_nulls():
        blocks.append(note("CEMI needs a log with a row for each customer."))
    yield Section("summary", "Summary", blocks)
    yield findings(period)
    if filed := filing(period):
        yield filed
    earlier = period.periods.filter(pl.col("period_start") <= row["period_start"]).tail(20)
    yield Section("trend", "Trend", [Table("periods", "Indices by period", earlier, [*_PERIOD, *_INDICES])])
    yield Section("major-events", "Major events", [_major_events(period)])
    regions, feeders = period.filed("basis_regions"), period.filed("basis_worst_feeders")
    own = [Column("customers_served", "Customers", whole), *_INDICES[:2]]
    ranked = [Column("rank", "Rank"), Column("feeder", "Feeder"), *own, Column("years_in_a_row", "Years in a row")]
    blocks = [
        Table("regions", "By region", regions, filled(regions, [Column("region", "Region"), own[0], *_INDICES]))
        if regions["customers_served"].count()
        else note("Indices by region need regions in the log, and the customers served in each."),
        Table("feeders", "Worst feeders, without major events", feeders, ranked)
        if feeders.height
        else note("No feeder is listed among the worst. Ranking needs each feeder's customers, from [[assets]]."),
    ]
    if feeders.height and (unranked := _feeders_without_customers(period)):
        names = ", ".join(unranked[:10]) + (f" and {len(unranked) - 10} more" if len(unranked) > 10 else "")
        blocks.append(Text(f"Not ranked, as [[assets]] gives no customers for them: {names}.", "warning"))
    yield Section("places", "Regions and feeders", blocks)


def _feeders_without_customers(period: BasisPeriod) -> list[str]:
    """Those with the most customer-minutes first."""
    years = pl.col("year").is_between(period.row["period_start"].year, period.row["period_end"].year)
    known = period.warehouse.table("store.member_customers").filter(years, dimension="feeder")
    lost = period.outages(without_major_events=True).group_by("feeder").agg(pl.col("customer_minutes").sum())
    unknown = lost.drop_nulls("feeder").join(known, left_on="feeder", right_on="member", how="anti")
    return unknown.sort("customer_minutes", "feeder", descending=[True, False])["feeder"].to_list()


def _figures(figures: pl.DataFrame, caption: str, *first: Column) -> Table:
    result = Column("is_met", "Result", {True: "pass", False: "fail", None: "–"}.__getitem__)
    targets = [Column("target", "Target", significant), result] if figures["target"].count() else []
    return Table(
        "figures" + ("_of_bases" if first else ""),
        caption,
        figures,
        [*first, Column("figure", "Figure", _label), Column("value", "Value", significant), *targets],
        60,
    )


def _label(figure: str) -> str:
    if level := re.fullmatch(r"cemi_(.+)", figure):
        return f"Share of customers with {level[1]} or more interruptions"
    if hours := re.fullmatch(r"restored_within_(.+)_hours", figure):
        return f"Share restored within {hours[1]} h"
    return _NAMES[figure.removesuffix("_excl_med")] + (", without major events" if figure.endswith("_excl_med") else "")


def _major_events(period: BasisPeriod) -> Block:
    timezone = period.settings["utility.timezone"]
    local = [local_time(name, timezone).dt.strftime("%Y-%m-%d %H:%M") for name in ("started_at", "ended_at")]
    events = (
        period.warehouse.table("basis_major_events")
        .filter(basis=period.name)
        .with_columns(local)
        .sort("started_at", "region")
    )
    events = events.filter(
        pl.col("ended_at") > f"{period.row['period_start']} 00:00",
        pl.col("started_at") < f"{period.row['period_end']} 24:00",
    )
    if events.is_empty():
        return note("This period has no major event.")
    label, show = ("Customers interrupted", percent) if "share" in events["rule"] else ("SAIDI (min)", tenths)
    columns = [
        Column("started_at", "From"),
        Column("ended_at", "Until"),
        Column("region", "Region"),
        Column("rule", "Rule"),
        Column("value", label, show),
        Column("threshold", "Threshold", show),
    ]
    return Table("major_events", "Outages that began in these spans are left out", events, filled(events, columns), 60)
