"""The nightly steps that relate the number of outages to the weather."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from stormline.flows._context import StepContext
from stormline.flows._refits import refit
from stormline.flows._tallies import on_settled_days
from stormline.transforms.analysis._correlations import (
    CORRELATION_TABLES,
    CorrelationRecords,
    correlation_tables,
    line_length_rows,
)
from stormline.transforms.analysis._daily_fits import DAILY_TABLES, daily_tables
from stormline.transforms.analysis._region_days import RegionDays
from stormline.transforms.analysis._stations import SYSTEM
from stormline.transforms.analysis._tables import frame_of, split
from stormline.transforms.analysis._wind_response import WIND_STEP_MS, WindHours, hourly_wind_tables
from stormline.warehouse._database import Warehouse


def refresh_correlations(context: StepContext) -> None:
    on_settled_days(context, _correlate)


def refresh_regression(context: StepContext) -> None:
    on_settled_days(context, _regress)


def _correlate(context: StepContext, end_day: date) -> None:
    warehouse, settings = context.warehouse, context.project.settings.statistics
    days = _days_by_region(warehouse, end_day)
    strata = split(warehouse.query("statistics/stratum_days", end_day=end_day), "region", list(days))
    first_stations = (
        warehouse.table("region_stations").filter(rank=1).join(warehouse.table("stations"), on="station_id")
    )
    southern = set(first_stations.filter(pl.col("latitude") < 0)["region"])
    jobs = {region: CorrelationRecords(days[region], strata[region], region in southern, settings) for region in days}
    refit(context, correlation_tables, jobs, "region", CORRELATION_TABLES)

    lines = warehouse.query("statistics/lines", end_day=end_day)
    note = None if lines["is_listed"].all() else "Lengths are from the log, so lines without an outage are missing."
    schema = warehouse.table("line_length_correlations").schema
    warehouse.replace("line_length_correlations", frame_of(line_length_rows(lines, note), schema))


def _regress(context: StepContext, end_day: date) -> None:
    warehouse, settings = context.warehouse, context.project.settings.statistics
    days = _days_by_region(warehouse, end_day)
    refit(
        context,
        daily_tables,
        {region: RegionDays(own, settings) for region, own in days.items()},
        "region",
        DAILY_TABLES,
    )

    hourly = warehouse.query(
        "statistics/wind_hours", end_day=end_day, block_days=settings.block_days, step_ms=WIND_STEP_MS
    )
    hours = split(hourly, "region", list(days))
    rules = split(warehouse.query("statistics/region_rules").drop_nulls("wind_speed_ms"), "region", list(days))
    jobs = {
        region: WindHours(hours[region], tuple(rules[region]["weather_state", "wind_speed_ms"].rows()), settings)
        for region in days
    }
    refit(context, hourly_wind_tables, jobs, "region", ("outage_rate_by_wind", "suggested_weather_thresholds"))


def _days_by_region(warehouse: Warehouse, end_day: date) -> Mapping[str, pl.DataFrame]:
    days = warehouse.query("statistics/settled_days", end_day=end_day)
    # With no station at all, the whole system has rows that say so.
    regions = sorted(set(warehouse.table("region_stations")["region"]) or {SYSTEM})
    return split(days, "region", regions)
