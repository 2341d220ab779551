"""The days that the slower fits rest on."""

from collections.abc import Mapping
from datetime import date, timedelta

import polars as pl

from stormline.flows.runner import StepContext
from stormline.transforms.fits import split
from stormline.transforms.weather_states import SYSTEM
from stormline.warehouse import Warehouse

_LONG_RECORD_DAYS = 730


def first_unsettled_day(context: StepContext) -> date:
    """In a long record the month in progress waits: it would change little, and the models keep one set all month."""
    covered = context.warehouse.table("daily_reliability").filter("is_covered")["local_date"].sort()
    if len(covered) <= _LONG_RECORD_DAYS or not context.project.settings.statistics.whole_months:
        return date.max
    after_last: date = covered[-1] + timedelta(days=1)
    return after_last.replace(day=1)


def last_settled_day(context: StepContext) -> date:
    return first_unsettled_day(context) - timedelta(days=1)


def days_by_region(warehouse: Warehouse, end_day: date) -> Mapping[str, pl.DataFrame]:
    days = warehouse.query("statistics/settled_days", end_day=end_day)
    # With no station at all, the whole system has rows that say so.
    regions = sorted(set(warehouse.table("region_stations")["region"]) or {SYSTEM})
    return split(days, "region", regions)
