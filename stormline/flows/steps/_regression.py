"""The step that regresses the number of outages on the weather, by day and by hour."""

from datetime import date

import polars as pl

from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import (
    STATION_RANKS,
    days_by_region,
    first_unsettled_day,
    last_settled_day,
    refit,
    southern_regions,
)
from stormline.transforms.fits import (
    DAILY_TABLES,
    WIND_STEP_MS,
    RegionDays,
    WindHours,
    daily_tables,
    hourly_wind_tables,
    split,
)
from stormline.warehouse import Rows

_WIND_TABLES = ("outage_rate_by_wind", "suggested_weather_thresholds")


def _refresh(context: StepContext) -> None:
    end_day = first_unsettled_day(context)
    warehouse, settings = context.warehouse, context.project.settings.statistics
    regions = list(days_by_region(warehouse, date.min))
    days = split(warehouse.query("statistics/impact_days", end_day=end_day), "region", regions)
    southern = southern_regions(context)
    refit(
        context,
        daily_tables,
        {region: RegionDays(own, settings, region in southern) for region, own in days.items()},
        "region",
        DAILY_TABLES,
    )

    hourly = warehouse.query(
        "statistics/wind_hours", end_day=end_day, block_days=settings.block_days, step_ms=WIND_STEP_MS
    )
    hours = split(hourly, "region", list(days))
    rules = split(_wind_limits(context), "region", list(days))
    jobs = {
        region: WindHours(hours[region], tuple(rules[region]["weather_state", "wind_speed_ms"].rows()), settings)
        for region in days
    }
    refit(context, hourly_wind_tables, jobs, "region", _WIND_TABLES)


def _wind_limits(context: StepContext) -> pl.DataFrame:
    rules = context.warehouse.query("statistics/region_rules")
    return rules.select("region", "weather_state", "wind_speed_ms").drop_nulls("wind_speed_ms")


STEP = Step(
    "regression",
    _refresh,
    reads=(
        *(STATION_RANKS, _wind_limits, Rows("stations", only=("station_id", "latitude"))),
        *("daily_reliability", "region_days", "weather_states", "store.interruption_days"),
    ),
    writes=(*DAILY_TABLES, *_WIND_TABLES),
    cutoff=last_settled_day,
    settings=("statistics",),
)
