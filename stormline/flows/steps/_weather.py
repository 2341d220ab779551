"""The step that makes the tables of weather and stations from the stored files."""

import polars as pl

from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import (
    changed_files_of,
    files_of,
)


def _refresh(context: StepContext) -> None:
    changed_files = pl.concat(changed_files_of(context, "weather"))
    context.warehouse.execute(
        "records/rebuild_weather", changed_files=changed_files, everything=not context.earlier_parts
    )


STEP = Step(
    "weather",
    _refresh,
    reads=(files_of("weather"),),
    writes=(
        *("weather_hourly", "weather_daily", "stations", "station_regions"),
        *("store.overlap_counts", "store.station_aliases"),
    ),
    is_essential=True,
)
