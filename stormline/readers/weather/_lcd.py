"""NOAA's Local Climatological Data, versions 1 and 2."""

import polars as pl

from stormline.readers.tables import Table, Unreadable, from_standard_time, join_date_and_clock, quoted
from stormline.readers.weather._isd import one_kind_of_precipitation, standing
from stormline.readers.weather._present_weather import finish_airport, from_metar
from stormline.readers.weather._reports import (
    HPA_PER,
    MM_PER,
    MS_PER,
    Cells,
    Reports,
    Request,
    TableFormat,
    celsius,
    strip_marks,
    within,
)
from stormline.readers.weather._station_time import describe_offset, offsets_from_metar, read_stamps, shifted_to_utc

_USED = {
    *("station", "name", "date", "time", "latitude", "longitude", "reporttype", "rem"),
    *("hourlydrybulbtemperature", "hourlyprecipitation", "hourlypresentweathertype", "hourlysealevelpressure"),
    *("hourlywinddirection", "hourlywindgustspeed", "hourlywindspeed", "hourlystationpressure"),
    *("dailyaveragewindspeed", "dailymaximumdrybulbtemperature", "dailyminimumdrybulbtemperature"),
    *("dailypeakwindspeed", "dailyprecipitation", "dailysnowfall", "dailyweather"),
}
# Names before 2019, with NOAA's own misspellings.
_FORMERLY = {
    "reporttpye": "reporttype",
    "stationname": "name",
    "stationid": "station",
    "hourlyprsentweathertype": "hourlypresentweathertype",
    "hourlydrybulbtempf": "hourlydrybulbtemperature",
    "hourlyprecip": "hourlyprecipitation",
    "dailymaximumdrybulbtemp": "dailymaximumdrybulbtemperature",
    "dailyminimumdrybulbtemp": "dailyminimumdrybulbtemperature",
    "dailyprecip": "dailyprecipitation",
}


def _is_imperial(cells: Cells, request: Request) -> bool:
    """Version 1 is imperial and version 2 metric. Pressure tells them apart best; failing that, the station's id."""
    if request.source.unit_system:
        return request.source.unit_system == "imperial"
    frame = cells.table.cells
    pressure = pl.coalesce(cells.text("hourlystationpressure"), cells.text("hourlysealevelpressure"))
    is_inches = pressure.str.contains(r"^[123]\d([.,]\d+)?s?$").filter(pressure.str.contains(r"\d"))
    if (share := frame.select(is_inches.mean()).item()) is not None:
        return bool(share > 0.5)
    stations = frame.select(cells.text("station")).to_series().drop_nulls()
    if len(stations) and stations.str.contains(r"^[A-Z]{2}\w{9}$").all():
        return False
    if len(stations) and stations.str.contains(r"^\w?\d{9,11}$").all():
        return True
    raise Unreadable(
        f"states no units, and {f'station {quoted(stations[0])}' if len(stations) else 'what it holds'} does not show "
        "its version. "
        'Set unit_system = "imperial" or "metric" under [[weather]].',
        ("unit_system", "imperial"),
    )


def _instants(wall: pl.Series, cells: Cells, request: Request) -> tuple[pl.Series, str]:
    """The METAR text in a row gives the same moment in UTC, which settles each station's standard time."""
    if request.source.timezone is None:
        frame = cells.table.cells.with_columns(
            station=cells.text("station").str.to_uppercase().forward_fill(), metar=cells.text("rem")
        ).select("station", "metar")
        frame = frame.with_columns(offset=offsets_from_metar(wall, frame["metar"]))
        offsets = frame.select(pl.col("offset").drop_nulls().mode().min().over("station")).to_series()
        if offsets.count() and not offsets.filter(wall.is_not_null()).has_nulls():
            described = ", ".join(describe_offset(minutes) for minutes in offsets.drop_nulls().unique().sort())
            return shifted_to_utc(wall, offsets), f"{described} (from the METAR text)"
    zone = request.source.timezone or request.timezone
    if zone is None:
        raise Unreadable("is in local standard time and does not say where. Give the station's time zone.")
    return from_standard_time(wall, zone), f"standard time of {zone}"


def _read(table: Table, request: Request) -> Reports:
    cells = Cells(table, request)
    cells.headers |= {now: cells.headers[then] for then, now in _FORMERLY.items() if then in cells.headers}
    is_imperial = "hourlydrybulbtempf" in cells.headers or _is_imperial(cells, request)
    speed, depth, degrees = (MS_PER["mph"], MM_PER["in"], "F") if is_imperial else (1.0, 1.0, "C")
    date, clock = cells.find("date") or "", cells.find("time")
    written = join_date_and_clock(table.cells[date], table.cells[clock]) if clock else None
    wall = read_stamps(cells, date, request, written)["wall"]
    instants, zone = _instants(wall, cells, request)
    kind = cells.text("reporttype").fill_null("")
    is_day = kind.str.starts_with("SOD")

    def number(name: str) -> pl.Expr:
        return cells.number(name, tidy=strip_marks)

    weather = (
        pl.when(is_day).then(cells.text("dailyweather").fill_null("")).otherwise(cells.text("hourlypresentweathertype"))
    )
    frame = cells.select(
        station_id=cells.text("station"),
        station_name=cells.text("name"),
        latitude=cells.number("latitude"),
        longitude=cells.number("longitude"),
        reported_at=pl.when(~kind.str.contains("^SO[DM]")).then(instants),
        local_date=pl.when(is_day).then(wall.dt.date()),
        standing=standing(kind),
        metar=cells.text("rem"),
        wind_speed_ms=number("hourlywindspeed") * speed,
        wind_gust_ms=number("hourlywindgustspeed") * speed,
        wind_direction_deg=within(number("hourlywinddirection"), 1, 360),
        temperature_c=celsius(number("hourlydrybulbtemperature"), degrees),
        pressure_hpa=number("hourlysealevelpressure") * (HPA_PER["inhg"] if is_imperial else 1.0),
        precipitation_mm=pl.when(is_day).then(number("dailyprecipitation")).otherwise(number("hourlyprecipitation"))
        * depth,
        wind_speed_mean_ms=number("dailyaveragewindspeed") * speed,
        wind_gust_max_ms=number("dailypeakwindspeed") * speed,
        temperature_max_c=celsius(number("dailymaximumdrybulbtemperature"), degrees),
        temperature_min_c=celsius(number("dailyminimumdrybulbtemperature"), degrees),
        snowfall_cm=number("dailysnowfall") * depth / 10,
        **from_metar(weather),
    )
    units = "°F, mph, inches" if is_imperial else "°C, m/s, mm"
    name = f"NOAA LCD version {1 if is_imperial else 2}"
    return Reports(
        name,
        finish_airport(one_kind_of_precipitation(frame)),
        {"zone": zone, "units": units},
        preceding=("precipitation_mm",),
        unused=cells.unused(),
        spare=cells.spare(),
    )


def _recognises(names: set[str]) -> bool:
    """Also an extract of its columns. Without a station, a lone "Hourly precipitation" could be anyone's."""
    own = {name for name in names & {*_USED, *_FORMERLY} if name.startswith("hourly")}
    if "station" not in names:
        return "date" in names and bool(
            own - {"hourlywindspeed", "hourlyprecipitation", "hourlyprecip", "hourlywinddirection"}
        )
    return "date" in names and bool(own - {"hourlywinddirection", "hourlyprecip"})


LCD = TableFormat(_recognises, _read, {*_USED, *_FORMERLY}.__contains__)
