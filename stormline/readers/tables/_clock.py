"""Wall-clock times as instants."""

import re
from datetime import timedelta

import polars as pl

from stormline.readers._frames import INSTANT
from stormline.readers.tables._limits import Unreadable
from stormline.readers.tables._names import words


def _in_zone(wall: pl.Series, zone: str, ambiguous: str) -> pl.Series:
    try:
        local = wall.dt.replace_time_zone(zone, ambiguous=pl.Series([ambiguous]), non_existent="null")
    except pl.exceptions.PolarsError:
        raise Unreadable(f'the time zone "{zone}" is not supported. Use a name such as "America/Chicago".') from None
    return local.dt.convert_time_zone("UTC")


def localise(stamps: pl.DataFrame, zone: str) -> pl.DataFrame:
    """`instant`, `later` and `is_skipped` for a frame of STAMPS.

    A time in the repeated autumn hour has two instants: `instant` is the earlier and `later` the other, else null.
    A time in the skipped spring hour is read on the clock in force before the change, so 02:30 becomes 03:30.
    """
    wall, offsets = stamps["wall"], stamps["offset_minutes"]
    result = pl.DataFrame({"instant": wall.dt.replace_time_zone("UTC")})
    result = result.with_columns(later=pl.lit(None, INSTANT), is_skipped=False)
    if offsets.null_count() < len(offsets):
        stated = result["instant"] - (offsets.cast(pl.Int64) * 60_000_000).cast(pl.Duration("us"))
        if stated.null_count() == wall.null_count():
            return result.with_columns(instant=stated)
        wall = wall.set(offsets.is_not_null(), None)
    else:
        stated = None
    instant = _in_zone(wall, zone, "null")
    changing = (instant.is_null() & wall.is_not_null()).arg_true()
    if len(changing):
        walls = wall.gather(changing)
        earlier = _in_zone(walls, zone, "earliest")
        day = timedelta(days=1)
        before_change = _in_zone(walls - day, zone, "earliest") + day
        instant = instant.rechunk().scatter(changing, earlier.fill_null(before_change))
        result = result.with_columns(
            later=result["later"].scatter(changing, _in_zone(walls, zone, "latest")),
            is_skipped=result["is_skipped"].scatter(changing, earlier.is_null()),
        )
    return result.with_columns(instant=instant if stated is None else instant.fill_null(stated))


def from_standard_time(wall: pl.Series, zone: str) -> pl.Series:
    """Instants of times on a clock that keeps the zone's standard time all year."""
    noon = _in_zone(wall.dt.truncate("1d") + timedelta(hours=12), zone, "earliest").dt.convert_time_zone(zone)
    offset = noon.dt.base_utc_offset()
    return (wall - offset.cast(pl.Duration("us"))).dt.replace_time_zone("UTC")


def zone_in_header(header: str) -> str | None:
    """The zone that a header such as "Start (UTC)" or "Time (UTC-5)" states."""
    if match := re.search(r"(?i)(?:utc|gmt) ?([-+])0?(\d\d?)(:?\d\d)?", header):
        if (match[3] or "00").lstrip(":") != "00":
            return None
        return f"Etc/GMT{'-' if match[1] == '+' else '+'}{match[2]}"  # these zones' signs are reversed
    return "UTC" if {"utc", "gmt", "zulu"} & set(words(header)) else None


def localise_series(stamps: pl.DataFrame, zone: str, series: pl.Series) -> pl.Series:
    """Instants of consecutive readings, where a step back within the repeated hour starts its second pass."""
    placed = localise(stamps, zone).with_columns(series=series)
    if not placed["later"].count():
        return placed["instant"]
    instant = pl.col("instant")
    is_forward = (instant.diff().dt.total_seconds().sign().sum() >= 0).over("series")
    night = ("series", pl.col("later").dt.truncate("1d"))
    step = instant.diff().dt.total_seconds().over(*night)
    placed = placed.with_columns(is_forward=is_forward, step=step)
    has_turned = pl.when("is_forward").then(pl.col("step") <= 0).otherwise(pl.col("step") >= 0).fill_null(False)
    placed = placed.with_columns(has_turned=has_turned.cum_sum().over(*night) > 0)
    is_later = (
        pl.when("is_forward")
        .then("has_turned")
        .otherwise(~pl.col("has_turned") & pl.col("has_turned").any().over(*night))
    )
    return placed.select(pl.when(is_later & pl.col("later").is_not_null()).then("later").otherwise(instant)).to_series()
