"""Any other weather table, by its column names or a mapping, in units that it or the settings state."""

import polars as pl

from stormline.config import WEATHER_COLUMNS
from stormline.readers.tables import (
    YES_OR_NO,
    Columns,
    Table,
    Unreadable,
    blank_missing,
    from_standard_time,
    join_date_and_clock,
    key,
    listed,
    localise,
    localise_series,
    parse_choice,
    parse_numbers,
    quoted,
    stated_unit,
    without_unit,
    zone_in_header,
)
from stormline.readers.weather._present_weather import combine, from_metar, from_words
from stormline.readers.weather._reports import HPA_PER, MM_PER, MS_PER, Cells, Reports, Request, celsius, within
from stormline.readers.weather._station_time import read_stamps

_SPEED = {"km/h": "km h|kmh|kph|km hr|kmhr", "mph": "mph|mi h", "knots": "knots|kts|kt|kn", "m/s": "m s|ms|mps"}
_DEGREES = {"C": "c|degc|celsius", "F": "f|degf|fahrenheit", "K": "k|kelvin"}
_DEPTH = {"mm": "mm", "cm": "cm", "in": "in|inch|inches"}
_SPELLINGS = {
    "wind_speed": _SPEED,
    "wind_gust": _SPEED,
    "temperature": _DEGREES,
    "temperature_max": _DEGREES,
    "temperature_min": _DEGREES,
    "pressure": {"hPa": "hpa|h pa|mb|mbar", "kPa": "kpa|k pa", "inHg": "inhg|in hg", "Pa": "pa"},
    "precipitation": _DEPTH,
    "snowfall": _DEPTH,
}
_HOURLY = {
    "wind_speed": "wind_speed_ms",
    "wind_gust": "wind_gust_ms",
    "temperature": "temperature_c",
    "pressure": "pressure_hpa",
}
_DAILY = {
    "wind_speed": "wind_speed_mean_ms",
    "wind_gust": "wind_gust_max_ms",
    "temperature_max": "temperature_max_c",
    "temperature_min": "temperature_min_c",
}
_AMOUNTS = {"precipitation": "precipitation_mm", "snowfall": "snowfall_cm"}
_SENTINELS = [-9999.9, -9999.0, -999.9, -999.0, -99.9, 9999.0, 9999.9, 99999.0]


class NotWeather(Unreadable):
    """The table lacks a time or any weather."""


def _measure(cells: Cells, role: str, header: str, request: Request, units: dict[str, str]) -> pl.Expr:
    table, source = cells.table, request.source
    text = table.cells[header].replace({"T": "0", "M": None} if role in _AMOUNTS else {"M": None})
    spellings = _SPELLINGS[role]
    unit = source.units.get(role) or stated_unit(table, header, spellings)
    written = next((pattern for name, pattern in spellings.items() if unit and name.lower() == unit.lower()), None)
    numbers, is_bad = parse_numbers(without_unit(text, written) if written else text, table, source.decimal)
    cells.reject(pl.lit(is_bad), header, "a number")
    # 999.9 is a fair pressure.
    sentinels = [*_SENTINELS, *source.missing_values, *(() if role == "pressure" else (999.0, 999.9))]
    value = pl.when(~pl.lit(numbers).is_in(sentinels)).then(pl.lit(numbers))
    if not numbers.count():
        return value
    if unit is None:
        choices = ", ".join(f'"{choice}"' for choice in _SPELLINGS[role])
        raise Unreadable(
            f"column {quoted(header)} does not say its unit. Under [[weather]] set units = {{ {role} = ... }} "
            f"to one of {choices}.",
            (f"units.{role}", next(iter(_SPELLINGS[role]))),
        )
    units[role] = unit
    if role.startswith("temperature"):
        return celsius(value, unit)
    return value * (MS_PER | MM_PER | HPA_PER)[unit.lower()] / (10 if role == "snowfall" else 1)


