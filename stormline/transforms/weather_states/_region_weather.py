"""A region's weather and forced outages, by hour and by day."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from stormline.readers import WEATHER_HOURLY
from stormline.transforms.weather_states._stations import SYSTEM
from stormline.transforms.weather_states._weather_rules import NORMAL, UNKNOWN, classify_hours
from stormline.zones import local_date, local_time

MIN_HOURS_A_DAY = 20
_MIN_REPORTS_A_DAY = 6  # some stations describe the weather only every third hour
_LATE_HOUR = 21
_SECTORS = {"north": 0, "east": 90, "south": 180, "west": 270}
_SILENT_DAYS = 30
_MISSED_OUTAGE_DAYS = 25  # a gap in which this many days with outages were expected is no accident

_FROM_DAILY_FILES = {
    "wind_speed_mean_ms": "wind_mean_ms",
    "wind_speed_max_ms": "wind_max_ms",
    "wind_gust_max_ms": "gust_max_ms",
    **{
        name: name
        for name in (
            "temperature_max_c",
            "temperature_min_c",
            "precipitation_mm",
            "snowfall_cm",
            "is_thunder",
            "is_freezing_rain",
            "is_snow",
        )
    },
}


@dataclass(frozen=True)
class RegionWeather:
    """Rows of weather_states, region_days and store.weather_changes."""

    hours: pl.DataFrame
    days: pl.DataFrame
    changes: pl.DataFrame


def covered_counts(forced: pl.DataFrame, calendar: pl.DataFrame, regions: Sequence[str]) -> pl.DataFrame:
    """Forced outages of each region on each day that the log covers for it, days without any included.

    A region that joins the log late, or drops out of it, has no outages recorded then; those are not quiet days.
    """
    days = calendar.filter("is_covered").select("local_date").sort("local_date")
    parts = [days.clear().select(pl.lit(SYSTEM).alias("region"), "local_date", forced_outages=pl.lit(0, pl.Int64))]
    for region in regions:
        own = of_region(forced, region, "local_date")
        counts = days.join(own, on="local_date", how="left", maintain_order="left").fill_null(0)
        active = np.flatnonzero(counts["forced_outages"].to_numpy())
        if len(active) and region != SYSTEM:
            gap_days = pl.len().over((pl.col("forced_outages") == 0).rle_id())
            days_expected = gap_days * len(active) / (active[-1] - active[0] + 1)
            is_absent = (
                (pl.col("forced_outages") == 0) & (gap_days > _SILENT_DAYS) & (days_expected > _MISSED_OUTAGE_DAYS)
            )
            counts = counts.filter(~is_absent | pl.lit(len(active) < _MISSED_OUTAGE_DAYS))
        parts.append(counts.select(pl.lit(region).alias("region"), pl.all()))
    return pl.concat(parts)


def with_late_outages(counts: pl.DataFrame, hour_counts: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """`covered_counts` with the outages of each day's last hours, which show a storm that is still going on."""
    local = local_time("observed_at", timezone)
    late = hour_counts.filter(local.dt.hour() >= _LATE_HOUR).with_columns(local_date=local.dt.date())
    both = pl.concat([late, late.with_columns(region=pl.lit(SYSTEM))])
    sums = both.group_by("region", "local_date").agg(late_outages=pl.col("forced_outages").sum())
    return counts.join(sums, ["region", "local_date"], "left").with_columns(pl.col("late_outages").fill_null(0))


def of_region(forced: pl.DataFrame, region: str, key: str) -> pl.DataFrame:
    """One region's forced_outages by ``key``, or the whole system's."""
    own = forced if region == SYSTEM else forced.filter(region=region)
    return own.group_by(key).agg(pl.col("forced_outages").sum())


def known_hours(hours: pl.DataFrame, rules: pl.DataFrame, timezone: str, *, has_gusts: bool) -> pl.DataFrame:
    """One station's hours of known weather, with their state and local day."""
    return (
        classify_hours(hours, rules)
        .filter(pl.col("weather_state") != UNKNOWN)
        .with_columns(
            local_date=local_date("observed_at", timezone),
            # A station that reports gusts leaves them blank when there are none.
            peak_ms=pl.max_horizontal("wind_gust_ms", "wind_speed_ms") if has_gusts else pl.lit(None, pl.Float64),
        )
    )


