import polars as pl
import pytest
from pydantic import ValidationError

from stormline.config._analysis import WeatherStateSettings
from stormline.transforms.weather_states._weather_rules import classify_hours, station_rules


def rules_for(winds=(), **settings):
    """From a station that saw each of these winds for 100 hours."""
    seen = pl.DataFrame({"value": list(winds)}, schema={"value": pl.Float64})
    histogram = seen.with_columns(station_id=pl.lit("A"), year=2020, variable=pl.lit("wind_speed_ms"), hours=100)
    return station_rules(["A"], histogram, WeatherStateSettings(**settings))


def classify(rules, **hour):
    return classify_hours(pl.DataFrame([hour]), rules).select("weather_state", "weather_condition").row(0)


@pytest.mark.parametrize(
    ("hour", "expected"),
    [
        ({"wind_speed_ms": 7.9}, ("normal", "normal")),
        ({"wind_speed_ms": 8.0}, ("adverse", "wind")),
        ({"wind_speed_ms": 3.0, "wind_gust_ms": 22.0}, ("extreme", "wind")),
        ({"wind_speed_ms": 9.0, "is_thunder": True, "is_snow": True}, ("adverse", "lightning")),
        ({"wind_speed_ms": 9.0, "is_thunder": True, "is_freezing_rain": True}, ("adverse", "ice")),
        ({"wind_speed_ms": 15.0, "is_thunder": True}, ("extreme", "wind")),
        ({"wind_speed_ms": 1.0, "precipitation_mm": 8.0}, ("adverse", "rain")),
        ({"wind_speed_ms": 1.0, "temperature_c": 35.0}, ("adverse", "heat")),
        ({"temperature_c": 12.0}, ("unknown", "unknown")),
    ],
)
def test_the_default_rules(hour, expected):
    assert classify(rules_for(), **hour) == expected


def test_limits_rise_at_a_windy_station_and_never_fall_at_a_calm_one():
    assert rules_for(0.25 * step for step in range(1, 101))["wind_speed_ms"].to_list() == [24.25, 25]
    assert rules_for(0.05 * step for step in range(1, 101))["wind_speed_ms"].to_list() == [8, 13.8]


def test_a_few_weeks_of_wind_do_not_move_the_limits():
    rules = rules_for([20, 25])
    assert rules["wind_speed_ms"].to_list() == [8, 13.8]
    assert "nine months" in rules["note"][0]


def test_any_number_of_levels_and_any_priority():
    levels = [{"name": f"level {speed}", "wind_speed_ms": speed, "snow": speed == 5} for speed in (5, 10, 15, 20)]
    rules = rules_for(levels=levels, priority=["snow"])
    assert classify(rules, wind_speed_ms=54 / 3.6) == ("level 15", "wind")
    assert classify(rules, wind_speed_ms=6.0, is_snow=True) == ("level 5", "snow")


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        ([{"name": "a", "wind_speed_ms": 20}, {"name": "b", "wind_speed_ms": 10}], "mildest level first"),
        ([{"name": "normal", "snow": True}], "reserved"),
        ([{"name": "a"}], "has no rule"),
    ],
)
def test_senseless_levels_are_refused(levels, message):
    with pytest.raises(ValidationError, match=message):
        WeatherStateSettings(levels=levels)
