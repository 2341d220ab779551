"""The step that correlates outages with the weather, and with the length of lines."""

import polars as pl

from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import (
    FORCED_OUTAGES,
    STATION_RANKS,
    days_by_region,
    first_unsettled_day,
    last_settled_day,
    refit,
)
from stormline.transforms.fits import (
    CORRELATION_TABLES,
    CorrelationRecords,
    correlation_tables,
    frame_of,
    line_length_rows,
    split,
)


def _refresh(context: StepContext) -> None:
    end_day = first_unsettled_day(context)
    warehouse, settings = context.warehouse, context.project.settings.statistics
    days = days_by_region(warehouse, end_day)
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


STEP = Step(
    "correlations",
    _refresh,
    reads=(
        *FORCED_OUTAGES,
        *(STATION_RANKS, "assets", "daily_reliability", "region_days", "stations"),
        *("store.event_days", "store.line_years", "store.transmission_days"),
    ),
    writes=(*CORRELATION_TABLES, "line_length_correlations"),
    cutoff=last_settled_day,
    settings=("statistics",),
)