def days_of_forecast(hours: pl.DataFrame, rules: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """Hours that have only some of the columns of weather_hourly, summed up as region_days are."""
    whole = pl.concat([pl.DataFrame(schema=WEATHER_HOURLY), hours], how="diagonal_relaxed")
    whole = whole.with_columns(station_id=pl.lit("forecast")).unique("observed_at", keep="first").sort("observed_at")
    known = known_hours(whole, rules, timezone, has_gusts=whole["wind_gust_ms"].count() > 0)
    return _days_of(known, "forecast").sort("local_date")


def region_weather(
    region: str,
    station_hours: dict[str, pl.DataFrame],
    weather_daily: pl.DataFrame,
    day_counts: pl.DataFrame,
    hour_counts: pl.DataFrame,
    since: date,
) -> RegionWeather:
    """From `known_hours` of the region's stations, in order of preference. Covers the days from ``since`` on."""
    hours, *others = station_hours.values()
    for other in others:
        hours = pl.concat([hours, other.join(hours, on="observed_at", how="anti")])
    follows = pl.col("observed_at").diff() == timedelta(hours=1)
    hours = (
        hours.sort("observed_at")
        .with_columns(
            previous_state=pl.when(follows).then(pl.col("weather_state").shift()),
            previous_condition=pl.when(follows).then(pl.col("weather_condition").shift()),
        )
        .filter(pl.col("local_date") >= since)
    )
    covered = day_counts.filter(pl.col("local_date") >= since, region=region).drop("region")
    states = hours.join(
        of_region(hour_counts, region, "observed_at"), on="observed_at", how="left", maintain_order="left"
    ).select(
        "observed_at",
        "local_date",
        "station_id",
        "weather_state",
        "weather_condition",
        "wind_speed_ms",
        forced_outages=pl.when(pl.col("local_date").is_in(covered["local_date"].implode())).then(
            pl.col("forced_outages").fill_null(0)
        ),
    )
    days = _fill_from_daily_files(
        _days_of(hours, next(iter(station_hours))).join(covered, on="local_date", how="full", coalesce=True),
        weather_daily.filter(pl.col("local_date") >= since),
        list(station_hours),
    )
    changes = hours.group_by(
        "local_date", "previous_state", "previous_condition", state="weather_state", condition="weather_condition"
    ).agg(hours=pl.len())
    days = days.with_columns(pl.col("known_hours").fill_null(0)).sort("local_date")
    return RegionWeather(*(frame.with_columns(region=pl.lit(region)) for frame in (states, days, changes)))


def _days_of(hours: pl.DataFrame, first_station: str) -> pl.DataFrame:
    wind, pressure = pl.col("wind_speed_ms"), pl.col("pressure_hpa")
    power, direction = wind * wind * wind, pl.col("wind_direction_deg").radians()
    hours = hours.with_columns(
        *((wind * (direction - np.radians(angle)).cos()).clip(0).alias(name) for name, angle in _SECTORS.items()),
        power=power,
        eastward=power * direction.sin(),
        northward=power * direction.cos(),
        is_bad=pl.col("weather_state") != NORMAL,
        is_first=pl.col("station_id") == first_station,
        station_run=pl.col("station_id").rle_id(),
    )

    def whole(name: str, value: pl.Expr, minimum: int = MIN_HOURS_A_DAY) -> pl.Expr:
        return pl.when((pl.col(name).count() >= minimum) & (pl.len() >= MIN_HOURS_A_DAY)).then(value)

    def reported(name: str) -> pl.Expr:
        total = pl.col(name).sum()
        return pl.when((pl.col(name).count() >= _MIN_REPORTS_A_DAY) | (total > 0), pl.len() >= MIN_HOURS_A_DAY).then(
            total
        )

    is_one_station = pl.col("station_run").min() == pl.col("station_run").max()
    days = hours.group_by("local_date").agg(
        *(whole(name, pl.col(name).max(), 1).alias(f"wind_from_{name}_ms") for name in _SECTORS),
        known_hours=pl.len(),
        bad_weather_hours=whole("is_bad", pl.col("is_bad").sum()),
        wind_max_ms=whole("wind_speed_ms", wind.max()),
        wind_mean_ms=whole("wind_speed_ms", wind.mean()),
        wind_cubic_mean_ms=whole("wind_speed_ms", pl.col("power").mean().cbrt()),
        east=whole("eastward", pl.col("eastward").sum(), 1),
        north=pl.col("northward").sum(),
        gust_max_ms=whole("peak_ms", pl.col("peak_ms").max()),
        temperature_max_c=whole("temperature_c", pl.col("temperature_c").max()),
        temperature_min_c=whole("temperature_c", pl.col("temperature_c").min()),
        pressure_min_hpa=whole("pressure_hpa", pl.when(pl.col("is_first").all()).then(pressure.min())),
        pressure_range_hpa=whole("pressure_hpa", pl.when(is_one_station).then(pressure.max() - pressure.min())),
        pressure_rise_hpa=whole("pressure_hpa", pl.when(is_one_station).then((pressure - pressure.cum_min()).max())),
        precipitation_mm=whole("precipitation_mm", pl.col("precipitation_mm").sum()),
        snowfall_cm=whole("snowfall_cm", pl.col("snowfall_cm").sum()),
        rain_hours=reported("is_rain"),
        snow_hours=reported("is_snow"),
        is_thunder=reported("is_thunder") > 0,
        is_freezing_rain=reported("is_freezing_rain") > 0,
    )
    # Rounded, so that the last digits do not depend on how the hours were batched.
    east, north = pl.col("east").round(6) + 0.0, pl.col("north").round(6) + 0.0
    return (
        days.with_columns(wind_direction_deg=pl.arctan2(east, north).degrees() % 360, is_snow=pl.col("snow_hours") > 0)
        .drop("east", "north")
        .with_columns(pl.col(pl.Float64).round(7))
    )


def _fill_from_daily_files(days: pl.DataFrame, weather_daily: pl.DataFrame, station_ids: list[str]) -> pl.DataFrame:
    names = list(_FROM_DAILY_FILES.values())
    for station_id in station_ids:
        daily = weather_daily.filter(station_id=station_id).select("local_date", *_FROM_DAILY_FILES)
        if daily.height:
            days = days.join(daily.rename(_FROM_DAILY_FILES), on="local_date", how="full", coalesce=True)
            days = days.with_columns(pl.coalesce(name, f"{name}_right") for name in names)
            days = days.drop(f"{name}_right" for name in names)
    return days
