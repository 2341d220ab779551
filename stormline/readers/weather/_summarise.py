"""From reports to one row per station and hour, or day."""

import polars as pl

from stormline.readers._frames import STATIONS, WEATHER_DAILY, WEATHER_HOURLY
from stormline.readers.weather._present_weather import FLAGS

_KEYS = ("source_part", "source_row", "station_id", "observed_at", "local_date")
_AMOUNTS = ("precipitation_mm", "snowfall_cm")
_SQUALL_MS = 5  # a METAR calls it a gust at 10 knots above the mean
_DECIMALS = 4  # far finer than any instrument, and it hides the noise of converting units


def _values(frame: pl.DataFrame, schema: pl.Schema) -> list[str]:
    return [name for name in schema if name in frame.columns and name not in _KEYS]


def _finish(frame: pl.DataFrame, schema: pl.Schema, time: str) -> pl.DataFrame:
    present = frame.schema

    def column(name: str, kind: pl.DataType) -> pl.Expr:
        if name not in present:
            return pl.lit(None, kind).alias(name)
        value = pl.col(name) if present[name] == kind else pl.col(name).cast(kind)
        return value.round(_DECIMALS) if kind == pl.Float64 else value

    frame = frame.select(column(name, kind) for name, kind in schema.items())
    return frame if frame[time].is_sorted() else frame.sort("station_id", time)


def _observed(frame: pl.DataFrame, time: str, values: list[str]) -> pl.DataFrame:
    return frame.filter(
        pl.col(time).is_not_null() & pl.any_horizontal(False, *(pl.col(name).is_not_null() for name in values))
    )


def moved_back(reports: pl.DataFrame, preceding: tuple[str, ...]) -> pl.DataFrame:
    """With what is said of an earlier hour in rows of its own: amounts that end on the hour, and peak winds."""
    if "reported_at" not in reports.columns:
        return reports
    time = pl.col("reported_at")
    origin = [name for name in ("source_part", "source_row", "station_id", "standing") if name in reports.columns]
    moved = []
    if names := [name for name in preceding if reports[name].count()]:
        is_on_hour = (time == time.dt.truncate("1h")).fill_null(False)
        earlier = reports.filter(is_on_hour).select(*origin, *names, time - pl.duration(seconds=1))
        # A dry hour before the first report is not worth a row.
        first = reports.group_by("station_id").agg(first=time.min())
        earlier = earlier.join(first, "station_id", nulls_equal=True, maintain_order="left")
        moved.append(earlier.filter((time > pl.col("first")) | pl.any_horizontal(pl.col(names) > 0)).drop("first"))
        reports = reports.with_columns(pl.when(~is_on_hour).then(pl.col(names)).name.keep())
    if "peak_wind_ms" in reports.columns:
        peaks = reports.drop_nulls("peak_wind_ms")
        moved.append(peaks.select(*origin, reported_at="peak_wind_at", wind_gust_ms="peak_wind_ms"))
    moved = [each.with_columns(is_moved=True) for each in moved if each.height]
    return pl.concat([reports, *moved], how="diagonal_relaxed") if moved else reports


def by_hour(reports: pl.DataFrame, sums_precipitation: bool) -> pl.DataFrame:
    """A report belongs to the UTC hour in which it was made.

    Each value comes from the hour's best-standing, latest report that has one. The gust is the highest, or another
    report's squall, and a kind of weather holds if any report has it.
    """
    values = _values(reports, WEATHER_HOURLY)
    if "local_date" in reports.columns and "snowfall_cm" in values:  # a day's summary among hourly reports
        values.remove("snowfall_cm")
    hours = _observed(reports, "reported_at", values).with_columns(observed_at=pl.col("reported_at").dt.truncate("1h"))
    if hours["observed_at"].n_unique() < hours.height:

        def summary(name: str) -> pl.Expr:
            column = pl.col(name)
            if name in FLAGS or name == "wind_gust_ms":
                return column.max()
            if name in _AMOUNTS and sums_precipitation:
                return pl.when(column.count() > 0).then(column.filter(pl.col("is_last_word")).sum())
            return column.drop_nulls().last()

        absent = {"is_moved": pl.Boolean, "wind_speed_ms": pl.Float64, "wind_gust_ms": pl.Float64}
        hours = hours.with_columns(pl.lit(None, kind).alias(name) for name, kind in absent.items() if name not in hours)
        hours = hours.sort(name for name in ("standing", "reported_at", "source_row") if name in hours.columns)
        if sums_precipitation:  # a corrected reading replaces the earlier one at that time
            hours = hours.with_columns(is_last_word=pl.struct("station_id", "reported_at").is_last_distinct())
        origins = (pl.col(name) for name in ("source_part", "source_row"))
        hours = hours.group_by("station_id", "observed_at").agg(
            *(pl.coalesce(each.filter(pl.col("is_moved").is_null()).last(), each.last()) for each in origins),
            *map(summary, {*values, "wind_speed_ms", "wind_gust_ms"}),
            strongest=pl.max("wind_speed_ms"),
        )
        strongest, wind, gust = pl.col("strongest"), pl.col("wind_speed_ms"), pl.col("wind_gust_ms")
        squall = pl.when((strongest >= wind + _SQUALL_MS) | ((strongest > wind) & gust.is_not_null())).then(strongest)
        hours = hours.with_columns(pl.max_horizontal(gust, squall)).sort("station_id", "observed_at")
    return _finish(hours, WEATHER_HOURLY, "observed_at")


def by_day(reports: pl.DataFrame) -> pl.DataFrame:
    values = _values(reports, WEATHER_DAILY)
    days = _observed(reports, "local_date", values)
    if days["local_date"].n_unique() < days.height:
        summaries = (
            pl.col(name).max() if name == "wind_gust_max_ms" else pl.col(name).drop_nulls().last() for name in values
        )
        days = days.group_by("station_id", "local_date").agg(pl.col("source_part", "source_row").first(), *summaries)
        days = days.sort("station_id", "local_date")
    return _finish(days, WEATHER_DAILY, "local_date")


def stations_of(reports: pl.DataFrame) -> pl.DataFrame:
    """Positions vary a little between reports, and 0, 0 stands for unknown."""
    absent = [pl.lit(None, kind).alias(name) for name, kind in STATIONS.items() if name not in reports.columns]
    frame = (reports.with_columns(absent) if absent else reports)[list(STATIONS)]
    frame = frame.with_columns(pl.col("latitude", "longitude").cast(pl.Float64).round(7))
    if frame.height and all(column.n_unique() == 1 for column in frame):
        station, name, north, east = frame.row(0)
        is_known = north is not None and east is not None and abs(north) <= 90 and abs(east) <= 180 and (north or east)
        return pl.DataFrame([(station, name, *((north, east) if is_known else (None, None)))], STATIONS, orient="row")
    latitude, longitude = pl.col("latitude"), pl.col("longitude")
    is_placed = (latitude.abs() <= 90) & (longitude.abs() <= 180) & ((latitude != 0) | (longitude != 0))
    positions = (column.filter(is_placed).median() for column in (latitude, longitude))
    return (
        frame.group_by("station_id", maintain_order=True)
        .agg(pl.col("station_name").drop_nulls().last(), *positions)
        .cast(STATIONS)
    )
