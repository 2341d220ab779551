"""Settings that say where input files are and how to read them."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from stormline.config._base import Settings, TimeZoneName

OUTAGE_COLUMNS = (
    *("id", "start", "start_date", "start_time", "end", "end_date", "end_time", "timezone", "duration"),
    *("customers", "customer_minutes", "customer_id", "customers_served", "cause", "region", "feeder", "equipment"),
    *("voltage", "length", "kva", "mw", "planned", "loss_of_supply", "terminal", "latitude", "longitude"),
)
ASSET_COLUMNS = ("id", "class", "region", "voltage", "length", "customers_served", "in_service", "retired")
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
_TIME_FORMS = (
    *("serial", "epoch_seconds", "epoch_milliseconds", "epoch_microseconds", "epoch_nanoseconds"),
    *("yyyymmdd", "yymmdd"),
)

CauseCategory = Literal[
    "equipment",
    "lightning",
    "planned",
    "power_supply",
    "public",
    "vegetation",
    "weather",
    "wildlife",
    "unknown",
    "other",
]
TransmissionCategory = Literal[
    "defective_equipment",
    "adverse_weather",
    "adverse_environment",
    "system_condition",
    "human_element",
    "foreign_interference",
    "unknown",
]
WeatherKind = Literal["lightning", "wind", "precipitation"]


def _keys_among(allowed: tuple[str, ...]) -> AfterValidator:
    def check(columns: dict[str, str]) -> dict[str, str]:
        for name in columns:
            if name not in allowed:
                raise ValueError(f'"{name}" is not something a column can hold. Use one of: {", ".join(allowed)}')
        return columns

    return AfterValidator(check)


def _check_encoding(name: str) -> str:
    try:
        b"test".decode(name, errors="ignore")
    except (LookupError, ValueError):
        raise ValueError(f'"{name}" is not an encoding. Use a name such as "cp1252" or "utf-16"') from None
    return name


def _check_time_format(text: str) -> str:
    if "%" not in text and text not in _TIME_FORMS:
        raise ValueError(f'use a pattern such as "%d/%m/%Y %H:%M", or one of: {", ".join(_TIME_FORMS)}')
    return text


def _check_units(units: dict[str, str]) -> dict[str, str]:
    for name, unit in units.items():
        if unit.lower() not in map(str.lower, _MEASURES[name]):
            raise ValueError(f'"{unit}" is not a unit of {name}. Use one of: {", ".join(_MEASURES[name])}')
    return units


class Source(Settings):
    files: str | tuple[str, ...]
    timezone: TimeZoneName | None = None
    encoding: Annotated[str, AfterValidator(_check_encoding)] | None = None
    sheets: tuple[str, ...] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    time_format: Annotated[str, AfterValidator(_check_time_format)] | None = None


class _NetworkSource(Source):
    voltage_unit: Literal["V", "kV"] | None = None
    length_unit: Literal["km", "m", "miles", "feet"] | None = None


class OutageSource(_NetworkSource):
    columns: Annotated[dict[str, str], _keys_among(OUTAGE_COLUMNS)] = Field(default_factory=dict)
    duration_unit: Literal["seconds", "minutes", "hours", "days"] | None = None
    # Outages are matched across files only within one log; a higher priority wins the match.
    log: str = ""
    priority: int = 0


class WeatherSource(Source):
    regions: tuple[str, ...] | None = None
    station_id: Annotated[str, Field(min_length=1)] | None = None
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    # For GHCN-Daily CSV files, which do not state theirs.
    unit_system: Literal["metric", "imperial", "tenths"] | None = None
    # The rest describe a table in no known format.
    columns: Annotated[dict[str, str], _keys_among(WEATHER_COLUMNS)] = Field(default_factory=dict)
    units: Annotated[dict[str, str], _keys_among(tuple(_MEASURES)), AfterValidator(_check_units)] = Field(
        default_factory=dict
    )
    missing_values: tuple[float, ...] = ()
    standard_time: bool = False


class AssetSource(_NetworkSource):
    columns: Annotated[dict[str, str], _keys_among(ASSET_COLUMNS)] = Field(default_factory=dict)


class CauseRule(Settings):
    """Causes that contain this text, whatever the case and accents."""

    contains: Annotated[str, Field(pattern=r"[^\W_]")]
    category: CauseCategory
    transmission_category: TransmissionCategory | None = None
    weather_kind: WeatherKind | None = None


class CauseSettings(Settings):
    """The user's additions to the rules that put causes into categories. They come before the built-in rules."""

    categories: dict[str, CauseCategory] = Field(default_factory=dict)  # by the whole text of the cause
    rules: tuple[CauseRule, ...] = ()
