"""The clocks of station files."""

from datetime import datetime, timedelta

import polars as pl

from stormline.readers.tables import TimeRules, Unreadable, parse_stamps
from stormline.readers.weather._reports import Cells, Request

_ISO = ("%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%d", "%Y-%m-%dT%H:%M")


def read_stamps(cells: Cells, header: str, request: Request, text: pl.Series | None = None) -> pl.DataFrame:
    """The STAMPS of a column; a row without a time is rejected."""
    if not header:
        raise Unreadable("lacks its column of dates. Download it again.")
    text = cells.table.cells[header] if text is None else text
    # Publishers write ISO; the general reader is for files that have been through a spreadsheet.
    first = (text[0] if len(text) else None) or ""
    for pattern in _ISO if first and not request.source.time_format else ():
        if len(first) == len(pattern) + 2 and ("T" in first) == ("T" in pattern):
            wall = text.str.to_datetime(pattern, strict=False, time_unit="us", cache=False)
            if not wall.has_nulls() and 1800 < wall.min().year <= wall.max().year < 2200:  # type: ignore[union-attr]
                return wall.to_frame("wall").with_columns(
                    offset_minutes=pl.lit(None, pl.Int16), has_clock=":" in pattern
                )
    source = request.source
    rules = TimeRules(source.date_order, source.time_format, source.timezone or request.timezone)
    stamps = parse_stamps([text.alias(header)], rules)[0][0]
    cells.reject(pl.lit(stamps["wall"].is_null()), header, "a date and time")
    # A year of two digits that would lie in the future is of the last century.
    is_ahead = (pl.col("wall") > datetime.now() + timedelta(days=366)) & ~pl.lit(text).str.contains(r"20\d\d|\d{5}")
    return stamps.with_columns(
        pl.when(is_ahead).then(pl.col("wall").dt.offset_by("-100y")).otherwise("wall").alias("wall")
    )


def from_parts(year: pl.Expr, month: pl.Expr, day: pl.Expr, clock: pl.Expr) -> pl.Expr:
    """A wall time from texts, null if there is no such time."""
    year, month, day = (part.str.strip_suffix(".0") for part in (year, month, day))
    clock = clock.str.replace_all(".0", "", literal=True)
    written = pl.concat_str(year, pl.lit("-"), month, pl.lit("-"), day, pl.lit(" "), clock)
    wall = written.str.to_datetime("%Y-%m-%d %H:%M", strict=False, time_unit="us")
    return pl.when(wall.dt.year().is_between(1750, 2199)).then(wall)


def shifted_to_utc(wall: pl.Series, offset_minutes: pl.Series | int) -> pl.Series:
    offsets = offset_minutes if isinstance(offset_minutes, pl.Series) else pl.Series([offset_minutes])
    return (wall - (offsets.cast(pl.Int64) * 60_000_000).cast(pl.Duration("us"))).dt.replace_time_zone("UTC")


def offsets_from_metar(wall: pl.Series, metar: pl.Series) -> pl.Series:
    """Minutes by which each row's clock is ahead of the UTC day and time in its METAR text, to the quarter hour."""
    stamp = pl.col("metar").str.extract(r"\b(\d{6})Z\b").cast(pl.Int32, strict=False)
    day, local = stamp // 10000, pl.col("wall")
    days_ahead = pl.coalesce(
        pl.when((local - pl.duration(days=shift)).dt.day() == day).then(shift) for shift in (0, 1, -1)
    )
    local_minutes = local.dt.hour().cast(pl.Int32) * 60 + local.dt.minute()
    minutes = days_ahead * 1440 + local_minutes - (stamp // 100 % 100 * 60 + stamp % 100)
    rounded = ((minutes / 15).round() * 15).cast(pl.Int32)
    offset = pl.when(((minutes - rounded).abs() <= 2) & rounded.is_between(-720, 840)).then(rounded)
    return pl.DataFrame({"wall": wall, "metar": metar}).select(offset.alias("offset")).to_series()


def describe_offset(minutes: int) -> str:
    return f"UTC{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
