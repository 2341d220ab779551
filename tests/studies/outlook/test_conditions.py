from datetime import UTC, datetime

import polars as pl
import pytest

from stormline.config._analysis import WeatherStateSettings
from stormline.readers.forecasts._file import HOURS
from stormline.studies.outlook._conditions import forecast_conditions
from stormline.transforms.weather_states._weather_rules import station_rules

NO_HISTORY = pl.DataFrame(
    schema={"station_id": pl.String, "year": pl.Int32, "variable": pl.String, "value": pl.Float64, "hours": pl.Int64}
)
RULES = station_rules(["s"], NO_HISTORY, WeatherStateSettings())  # adverse from 8 m/s or 7.6 mm


@pytest.mark.parametrize(
    ("weather", "expected"),
    [
        ({}, ("normal", None, None)),
        ({"wind_speed_ms": None}, ("unknown", None, None)),
        ({"wind_speed_ms": 8}, ("wind", 1, "assumed")),
        ({"wind_speed_ms": 8, "chance": 0.4}, ("wind", 0.4, "given")),
        ({"wind_speed_ms": 8, "precipitation_chance": 0.4}, ("wind", 1, "assumed")),
        ({"is_thunder": True}, ("lightning", 1, "assumed")),
        ({"is_thunder": True, "precipitation_chance": 0.6}, ("lightning", 0.6, "given")),
        ({"is_thunder": True, "precipitation_chance": 0.6, "thunder_chance": 0.2}, ("lightning", 0.2, "given")),
        ({"is_thunder": True, "thunder_chance": 0.2, "wind_speed_ms": 9}, ("wind", 1, "assumed")),
        ({"is_thunder": True, "wind_speed_ms": 9}, ("lightning", 1, "assumed")),  # the history's priority
        (
            {"is_thunder": True, "thunder_chance": 0.2, "is_snow": True, "precipitation_chance": 0.7},
            ("snow", 0.7, "given"),
        ),
        ({"precipitation_mm": 9, "precipitation_chance": 0.8}, ("rain", 0.8, "given")),
        ({"precipitation_mm": 1, "is_rain": True, "precipitation_chance": 0.8}, ("normal", None, None)),
        ({"is_freezing_rain": True, "freezing_rain_chance": 0.2, "precipitation_chance": 0.9}, ("ice", 0.2, "given")),
        ({"is_snow": True, "snow_chance": 0.4, "precipitation_chance": 0.9}, ("snow", 0.4, "given")),
        ({"is_snow": True, "precipitation_chance": 0}, ("normal", None, None)),
        ({"wind_speed_ms": None, "stated_condition": "ice", "chance": 0.3}, ("ice", 0.3, "given")),
    ],
)
def test_an_hour_takes_the_likeliest_bad_condition(weather, expected):
    hours = pl.DataFrame([{"observed_at": datetime(2030, 1, 1, tzinfo=UTC), "wind_speed_ms": 3.0} | weather], HOURS)
    assert forecast_conditions(hours, RULES).select(
        "weather_condition", "probability", "probability_source"
    ).rows() == [expected]
