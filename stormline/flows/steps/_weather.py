"""The step that makes the tables of weather and stations from the stored files."""

import polars as pl

from stormline.common import spelt_as
from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import (
    changed_files_of,
    files_of,
    region_names,
)


def _refresh(context: StepContext) -> None:
    changed_files = pl.concat(changed_files_of(context, "weather"))
    context.warehouse.execute(
        "records/rebuild_weather", changed_files=changed_files, everything=not context.earlier_parts
    )
    served, region = context.warehouse.table("station_regions"), spelt_as(region_names(context))
    served = served.with_columns(
        region=pl.Series([name and region(name) for name in served["region"]], dtype=pl.String)
    )
    context.warehouse.replace("station_regions", served.unique(maintain_order=True))


STEP = Step(
    "weather",
    _refresh,
    reads=(files_of("weather"), region_names),
    writes=(
        *("weather_hourly", "weather_daily", "stations", "station_regions"),
        *("store.overlap_counts", "store.station_aliases"),
    ),
    is_essential=True,
    fed_by=("weather_files", "outages"),
)
