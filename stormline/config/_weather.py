"""Settings that say how to read station files."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from stormline.config._sources import Source, keys_among

_MEASURES = {
    "wind_speed": ("m/s", "km/h", "mph", "knots"),
    "wind_gust": ("m/s", "km/h", "mph", "knots"),
    "temperature": ("C", "F", "K"),
    "temperature_max": ("C", "F", "K"),
    "temperature_min": ("C", "F", "K"),
    "pressure": ("hPa", "kPa", "Pa", "inHg"),
    "precipitation": ("mm", "cm", "in"),
    "snowfall": ("mm", "cm", "in"),
}
WEATHER_COLUMNS = (
    *("time", "date", "station", "latitude", "longitude", "wind_direction", *_MEASURES),
    *("weather", "thunder", "freezing_rain", "snow", "rain"),
)


def _check_units(units: dict[str, str]) -> dict[str, str]:
    for name, unit in units.items():
        if unit.lower() not in map(str.lower, _MEASURES[name]):
            raise ValueError(f'"{unit}" is not a unit of {name}. Use one of: {", ".join(_MEASURES[name])}')
    return units


class WeatherSource(Source):
    regions: tuple[str, ...] | None = None
    station_id: Annotated[str, Field(min_length=1)] | None = None
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    # For GHCN-Daily CSV files, which do not state theirs.
    unit_system: Literal["metric", "imperial", "tenths"] | None = None
    # The rest describe a table in no known format.
    columns: Annotated[dict[str, str], keys_among(WEATHER_COLUMNS)] = Field(default_factory=dict)
    units: Annotated[dict[str, str], keys_among(tuple(_MEASURES)), AfterValidator(_check_units)] = Field(
        default_factory=dict
    )
    missing_values: tuple[float, ...] = ()
    standard_time: bool = False
