"""The model of restoration that was known at an instant: fitted on the log as it stood when that month began."""

from datetime import datetime, timedelta
from functools import partial

import numpy as np
import polars as pl

from stormline.models.core import FloatArray, IntArray
from stormline.models.restoration import Jobs, RestorationModel, fit_restoration
from stormline.warehouse import Warehouse
from stormline.zones import local_time, midnight, wall_time

_HISTORY = timedelta(days=5 * 365)


def fitted_until(as_of: datetime, timezone: str) -> datetime:
    return midnight(wall_time(as_of, timezone).date().replace(day=1), timezone)


def restoration_model(warehouse: Warehouse, until: datetime, timezone: str, max_days: float) -> RestorationModel:
    """The nightly run's if it is of that month, and otherwise fitted now."""
    stored = warehouse.table("store.restoration_models", fitted_until=until)
    if stored.height:
        return RestorationModel.from_json(stored["document"][0])
    return fit_history(warehouse, until, timezone, max_days)


def fit_history(warehouse: Warehouse, until: datetime, timezone: str, max_days: float) -> RestorationModel:
    jobs = history_jobs(warehouse, until - _HISTORY, until, max_days)
    return fit_restoration(jobs, until.timestamp() / 3600, partial(local_hours, timezone=timezone))


def history_jobs(warehouse: Warehouse, since: datetime, until: datetime, max_days: float) -> Jobs:
    rows = Warehouse(warehouse.connection).query("desk/history", since=since, until=until, max_days=max_days)
    # Sorted, so that no sum depends on the order in which the files were loaded.
    rows = rows.sort(rows.columns).with_columns(pl.col("region").rank("dense").cast(pl.Int64) - 1)
    return Jobs(*(each.to_numpy() for each in rows))


def local_hours(hours: IntArray, timezone: str) -> FloatArray:
    """The time of day at whole hours since 1970."""
    instants = pl.DataFrame({"at": hours * 3_600_000_000}).cast(pl.Datetime("us", "UTC"))
    return np.asarray(instants.select(local_time("at", timezone).dt.epoch("s") % 86400 / 3600).to_series())
