"""The step that finds the storms of each region and of the whole system."""

from datetime import timedelta
from typing import Any

import polars as pl

from stormline.common import map_on_all_cores
from stormline.config import StormSettings
from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import (
    NOT_IN_SNAPSHOTS,
    OUTAGE_WEATHER,
    OUTAGES,
    SOURCE_COLUMNS,
    STATION_RANKS,
    files_of,
    first_difference,
    has_only_snapshots,
)
from stormline.transforms.storms import area_storms, identified, least_outages
from stormline.warehouse import Rows, Warehouse
from stormline.zones import local_date

_INSTANTS = ("started_at", "last_started_at", "ended_at", "peak_at")


def _refresh(context: StepContext) -> None:
    warehouse, settings, timezone = (
        context.warehouse,
        context.project.settings.storms,
        context.project.settings.utility.timezone,
    )
    found, min_outages = _of_the_log(warehouse, settings)
    if has_only_snapshots(context):
        rule = settings.model_dump(include={"link_hours", "least_customers_out"})
        found = warehouse.query("snapshots/storms", **rule, reason=NOT_IN_SNAPSHOTS).to_dicts()
    schema = warehouse.table("storms").schema
    storms = (
        pl.DataFrame(found, dict(schema) | dict.fromkeys(_INSTANTS, pl.Int64))
        .cast(schema)
        .with_columns(local_date=local_date("started_at", timezone))
        .sort("started_at", "region")
    )
    storms, register = identified(storms, warehouse.table("store.storm_ids"))
    warehouse.replace("store.storm_ids", register)
    warehouse.replace(
        "storms",
        storms.with_columns(name=pl.Series([settings.names.get(each) for each in storms["storm_id"]], dtype=pl.String)),
    )
    days = storms.select(
        *("storm_id", "region", "started_at", "last_started_at"),
        local_date=pl.date_ranges("local_date", local_date("last_started_at", timezone)),
    )
    earlier_days = warehouse.table("store.storm_days")
    warehouse.replace("store.storm_days", days.explode("local_date", empty_as_null=False))
    since = min(context.since, first_difference(earlier_days, warehouse.table("store.storm_days")))
    warehouse.execute(
        "storms/describe", since=since, min_outages=min_outages, large_saidi_minutes=settings.large_saidi_minutes
    )
    warehouse.replace("storm_weather", warehouse.query("storms/weather", places=warehouse.query("storms/places")))
    warehouse.execute("storms/describe_weather")
    for storm_id in sorted(set(settings.names) - set(storms["storm_id"])):
        context.warn(f'[storms.names] names "{storm_id}", which is no storm_id in the table storms.')


def _of_the_log(warehouse: Warehouse, settings: StormSettings) -> tuple[list[dict[str, Any]], int]:
    outages = warehouse.query("storms/outages").sort("start")
    covered_days = float(warehouse.table("daily_reliability")["is_covered"].sum())
    min_outages = least_outages(settings, 365.25 * outages.height / max(covered_days, 365))
    if outages.is_empty():
        return [], min_outages
    latest = warehouse.table("store.ranked_files").filter(kind="outages")["latest_instant"].dt.epoch("us").max()
    regions = sorted(set(warehouse.table("store.outage_days")["region"].drop_nulls()) - {"all"})
    areas = {
        regions[number - 1]: own for (number,), own in outages.partition_by("area", as_dict=True).items() if number
    }
    areas = {"all": outages, **areas}
    found = map_on_all_cores(
        lambda own: list(area_storms(own, settings, min_outages, latest if isinstance(latest, int) else 0)),
        areas.values(),
    )
    return [storm | {"region": name} for name, own in zip(areas, found, strict=True) for storm in own], min_outages


STEP = Step(
    "storms",
    _refresh,
    reads=(
        OUTAGES,
        OUTAGE_WEATHER,
        "daily_reliability",
        STATION_RANKS,
        "stations",
        Rows("weather_hourly", without=SOURCE_COLUMNS),
        Rows("weather_daily", without=SOURCE_COLUMNS),
        "store.outage_days",
        files_of("snapshots"),
    ),
    writes=("storms", "storm_weather", "store.storm_days", "store.storm_ids", "store.storm_sums"),
    lookback=timedelta(0),
    settings=("storms",),
)
