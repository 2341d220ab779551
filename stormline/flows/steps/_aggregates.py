"""The nightly step that sums up the outages for the fits."""

from datetime import timedelta

from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import (
    FORCED_OUTAGES,
    OUTAGE_WEATHER,
    first_unsettled_day,
    last_settled_day,
)


def _refresh(context: StepContext) -> None:
    warehouse, since, end_day = context.warehouse, context.since, first_unsettled_day(context)
    warehouse.execute("statistics/aggregate_events", since=since)
    if warehouse.query("indices/has_transmission").item():
        warehouse.execute("statistics/aggregate_line_events", since=since)
    warehouse.execute("statistics/aggregate_interruptions", since=since)
    if since < end_day:
        for name in ("statistics/aggregate_failures", "statistics/aggregate_lines"):
            warehouse.execute(name, since=since.replace(month=1, day=1), end_day=end_day)


STEP = Step(
    "tallies",  # the name that step_status was released with
    _refresh,
    reads=(
        *FORCED_OUTAGES,
        OUTAGE_WEATHER,
        "store.transmission_days",
        "daily_reliability",
        "region_days",
        "weather_states",
        last_settled_day,
    ),
    writes=(
        *("store.duration_pools", "store.event_days", "store.interruption_days"),
        *("store.failure_days", "store.line_years", "store.repair_pools"),
    ),
    lookback=timedelta(0),
    settings=("statistics",),
)
