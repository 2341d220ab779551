"""The US National Weather Service's gridpoint and hourly forecasts."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

import polars as pl
from pydantic import AwareDatetime, TypeAdapter

from stormline.readers.forecasts._file import CHANCES, HOURS, MAX_DAYS, ForecastFile
from stormline.readers.forecasts._wording import chances, phrases
from stormline.readers.tables import Unreadable, conform
from stormline.readers.weather import MS_PER, from_words

_HOUR = timedelta(hours=1)
_LONGEST_PERIOD = timedelta(hours=3)
_INSTANT, _DURATION = TypeAdapter(AwareDatetime), TypeAdapter(timedelta)
# For each column, the factor and then the offset that each unit needs.
_SPEEDS = {"km_h-1": (MS_PER["km/h"], 0), "km/h": (MS_PER["km/h"], 0), "m_s-1": (1, 0), "mph": (MS_PER["mph"], 0)}
_PERCENT = {"percent": (0.01, 0), "": (0.01, 0)}
_UNITS: dict[str, Any] = {
    "wind_speed_ms": _SPEEDS,
    "wind_gust_ms": _SPEEDS,
    "temperature_c": {"degC": (1, 0), "C": (1, 0), "degF": (1 / 1.8, -32 / 1.8), "F": (1 / 1.8, -32 / 1.8)},
    "precipitation_chance": _PERCENT,
    "thunder_chance": _PERCENT,
    "precipitation_mm": {"mm": (1, 0)},
    "snowfall_cm": {"mm": (0.1, 0)},
    "ice_mm": {"mm": (1, 0)},
}
_LEVELS = {
    "windSpeed": "wind_speed_ms",
    "windGust": "wind_gust_ms",
    "temperature": "temperature_c",
    "probabilityOfPrecipitation": "precipitation_chance",
    "probabilityOfThunder": "thunder_chance",
}
_TOTALS = {
    "quantitativePrecipitation": "precipitation_mm",
    "snowfallAmount": "snowfall_cm",
    "iceAccumulation": "ice_mm",
}
_Hours = defaultdict[datetime, dict[str, Any]]


def read_nws(document: Any) -> ForecastFile | None:
    """None if the document is not the Weather Service's."""
    properties = document.get("properties", document) if isinstance(document, dict) else None
    if not isinstance(properties, dict):
        return None
    if {"status", "detail"} <= properties.keys():
        raise Unreadable(
            f"is an error from the Weather Service, not a forecast: {properties['detail']}. Fetch it again."
        )
    if "periods" not in properties and not isinstance(properties.get("windSpeed"), dict):
        return None
    try:
        kind, hours = (
            ("hourly", _periods(properties)) if "periods" in properties else ("gridpoint", _layers(properties))
        )
        issued = properties.get("updateTime") or properties.get("updated")
        issued_at = _INSTANT.validate_python(issued).astimezone(UTC) if issued else None
        return ForecastFile(
            f"US National Weather Service {kind} forecast", _frame(hours), issued_at, _position(document)
        )
    except (KeyError, TypeError, ValueError, AttributeError, IndexError, OverflowError) as error:
        what = f"it lacks {error}" if isinstance(error, KeyError) else " ".join(str(error).split())[:160]
        raise Unreadable(f"is not a whole Weather Service forecast ({what}). Fetch it again.") from None


def _layers(properties: dict[str, Any]) -> _Hours:
    hours: _Hours = defaultdict(dict)
    for name, column in (_LEVELS | _TOTALS).items():
        layer = properties.get(name) or {}
        for span, value in _spans(layer):
            share = len(span) if name in _TOTALS else 1  # an amount is for its whole interval
            for hour in span:
                hours[hour][column] = _converted(value, layer.get("uom"), column) / share
    for span, kinds in _spans(properties.get("weather") or {}):
        for hour in span:
            said = [(each.get("coverage") or "", each["weather"] or "") for each in kinds]
            hours[hour]["said"] = [(how.replace("_", " "), what.replace("_", " ")) for how, what in said]
    return hours


