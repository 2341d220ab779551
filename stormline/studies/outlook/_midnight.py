"""Makes a storm's outages the same wherever midnight falls, though the model is of days."""

from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl

from stormline.models.statistics import Floats
from stormline.transforms.fits import DIRECTIONS, EARLIER_WINDS, SKY, WINDS, Curve, Measures, Record
from stormline.transforms.weather_states import NORMAL, days_of_forecast

STORMY = (*WINDS, *DIRECTIONS, *SKY, "bad_weather_hours")
AMOUNTS, FLAGS = pl.col("wind_speed_ms", "wind_gust_ms", "precipitation_mm", "snowfall_cm"), pl.col("^is_.*$")
_DAY_HOURS = 24
_ANY_MIDNIGHT = datetime(2001, 1, 1, tzinfo=UTC)
# The measure that an hour would give a day on its own.
_OF_AN_HOUR = {
    **dict.fromkeys(WINDS, pl.col("wind_speed_ms")),
    "gust_max_ms": pl.max_horizontal("wind_gust_ms", "wind_speed_ms"),
    **{name: pl.col(name) for name in ("precipitation_mm", "snowfall_cm", "is_thunder", "is_freezing_rain")},
    "rain_hours": pl.col("is_rain"),
    "snow_hours": pl.col("is_snow"),
    "bad_weather_hours": pl.col("weather_condition") != NORMAL,
}


def calm_day(day: Measures) -> Measures:
    return {**day, **dict.fromkeys((*STORMY, *EARLIER_WINDS), np.zeros(1))}


def hour_weights(curve: Curve, day: Measures, hours: pl.DataFrame) -> Floats:
    """What each hour's weather would bring to that day by itself."""
    alone = hours.select(**_OF_AN_HOUR).cast(pl.Float64).fill_null(0)
    each_hour = {name: np.repeat(each, hours.height) for name, each in day.items() if name not in STORMY}
    each_hour |= dict.fromkeys(STORMY, np.zeros(hours.height)) | {each.name: each.to_numpy() for each in alone}
    return np.asarray(np.maximum(curve.mean(each_hour) - curve.mean(calm_day(day)), 0) + 1e-9)


def runs_of_bad_hours(bad_hours: pl.DataFrame) -> list[pl.DataFrame]:
    """Those that some hour for midnight could bring into one day are in one run."""
    is_apart = (pl.col("local_date").diff() > timedelta(0)) & (pl.col("observed_at").diff() >= timedelta(days=1))
    return bad_hours.with_columns(run=is_apart.fill_null(False).cum_sum()).partition_by("run", include_key=False)


def storm_outages(curve: Curve, day: Measures, bad_hours: pl.DataFrame, rules: pl.DataFrame, like: Record) -> Floats:
    """What each hour adds to calm days like ``day``, as a mean over every hour at which the storm might begin."""
    weights = hour_weights(curve, day, bad_hours)
    return np.asarray(outages_by_start(curve, day, bad_hours, rules, like).mean() * weights / weights.sum())


def outages_by_start(curve: Curve, day: Measures, bad_hours: pl.DataFrame, rules: pl.DataFrame, like: Record) -> Floats:
    """What the storm adds if it begins at 00:00, at 01:00, and so on."""
    since_first = (bad_hours["observed_at"] - bad_hours["observed_at"][0]).dt.total_hours().to_numpy()
    days_each = int(since_first[-1]) // _DAY_HOURS + 2
    # The storm once for each hour of the day at which it might begin, one after another.
    places = np.concatenate([(days_each * _DAY_HOURS + 1) * start + since_first for start in range(_DAY_HOURS)])
    weather = bad_hours.drop("observed_at", "local_date", "weather_state", "weather_condition")
    every = (
        pl.DataFrame({"place": np.arange(days_each * _DAY_HOURS**2)})
        .join(pl.concat([weather] * _DAY_HOURS).with_columns(place=places), "place", "left", maintain_order="left")
        .with_columns(
            AMOUNTS.fill_null(0), FLAGS.fill_null(False), observed_at=_ANY_MIDNIGHT + pl.duration(hours="place")
        )
    )
    hours_a_day = np.bincount(places // _DAY_HOURS, minlength=days_each * _DAY_HOURS)
    days = days_of_forecast(every.drop("place"), rules, "UTC").with_columns(bad_weather_hours=hours_a_day)
    stormy = Record(days, like).measures
    measures = {name: np.repeat(each, days.height) for name, each in calm_day(day).items()}
    added = curve.mean(measures | {name: np.nan_to_num(stormy[name]) for name in STORMY}) - curve.mean(calm_day(day))
    return np.asarray(added.reshape(_DAY_HOURS, days_each).sum(axis=1))
