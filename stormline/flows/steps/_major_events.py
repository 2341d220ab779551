"""The nightly step that examines Major Event Days and splits the indices by weather."""

from datetime import timedelta

import polars as pl

from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import (
    OUTAGE_WEATHER,
    OUTAGES,
    refit,
)
from stormline.transforms import HISTORY_YEARS
from stormline.transforms.fits import THRESHOLD_TABLES, ThresholdRecords, threshold_tables
from stormline.transforms.weather_states import state_names

# A day's 24-hour windows reach into the next day, and whether that day is looked at depends on the one after it.
_LOOKBACK_OF_1998_RULE = timedelta(days=2)


def _refresh(context: StepContext) -> None:
    warehouse, settings = context.warehouse, context.project.settings
    warehouse.execute("statistics/weather_state_indices")
    since = context.since
    warehouse.execute("statistics/rule_1998", since=since)
    warehouse.execute("statistics/major_events", since=since, levels=list(state_names(settings.weather_states)))

    days, thresholds = warehouse.query("statistics/threshold_days"), warehouse.table("med_thresholds").to_dicts()
    in_year = pl.col("local_date").dt.year()
    spans = {
        row["year"]: days.filter(in_year.is_between(row["year"] - HISTORY_YEARS, row["year"])) for row in thresholds
    }
    largest_on = {year: span["local_date"][span["largest_minutes"].arg_max() or 0] for year, span in spans.items()}
    wanted = pl.DataFrame({"local_date": list(largest_on.values())}, schema={"local_date": pl.Date})
    largest = dict(warehouse.query("statistics/largest_outages", wanted=wanted).rows())
    jobs = {
        year: ThresholdRecords(row, spans[year], largest.get(largest_on[year]), settings.statistics)
        for year, row in zip(spans, thresholds, strict=True)
    }
    refit(context, threshold_tables, jobs, "year", THRESHOLD_TABLES)


STEP = Step(
    "major_events",
    _refresh,
    reads=(
        *(OUTAGES, OUTAGE_WEATHER, "customers_served", "daily_reliability", "med_thresholds", "region_days"),
        *("weather_states", "store.interruption_days", "store.member_customers", "store.weather_changes"),
    ),
    writes=("major_events", "major_events_1998", "weather_state_indices", *THRESHOLD_TABLES),
    lookback=_LOOKBACK_OF_1998_RULE,
    settings=("statistics", "weather_states"),
)
