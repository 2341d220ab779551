"""Recognises a forecast by its content, and refuses one that cannot be right."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import polars as pl

from stormline.config import WeatherSource
from stormline.readers._rules import Limits, Rule, rules_for
from stormline.readers.forecasts._file import CHANCES, MAX_DAYS, ForecastFile
from stormline.readers.forecasts._nws import read_nws
from stormline.readers.forecasts._tables import read_table
from stormline.readers.tables import Text, Unreadable, data_members, is_json, load_json, naming_file
from stormline.readers.weather import Request

_NWS_MARKS = (b'"periods"', b'"validTime"', b'"detail"')


def read_forecast(path: Path, timezone: str, source: WeatherSource | None = None) -> ForecastFile:
    """``timezone`` is the utility's. ``source`` says how to read a plain table that needs it."""
    with naming_file(path):
        try:
            forecast = _nws(path) or read_table(Request(path, source or WeatherSource(files=path.name), timezone, True))
        except Unreadable as error:
            raise Unreadable(str(error).replace("[[weather]]", "[forecast]")) from None
        _check(forecast.hours)
    # An amount of snow is snow, in a file that has no words for the weather.
    is_snow = pl.coalesce("is_snow", pl.col("snowfall_cm") > 0)
    return replace(forecast, hours=forecast.hours.with_columns(is_snow=is_snow))


def _nws(path: Path) -> ForecastFile | None:
    member = data_members(path)[0]
    if member.kind != "text" or not any(mark in member.head.replace(b"\0", b"") for mark in _NWS_MARKS):
        return None
    text = Text(member, None)
    return read_nws(load_json(text)) if is_json(text) else None


def _check(hours: pl.DataFrame) -> None:
    if hours.is_empty():
        raise Unreadable("has no hours. Fetch it again.")
    if (span := hours["observed_at"][-1] - hours["observed_at"][0]) > timedelta(days=MAX_DAYS):
        raise Unreadable(f"spans {span.days:,} days, and a forecast may span {MAX_DAYS}. Check its dates.")
    chances = [Rule(name, 0, 1, "a probability outside 0 to 1") for name in CHANCES]
    for rule in (*rules_for("weather_hourly", Limits()), *chances):
        for instant in hours.filter(rule.is_broken)["observed_at"]:
            raise Unreadable(f"has {rule.reason} at {instant:%Y-%m-%d %H:%M} UTC. Check the file and its units.")