def _spans(layer: dict[str, Any]) -> Iterator[tuple[list[datetime], Any]]:
    for entry in layer.get("values", ()):
        start, _, length = entry["validTime"].partition("/")
        if entry["value"] is not None:
            first = _INSTANT.validate_python(start)
            yield _hours_between(first, first + _DURATION.validate_python(length)), entry["value"]


def _periods(properties: dict[str, Any]) -> _Hours:
    hours: _Hours = defaultdict(dict)
    for period in properties["periods"]:
        values: dict[str, Any] = {"said": phrases(words)} if (words := period.get("shortForecast")) else {}
        for name, column in _LEVELS.items():
            value: Any = period.get(name)
            unit = period.get(f"{name}Unit")
            if isinstance(value, dict):
                value, unit = value.get("maxValue", value.get("value")), value.get("unitCode")
            elif found := re.search(r"([\d.]+) +([a-z/]+)$", str(value)):  # of "10 to 15 mph" the upper end counts
                value, unit = found[1], found[2]
            if value not in (None, ""):
                values[column] = _converted(value, unit, column)
        start, end = (_INSTANT.validate_python(period[each]) for each in ("startTime", "endTime"))
        if end - start > _LONGEST_PERIOD:
            raise Unreadable(
                "is the Weather Service's forecast by half days, which does not say in which hours the weather comes. "
                "Fetch the gridpoint, or its /forecast/hourly."
            )
        for hour in _hours_between(start, end):
            hours[hour] |= values
    return hours


def _hours_between(start: datetime, end: datetime) -> list[datetime]:
    first = start.astimezone(UTC).replace(minute=0, second=0, microsecond=0)
    if not timedelta() < end - start <= timedelta(days=MAX_DAYS):
        raise ValueError(f"an interval runs from {start} to {end}")
    return [first + step * _HOUR for step in range(max(round((end - start) / _HOUR), 1))]


def _converted(value: Any, unit: str | None, column: str) -> float:
    name = (unit or "").rpartition(":")[2]
    if name not in _UNITS[column]:
        raise ValueError(f'"{name}" is no known unit of {column}')
    factor, offset = _UNITS[column][name]
    return round(float(float(value) * factor + offset), 6)


def _frame(hours: _Hours) -> pl.DataFrame:
    schema = {"observed_at": HOURS["observed_at"], "words": pl.String()} | dict.fromkeys(
        (*_UNITS, *CHANCES), pl.Float64()
    )
    rows = []
    for hour, values in sorted(hours.items()):
        if (said := values.pop("said", None)) is not None:
            worded = chances(said, values.get("precipitation_chance"))
            # A layer's own figure comes first, unless it is 0 for what the words foretell.
            values |= {name: values.get(name) or chance for name, chance in worded.items()}
            values["words"] = ", ".join(what for _, what in said)
        rows.append({"observed_at": hour, **values})
    frame = pl.DataFrame(rows, schema)
    words = pl.col("words").str.replace_all("(?i)snow showers", "snow").str.replace_all("(?i)showers", "rain")
    flags = from_words(words)
    flags["is_thunder"] = pl.max_horizontal(flags["is_thunder"], pl.col("thunder_chance") > 0)
    flags["is_freezing_rain"] = pl.max_horizontal(flags["is_freezing_rain"], pl.col("ice_mm") > 0)
    return conform(HOURS, frame.with_columns(pl.col("thunder_chance").replace(0, None), **flags))


def _position(document: dict[str, Any]) -> tuple[float, float] | None:
    geometry = document.get("geometry")
    if not isinstance(geometry, dict) or geometry.get("type") != "Polygon":
        return None
    longitude, latitude = geometry["coordinates"][0][0][:2]
    return float(latitude), float(longitude)
