"""Open-Meteo's forecasts and plain tables, through the readers of station files."""

import re
from dataclasses import replace
from datetime import timedelta

import polars as pl

from stormline.common import counted
from stormline.config import CONDITIONS
from stormline.readers.forecasts._file import CHANCES, HOURS, ForecastFile
from stormline.readers.tables import Table, Unreadable, conform, key, listed, parse_numbers, quoted
from stormline.readers.weather import NotWeather, Reader, Reports, Request, by_hour, moved_back, station_tables
from stormline.zones import local_date

_CHANCE = "(probability|prob|chance)"
_CHANCE_HEADERS = {
    "chance": f"{_CHANCE}|p",
    "precipitation_chance": f"pop|(precip|precipitation|rain){_CHANCE}|{_CHANCE}of(precipitation|rain)",
    "thunder_chance": f"(thunder|thunderstorm|lightning){_CHANCE}|{_CHANCE}of(thunder|lightning)",
    "freezing_rain_chance": f"(freezingrain|ice){_CHANCE}|{_CHANCE}of(freezingrain|ice)",
    "snow_chance": f"snow(fall)?{_CHANCE}|{_CHANCE}ofsnow",
}
_NO_MEASURE = "temperature (C)"
_LONGEST_STEP_HOURS = 6


def read_table(request: Request) -> ForecastFile:
    for table, read in station_tables(request):
        reports, has_weather = _reports(table, read, request)
        if "reported_at" in reports.frame.columns:
            break
    else:
        raise Unreadable("has no hours: it is empty, or has daily values only. A forecast needs a row for each hour.")
    frame = reports.frame
    for row, reason in [*table.broken.items(), *frame.drop_nulls("problem").select("source_row", "problem").rows()]:
        raise Unreadable(f"row {row}: {reason}. Correct it: a forecast with an hour missing would mislead.")
    if frame["station_id"].n_unique() > 1:
        raise Unreadable("holds several places. Give a file for each.")
    given = pl.DataFrame([frame["reported_at"], *_chances(table, request), _conditions(table, has_weather)])
    if given["reported_at"].n_unique() < given.with_columns(frame.drop("source_row")).n_unique():
        repeated = frame.filter(pl.col("reported_at").is_duplicated())["source_row"]
        raise Unreadable(f"rows {repeated[0]} and {repeated[1]} are for the same time. An hour has one forecast.")
    placed = moved_back(frame.with_columns(source_part=None, station_id=pl.lit("")), reports.preceding)
    weather = by_hour(placed, reports.sums_precipitation)
    hours = (
        given.group_by(observed_at=pl.col("reported_at").dt.truncate("1h"))
        .agg(pl.col(CHANCES).max(), pl.col("stated_condition").last())
        .join(weather, "observed_at", "left")
        .sort("observed_at")
    )
    notes = [f"The file: {warning}" for warning in (*reports.warnings, *table.warnings)]
    if reports.unused and reports.is_by_names:
        notes.append(f"Columns of wind or rain that are not used: {listed(list(reports.unused))}.")
    hours = conform(HOURS, hours)
    hours = _hourly(hours, notes) if has_weather else _whole_days(hours, request.timezone or "UTC", notes)
    place = [frame[name][0] for name in ("latitude", "longitude") if name in frame.columns and frame.height]
    position = (place[0], place[1]) if len(place) == 2 and None not in place else None
    name = "Open-Meteo forecast" if "Open-Meteo" in reports.format else "table of hours"
    return ForecastFile(name, hours, position=position, notes=notes)


def _reports(table: Table, read: Reader, request: Request) -> tuple[Reports, bool]:
    """And whether the table gives weather, rather than only naming conditions."""
    try:
        return read(table, request), True
    except NotWeather:
        if _header(table, "(weather)?condition"):  # an empty measure lets the same reader place its times
            blank = pl.lit(None, pl.String).alias(_NO_MEASURE)
            try:
                return read(replace(table, cells=table.cells.with_columns(blank)), request), False
            except NotWeather:
                pass
        raise Unreadable(
            "is no forecast that Stormline knows. A plain table needs a column time, and either weather such as "
            "wind_speed_ms or a column condition."
        ) from None


