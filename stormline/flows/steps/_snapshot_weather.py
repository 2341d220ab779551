"""The step that relates the customer-minutes of snapshots to the weather."""

import polars as pl

from stormline.flows.runner import Step, StepContext
from stormline.transforms.fits import minutes_against_weather


def _refresh(context: StepContext) -> None:
    warehouse = context.warehouse
    minutes = (
        warehouse.table("daily_reliability")
        .filter(pl.col("outages").is_null())
        .select("local_date", "customer_minutes")
    )
    days = warehouse.table("region_days").filter(region="all").join(minutes, "local_date")
    warehouse.replace(
        "snapshot_correlations",
        pl.DataFrame(minutes_against_weather(days, context.project.settings.statistics.resamples)),
    )


STEP = Step(
    "snapshot_weather",
    _refresh,
    reads=("daily_reliability", "region_days"),
    writes=("snapshot_correlations",),
    settings=("statistics",),
)
