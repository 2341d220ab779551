"""The times of a general table, from one column or several, and the clock that they keep."""

from datetime import date

import polars as pl

from stormline.readers.tables import (
    Unreadable,
    from_standard_time,
    join_date_and_clock,
    key,
    localise,
    localise_series,
    quoted,
    zone_in_header,
)
from stormline.readers.weather._layouts import has_date_in_parts
from stormline.readers.weather._reports import Cells, Request
from stormline.readers.weather._station_time import read_stamps

TIME_ROLES = ("time", "date", "year", "month", "day", "day_of_year", "hour", "minute")
_WHOLE_DATE = r"\d[-/]\w+[-/]\d|\d\.\d+\.\d{4}|[A-Za-z]{3}.*\d{4}|^\d{8}"
_NO_DATE = r"^(1899-12-3|1900-01-0)\d"  # what a spreadsheet puts before a bare time of day
_DIGITS = r"^((?:18|19|20)\d\d)([01]\d)([0-3]\d)(?:([0-2]\d):?([0-5]\d)?)?$"


def table_stamps(cells: Cells, chosen: dict[str, str], request: Request) -> pl.DataFrame:
    """The STAMPS of each row; a row without a time is rejected."""
    table = cells.table.cells
    texts = {role: table[chosen[role]] for role in TIME_ROLES if role in chosen}
    samples = {role: texts[role].head(50).str.replace(_NO_DATE, "") for role in ("date", "time") if role in texts}
    is_whole = {role: sample.str.contains(_WHOLE_DATE).any() for role, sample in samples.items()}
    if has_date_in_parts(chosen) and not any(is_whole.values()):
        header, dates = chosen["year"], _dates_from_parts(texts)
    elif "date" in texts and not is_whole.get("time"):
        header, dates = chosen["date"], texts["date"]
    else:
        header = chosen.get("time") or chosen["date"]
        dates = texts.pop("time")
    if not request.source.time_format and dates.head(50).str.contains(_DIGITS).any():
        spelt = dates.str.replace(_DIGITS, "${1}-${2}-${3} ${4}:${5}")
        dates = spelt.str.strip_suffix(" :").str.replace(":$", ":00")
    hours = texts.get("hour", texts.get("time"))
    if hours is None or dates.head(50).str.contains(r"[1-9]\d?:\d\d|:[1-5]\d|:0[1-9]").any():
        return read_stamps(cells, header, request, dates)
    hours = hours.str.replace(r"[.,]0+$| ?(UTC|Z)$", "")
    if not hours.head(50).str.contains(r"^\d{1,4}$").any():
        return read_stamps(cells, header, request, join_date_and_clock(dates, hours))
    number = hours.cast(pl.Int64, strict=False)
    is_packed = (hours.str.len_chars() > 2).sum() * 2 > hours.count()  # as 1400
    minutes = number // 100 * 60 + number % 100 if is_packed else number * 60
    if "minute" in texts:
        minutes += _whole(texts["minute"])
    is_clock = minutes.is_between(0, 1440).fill_null(False)
    cells.reject(pl.lit(~is_clock), hours.name, "an hour of the day")
    stamps = read_stamps(cells, header, request, dates)
    wall = pl.col("wall") + pl.duration(minutes=pl.when(is_clock).then(minutes))
    return stamps.with_columns(wall=wall, has_clock=True)


def _whole(text: pl.Series) -> pl.Series:
    return text.str.replace(r"[.,]0+$", "").str.replace(r"^(\d)[,. ](\d{3})$", "${1}${2}").cast(pl.Int64, strict=False)


def _dates_from_parts(texts: dict[str, pl.Series]) -> pl.Series:
    year: pl.Expr = pl.lit(_whole(texts["year"]))
    year = (
        pl.when(year >= 100).then(year).when(year <= date.today().year % 100).then(year + 2000).otherwise(year + 1900)
    )
    if "month" in texts and "day" in texts:
        month = texts["month"].str.replace(r"[.,]0+$", "").str.zfill(2)
        return pl.select(
            pl.format("{}-{}-{}", year, month, _whole(texts["day"]).cast(pl.String).str.zfill(2))
        ).to_series()
    days = pl.format("{}-{}", year, _whole(texts["day_of_year"])).str.to_date("%Y-%j", strict=False)
    return pl.select(days.cast(pl.String)).to_series()


def counts_hours_to_24(cells: Cells, chosen: dict[str, str]) -> bool:
    """Hours from 1 to 24 are named by their ends."""
    if "hour" not in chosen:
        return False
    hours = _whole(cells.table.cells[chosen["hour"]])
    return "ending" in key(chosen["hour"]) or (hours.max() == 24 and hours.min() != 0)


def place_in_time(
    stamps: pl.DataFrame, headers: str, station: pl.Series, format_zone: str | None, request: Request
) -> tuple[pl.Series, str, list[str]]:
    """The instants, the clock in words, and any warning about it."""
    source, wall = request.source, stamps["wall"]
    zone = source.timezone or zone_in_header(headers) or format_zone or request.timezone
    if stamps["offset_minutes"].count() >= wall.count():
        return localise_series(stamps, "UTC", station), "stated in each row", []
    if zone is None:
        raise Unreadable(f"the times in column {quoted(headers)} carry no zone. Give the station's time zone.")
    if source.standard_time or "lst" in key(headers):
        return from_standard_time(wall, zone), f"standard time of {zone}", []
    # Readings in the hour that spring skips show that the logger does not keep summer time.
    caveat = f"has readings at times that {zone} skips in spring. Set standard_time = true, or the right timezone."
    return localise_series(stamps, zone, station), zone, [caveat] if localise(stamps, zone)["is_skipped"].any() else []


def has_a_row_a_day(stamps: pl.DataFrame, has_daily_measure: bool) -> bool:
    """Also where each day's reading bears the hour at which the observer took it."""
    wall = stamps["wall"].drop_nulls()
    if not stamps["has_clock"].any():
        return len(wall) > 0
    clocks = wall.dt.time().unique()
    return wall.n_unique() > 1 and len(clocks) == 1 and (has_daily_measure or clocks.to_physical()[0] == 0)
