"""Forced outages of the generating units."""

from collections.abc import Callable

import polars as pl

from stormline.common import counted
from stormline.reports._blocks import Bars, Block, Column, Data, Headline, Section, Table, Text, filled, note
from stormline.reports._numbers import MISSING, hundredths, tenths, tied, whole, words
from stormline.reports._year import ReportYear
from stormline.reports.sections._standing import HEADLINE
from stormline.reports.sections._summary import cautions

_EARLIER_YEARS = 5


def _rate(share: float | None) -> str:
    return MISSING if share is None else hundredths(100 * share)


def _with_interval(name: str, label: str, show: Callable[[float | None], str] = _rate) -> Column:
    return Column(name, label, show, (f"{name}_ci_low", f"{name}_ci_high"))


def summary(report: ReportYear) -> Section:
    """The first screen of a project with generating units alone. Its figures are rates, so a part year compares."""
    years = report.warehouse.table("unit_years").filter(
        pl.col("year").is_between(report.year - _EARLIER_YEARS, report.year)
    )
    earlier = years.filter(pl.col("year") < report.year)
    count = earlier["year"].n_unique()
    spans = years.filter(year=report.year), years.filter(year=report.year - 1), earlier.filter(count > 1)
    forced, service, failures = (pl.col(name).sum() for name in ("forced_outage_hours", "service_hours", "failures"))
    rows = [
        [
            figure,
            "All generating units",
            label,
            unit,
            *(span.select(pl.when(per > 0).then(total / per)).item() for span in spans),
        ]
        for figure, label, unit, total, per in (
            ("forced_outage_percent", "Forced outage rate", "% of the hours wanted", 100 * forced, forced + service),
            ("mean_failures", "Failures", "per year of service", 8760 * failures, service),
            ("mean_hours", "Mean repair", "hours per failure", forced, failures),
        )
    ]
    fleet = report.query("generation/year").row(-1, named=True)
    text = (
        f"{counted(fleet['units'], 'generating unit')} had {counted(fleet['failures'], 'failure')} and "
        f"{whole(fleet['forced_outage_hours'])} hours of forced outage."
    )
    frame = pl.DataFrame(rows, HEADLINE, orient="row")
    blocks: list[Block] = [
        *cautions(report),
        Text(text, "lead"),
        Headline(frame, str(report.year - 1), f"{count if count > 1 else _EARLIER_YEARS}-year mean"),
        note("The project has no outage log, so there are no customer indices."),
    ]
    return Section("summary", "Summary", blocks)


def generation(report: ReportYear) -> Section | None:
    year = report.query("generation/year")
    if year.is_empty():
        return None
    of_year = [
        Column("unit_class", "Class"),
        Column("units", "Units"),
        Column("period_hours", "Hours on record", whole),
        Column("service_hours", "In service", whole),
        Column("failures", "Failures"),
        Column("forced_outage_rate", "FOR (%)", _rate),
        Column("efor", "EFOR (%)", _rate),
        Column("planned_outage_factor", "POF (%)", _rate),
        Column("maintenance_outage_factor", "MOF (%)", _rate),
    ]
    units = report.rows_of("unit_years").sort("unit_id")
    worst = units.filter(pl.col("forced_outage_hours") > 0).sort(
        "forced_outage_hours", descending=True, maintain_order=True
    )
    text = "No unit was forced out."
    if worst.height:
        text = (
            f"The units were forced out for {_rate(year['forced_outage_rate'][-1])} % of the hours they were wanted. "
            f"{worst['unit_id'][0]} lost the most, {whole(worst['forced_outage_hours'][0])} hours"
            f"{tied(worst['forced_outage_hours'])}."
        )
    blocks: list[Block] = [
        Text(text),
        Bars("Hours of forced outage, by unit.", worst.select("unit_id", "forced_outage_hours").rows(), whole),
    ]
    details: list[Block] = [
        Table("unit_classes", f"Generating units in {report.year}", year, of_year),
        Data("unit_years", f"Hours and counts of each unit in {report.year}", units),
        note("FOR is IEEE 762's forced outage rate, not weighted by capacity. EFOR adds the hours at reduced output."),
        note("POF and MOF are the shares of all hours spent in planned and in maintenance outages."),
    ]
    return Section("generation", "Generating units", blocks, details)


def over_the_record(report: ReportYear) -> Section | None:
    statistics, weather = (report.warehouse.table(name) for name in ("unit_statistics", "unit_weather_rates"))
    if statistics.is_empty():
        return None
    classes = statistics.filter(pl.col("level") != "unit").sort("level", "name")
    years = report.warehouse.table("unit_years")["year"].sort()
    span = f"{years[0]} to {years[-1]}" if years[0] != years[-1] else str(years[0])
    of_log = [
        Column("name", "Class"),
        _with_interval("forced_outage_rate", "FOR (%)"),
        Column("eford", "EFORd (%)", _rate),
        _with_interval("mttf_hours", "MTTF (h)", whole),
        _with_interval("mttr_hours", "MTTR (h)", tenths),
        _with_interval("demand_risk", "Risk on demand (%)"),
    ]
    blocks: list[Block] = [
        Table("unit_class_statistics", f"Over the whole log, {span}", classes, filled(classes, of_log)),
        Data("unit_statistics", f"Statistics of each unit, {span}", statistics.filter(level="unit")),
    ]
    if (fleet := weather.filter(unit_class="all")).height > 1:
        columns = [
            Column("weather_state", "Weather", words),
            Column("failures", "Failures in service"),
            _with_interval("failures_per_service_year", "Per year of service", tenths),
            Column("rate_ratio", "Times normal", tenths),
        ]
        blocks.append(Table("unit_weather", f"Unit failures by weather, {span}", fleet, columns))
    blocks.append(
        note(
            "MTTF and MTTR are the mean times to failure and to repair, and EFORd is EFOR in the hours of demand. "
            "Brackets hold 90 % intervals. FOR overstates the risk of a "
            "unit that seldom runs; its risk on demand is the better guide."
        )
    )
    rates = classes.filter(level="class").drop_nulls("forced_outage_rate").sort(-pl.col("forced_outage_rate"), "name")
    rows = rates.select("name", "forced_outage_rate").rows()
    leads: list[Block] = []
    if rows:
        rate = "the highest forced outage rate," if len(rows) > 1 else "a forced outage rate of"
        leads = [
            Text(f"Over {span}, {rows[0][0]} units had {rate} {_rate(rows[0][1])} %{tied(row[1] for row in rows)}."),
            Bars("Forced outage rate (%), by class of unit.", rows, _rate),
        ]
    return Section("generation-record", "Generating units over the whole record", leads, blocks)