def _written_times(table: Table, chosen: dict[str, str]) -> tuple[str, pl.Series]:
    if "date" in chosen and "time" in chosen:
        return chosen["date"], join_date_and_clock(table.cells[chosen["date"]], table.cells[chosen["time"]])
    header = chosen.get("time") or chosen["date"]
    return header, table.cells[header]


def read_generic(table: Table, request: Request) -> Reports:
    source = request.source
    try:
        columns = Columns(table, "weather", source.columns)
    except Unreadable as error:
        raise NotWeather(str(error)) from None
    for role in WEATHER_COLUMNS:
        columns.take(role)
    chosen = columns.chosen
    if not chosen.keys() & {"time", "date"} or not chosen.keys() & _SPELLINGS.keys():
        raise NotWeather(
            f"is in no known station format, and no time and weather are recognised among {listed(table.headers)}. "
            'Name them under [[weather]], as in columns = { time = "...", wind_speed = "..." }.'
        )
    cells = Cells(table, request)
    header, text = _written_times(table, chosen)
    stamps = read_stamps(cells, header, request, text)
    wall = stamps["wall"]
    is_daily = not stamps["has_clock"].any() or (wall.n_unique() > 1 and (wall == wall.dt.truncate("1d")).all())
    units: dict[str, str] = {}
    values = {
        name: _measure(cells, role, chosen[role], request, units)
        for role, name in ((_DAILY if is_daily else _HOURLY) | _AMOUNTS).items()
        if role in chosen
    }
    if "wind_direction" in chosen:  # compass letters are common here, and nothing depends on the direction
        values["wind_direction_deg"] = within(
            pl.col(chosen["wind_direction"]).str.replace(",", ".").cast(pl.Float64, strict=False), 0, 360
        )
    values |= {role: cells.number(key(chosen[role])) for role in ("latitude", "longitude") if role in chosen}
    if "weather" in chosen:
        described = pl.lit(blank_missing(table.cells[chosen["weather"]]))
        is_metar = described.str.contains(r"^([-+]?(MI|BC|PR|DR|BL|SH|TS|FZ|VC|DZ|RA|SN|SG|PL|GR|GS|UP|BR|FG|HZ)+ ?)+$")
        values |= combine(from_words(described), from_metar(pl.when(is_metar).then(described)))
    for role in ("thunder", "freezing_rain", "snow", "rain"):
        if role in chosen:
            answers, is_bad = parse_choice(table.cells[chosen[role]], YES_OR_NO)
            cells.reject(pl.lit(is_bad), chosen[role], "yes or no")
            values[f"is_{role}"] = pl.lit(answers)
    station = table.cells[chosen["station"]] if "station" in chosen else wall.cast(pl.String).clear(len(wall))
    details = {"columns": columns.describe(), "units": ", ".join(f"{role} in {unit}" for role, unit in units.items())}
    if is_daily:
        return Reports(
            "daily weather table", cells.select(station_id=station, local_date=wall.dt.date(), **values), details
        )
    zone = source.timezone or zone_in_header(f"{header} {chosen.get('time', '')}") or request.timezone
    is_naive = stamps["offset_minutes"].count() < wall.count()
    if zone is None and is_naive:
        raise Unreadable(f"the times in column {quoted(header)} carry no zone. Give the station's time zone.")
    if is_naive and zone and (source.standard_time or "lst" in key(header)):
        instants, details["zone"] = from_standard_time(wall, zone), f"standard time of {zone}"
    else:
        instants, details["zone"] = (
            localise_series(stamps, zone or "UTC", station),
            str(zone) if is_naive else "stated in each row",
        )
    frame = cells.select(station_id=station, reported_at=instants, **values)
    return Reports(
        "weather table", frame, details, _clock_warnings(stamps, zone, source.standard_time), sums_precipitation=True
    )


def _clock_warnings(stamps: pl.DataFrame, zone: str | None, is_standard: bool) -> list[str]:
    """Readings in the hour that spring skips show that the logger does not keep summer time."""
    if zone is None or is_standard or not localise(stamps, zone)["is_skipped"].any():
        return []
    return [f"has readings at times that {zone} skips in spring. Set standard_time = true, or the right timezone."]
