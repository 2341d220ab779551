"""Wall-clock times as instants."""

import re

import polars as pl

from stormline.readers._frames import INSTANT
from stormline.readers.tables._limits import Unreadable
from stormline.readers.tables._names import words
from stormline.zones import place_wall_times, standard_offsets, zone_names, zone_rules


def _known(zone: str) -> str:
    try:
        zone_rules(zone)
    except KeyError:
        raise Unreadable(f'the time zone "{zone}" is not supported. Use a name such as "America/Chicago".') from None
    return zone


def localise(stamps: pl.DataFrame, zone: str) -> pl.DataFrame:
    """`place_wall_times` for a frame of STAMPS, in which a time that states its offset keeps it."""
    wall, offsets = stamps["wall"], stamps["offset_minutes"]
    if offsets.null_count() == len(offsets):
        return place_wall_times(wall, _known(zone))
    stated = wall.dt.replace_time_zone("UTC") - (offsets.cast(pl.Int64) * 60_000_000).cast(pl.Duration("us"))
    if stated.null_count() == wall.null_count():
        return pl.DataFrame({"instant": stated}).with_columns(later=pl.lit(None, INSTANT), is_skipped=False)
    placed = place_wall_times(wall.set(offsets.is_not_null(), None), _known(zone))
    return placed.with_columns(pl.col("instant").fill_null(stated))


def from_standard_time(wall: pl.Series, zone: str) -> pl.Series:
    """Instants of times on a clock that keeps the zone's standard time all year."""
    return (wall - standard_offsets(wall, _known(zone))).dt.replace_time_zone("UTC")


def zone_in_header(header: str) -> str | None:
    """The zone that a header such as "Start (UTC)", "Time (UTC-5)" or "End (America/Regina)" states."""
    if (named := re.search(r"\((\w+/[\w/+-]+)\)", header)) and named[1] in zone_names():
        return named[1]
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
