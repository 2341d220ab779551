"""Settings that say how to read station files."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from stormline.config._sources import Source, keys_among

WEATHER_UNITS = {
    **dict.fromkeys(("wind_speed", "wind_gust", "wind_speed_max", "wind_u", "wind_v"), ("m/s", "km/h", "mph", "knots")),
    "temperature": ("C", "F", "K"),
    "temperature_max": ("C", "F", "K"),
    "temperature_min": ("C", "F", "K"),
    "pressure": ("hPa", "kPa", "Pa", "inHg"),
    "precipitation": ("mm", "cm", "in", "m"),
    "snowfall": ("mm", "cm", "in"),
}
WEATHER_COLUMNS = (
    *("time", "date", "year", "month", "day", "day_of_year", "hour", "minute"),
    *("station", "station_name", "latitude", "longitude", "wind_direction", *WEATHER_UNITS),
    *("weather", "thunder", "freezing_rain", "snow", "rain"),
)


def _check_units(units: dict[str, str]) -> dict[str, str]:
    for name, unit in units.items():
        if re.sub(r"^0\.0?1 ", "", unit).lower() not in map(str.lower, WEATHER_UNITS[name]):
            raise ValueError(f'"{unit}" is not a unit of {name}. Use one of: {", ".join(WEATHER_UNITS[name])}')
    return units


class WeatherSource(Source):
    regions: tuple[str, ...] | None = None
    station_id: Annotated[str, Field(min_length=1)] | None = None
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    # For files that do not state theirs.
    unit_system: Literal["metric", "imperial", "tenths"] | None = None
    # The rest describe a table in no known format.
    columns: Annotated[dict[str, str], keys_among(WEATHER_COLUMNS)] = Field(default_factory=dict)
    units: Annotated[dict[str, str], keys_among(tuple(WEATHER_UNITS)), AfterValidator(_check_units)] = Field(
        default_factory=dict
    )
    missing_values: tuple[float, ...] = ()
    standard_time: bool = False
    hour_ending: bool | None = None
    precipitation_kind: Literal["amount", "rate", "running_total", "past_hour"] | None = None