def _header(table: Table, pattern: str) -> str | None:
    return next((each for each in table.headers if re.fullmatch(f"({pattern})(percent|pct)?", key(each))), None)


def _chances(table: Table, request: Request) -> list[pl.Series]:
    columns = []
    for name, pattern in _CHANCE_HEADERS.items():
        header = _header(table, pattern)
        if header is None:
            columns.append(pl.repeat(None, table.cells.height, dtype=pl.Float64, eager=True).alias(name))
            continue
        text = table.cells[header]
        numbers, is_bad = parse_numbers(text.str.strip_chars_end("% "), table, request.source.decimal)
        is_percent = text.str.ends_with("%").fill_null(False) | bool(re.search("(?i)%|percent|pct", header))
        bare = numbers.filter(~is_percent).drop_nulls()
        if name != "chance" and (bare == bare.round()).all():  # forecasters give these as whole percentages
            if bare.max() == 1:
                raise Unreadable(
                    f"the 1 in column {quoted(header)} could be 1 % or certainty. Put (%) in the header, or write 100%."
                )
            is_percent = numbers.is_not_null()
        chances = (numbers / 100).zip_with(is_percent, numbers)
        if len(wrong := (is_bad | ~chances.is_between(0, 1).fill_null(True)).arg_true()):
            raise Unreadable(
                f"row {table.rows[wrong[0]]}: {quoted(text[wrong[0]])} in column {quoted(header)} is not a "
                "probability from 0 to 1. Write 60 % as 0.6 or as 60%."
            )
        columns.append(chances.alias(name))
    return columns


def _conditions(table: Table, has_weather: bool) -> pl.Series:
    """Beside measured weather, a column that is not wholly conditions is a description, such as "Light rain"."""
    header = _header(table, "(weather)?condition")
    none = pl.repeat(None, table.cells.height, dtype=pl.String, eager=True).alias("stated_condition")
    if header is None:
        return none
    names = table.cells[header].str.to_lowercase().alias("stated_condition")
    unknown = (~names.is_in(["normal", *CONDITIONS]).fill_null(has_weather)).arg_true()
    if len(unknown) and not has_weather:
        raise Unreadable(
            f"row {table.rows[unknown[0]]}: {quoted(table.cells[header][unknown[0]] or '')} is no condition with a "
            f"history. Use normal or one of: {', '.join(CONDITIONS)}."
        )
    return none if len(unknown) else names


def _hourly(hours: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """Where the steps are even, or lengthen as a model's do, a row stands until the next. Other gaps stay gaps."""
    steps = hours["observed_at"].diff().drop_nulls().dt.total_hours()
    if not (steps > 1).any():
        return hours
    if hours.height < 3 or not steps.is_sorted() or (steps > _LONGEST_STEP_HOURS).any():
        notes.append(f"Missing between the file's rows, and not counted: {counted(int((steps - 1).sum()), 'hour')}.")
        return hours
    lengths = " or ".join(map(str, steps.unique().sort()))
    notes.append(f"Each row stands for {lengths} hours, over which its rain and snow are spread.")
    return (
        hours.with_columns(step=pl.concat([steps, steps.tail(1)]))
        .join(pl.DataFrame({"later": range(_LONGEST_STEP_HOURS)}), how="cross")
        .filter(pl.col("later") < pl.col("step"))
        .with_columns(
            pl.col("observed_at") + pl.duration(hours="later"),
            pl.col("precipitation_mm", "snowfall_cm") / pl.col("step"),
        )
        .drop("later", "step")
        .sort("observed_at")
    )


def _whole_days(hours: pl.DataFrame, timezone: str, notes: list[str]) -> pl.DataFrame:
    if hours.is_empty():
        return hours
    notes.append("The file names conditions. On the days that it spans, the hours that it does not name are normal.")
    instant, margin = pl.col("observed_at"), timedelta(hours=26)
    day = local_date(instant, timezone)
    first, last = hours.select(day.min().alias("first"), day.max().alias("last")).row(0)
    every = hours.select(pl.datetime_range(instant.min() - margin, instant.max() + margin, "1h").alias("observed_at"))
    filled = every.filter(day.is_between(first, last)).join(hours, "observed_at", "left", maintain_order="left")
    return filled.with_columns(pl.col("stated_condition").fill_null("normal"))
