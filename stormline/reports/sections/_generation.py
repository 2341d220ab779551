"""Forced outages of the generating units."""

from collections.abc import Callable

import polars as pl

from stormline.reports._blocks import Block, Column, Data, Section, Table, filled, note
from stormline.reports._numbers import MISSING, hundredths, tenths, whole
from stormline.reports._year import ReportYear


def _rate(share: float | None) -> str:
    return MISSING if share is None else hundredths(100 * share)


def _with_interval(name: str, label: str, show: Callable[[float | None], str] = _rate) -> Column:
    return Column(name, label, show, (f"{name}_ci_low", f"{name}_ci_high"))


def generation(report: ReportYear) -> Section | None:
    year = report.query("generation/year")
    if year.is_empty():
        return None
    statistics, weather = (report.warehouse.table(name) for name in ("unit_statistics", "unit_weather_rates"))
    classes = statistics.filter(pl.col("level") != "unit").sort("level", "name")
    years = report.warehouse.table("unit_years")["year"].sort()
    span = f"{years[0]} to {years[-1]}" if years[0] != years[-1] else str(years[0])
    of_year = [
        Column("unit_class", "Class"),
        Column("units", "Units"),
        Column("period_hours", "Hours on record", whole),
        Column("service_hours", "In service", whole),
        Column("failures", "Failures"),
        Column("forced_outage_rate", "FOR (%)", _rate),
        Column("efor", "EFOR (%)", _rate),
    ]
    of_log = [
        Column("name", "Class"),
        _with_interval("forced_outage_rate", "FOR (%)"),
        Column("eford", "EFORd (%)", _rate),
        _with_interval("mttf_hours", "MTTF (h)", whole),
        _with_interval("mttr_hours", "MTTR (h)", tenths),
        _with_interval("demand_risk", "Risk on demand (%)"),
    ]
    blocks: list[Block] = [
        Table("unit_classes", f"Generating units in {report.year}", year, of_year),
        Table("unit_class_statistics", f"Over the whole log, {span}", classes, filled(classes, of_log)),
        Data("unit_years", f"Hours and counts of each unit in {report.year}", report.rows_of("unit_years")),
        Data("unit_statistics", f"Statistics of each unit, {span}", statistics.filter(level="unit")),
    ]
    if (fleet := weather.filter(unit_class="all")).height > 1:
        columns = [
            Column("weather_state", "Weather"),
            Column("failures", "Failures in service"),
            _with_interval("failures_per_service_year", "Per year of service", tenths),
            Column("rate_ratio", "Times normal", tenths),
        ]
        blocks.append(Table("unit_weather", f"Unit failures by weather, {span}", fleet, columns))
    blocks.append(
        note(
            "Terms are those of IEEE 762, not weighted by capacity, with 90 % intervals. FOR overstates the risk of a "
            "unit that seldom runs; its risk on demand is the better guide."
        )
    )
    return Section("generation", "Generating units", blocks)
