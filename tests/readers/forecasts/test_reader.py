import json
from datetime import UTC, datetime

import polars as pl
import pytest

from stormline import StormlineError
from stormline.readers.forecasts._reader import read_forecast
from stormline.readers.forecasts._wording import chances, phrases


def read(tmp_path, content, timezone="UTC"):
    path = tmp_path / "forecast"
    path.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
    return read_forecast(path, timezone)


def layer(unit, *values):
    return {"uom": unit, "values": [{"validTime": f"2030-01-05T{span}", "value": value} for span, value in values]}


def gridpoint(**layers):
    wind = layer("wmoUnit:km_h-1", ("00:00:00+00:00/PT2H", 36), ("02:00:00+00:00/P1DT1H", 18))
    return {"properties": {"updateTime": "2030-01-04T20:00:00+00:00", "windSpeed": wind} | layers}


def period(start, end, **values):
    return {"startTime": f"2030-07-01T{start}:00:00-05:00", "endTime": f"2030-07-01T{end}:00:00-05:00"} | values


def test_gridpoint_levels_repeat_and_totals_divide(tmp_path):
    snow = [{"weather": "snow_showers"}]
    document = gridpoint(
        snowfallAmount=layer("wmoUnit:mm", ("00:00:00+00:00/PT6H", 120)),
        probabilityOfPrecipitation=layer("wmoUnit:percent", ("00:00:00+00:00/PT3H", 70)),
        weather=layer(None, ("00:00:00+00:00/PT1H", snow), ("01:00:00+00:00/PT1H", [{"weather": "blowing_snow"}])),
        windGust={"values": []},
    )
    file = read(tmp_path, document)
    assert file.issued_at == datetime(2030, 1, 4, 20, tzinfo=UTC)
    assert file.hours["wind_speed_ms"].to_list() == [10] * 2 + [5] * 25
    assert file.hours["snowfall_cm"].drop_nulls().to_list() == [2] * 6
    assert file.hours.select("is_snow", "is_rain", "precipitation_chance").rows()[:2] == [
        (True, False, 0.7),
        (False, False, 0.7),
    ]


def test_hourly_periods_give_their_units_and_words(tmp_path):
    chance = {"unitCode": "wmoUnit:percent", "value": 30}
    periods = [
        period("13", "14", temperature=-4, temperatureUnit="F", windSpeed="5 to 25 mph", shortForecast="Sunny"),
        period(
            "14",
            "16",
            windSpeed="18 km/h",
            shortForecast="Chance Showers And Thunderstorms",
            probabilityOfPrecipitation=chance,
        ),
    ]
    hours = read(tmp_path, {"properties": {"periods": periods}}).hours
    assert hours["observed_at"][0] == datetime(2030, 7, 1, 18, tzinfo=UTC)
    assert hours.select("temperature_c", "wind_speed_ms", "is_thunder", "is_rain", "precipitation_chance").rows() == [
        (-20, 11.176, False, False, None),
        (None, 5, True, True, 0.3),
        (None, 5, True, True, 0.3),
    ]


def test_open_meteo_gives_its_offset_codes_and_percentages(tmp_path):
    units = {"time": "iso8601", "wind_speed_10m": "km/h", "weather_code": "wmo code", "precipitation_probability": "%"}
    hourly = {
        "time": ["2030-01-05T02:00"],
        "wind_speed_10m": [72],
        "weather_code": [95],
        "precipitation_probability": [1],
    }
    place = {"latitude": 49.2, "longitude": 12.5, "utc_offset_seconds": 3600}
    file = read(tmp_path, place | {"hourly_units": units, "hourly": hourly})
    assert file.position == (49.2, 12.5)
    assert file.hours.select("observed_at", "wind_speed_ms", "is_thunder", "precipitation_chance").rows() == [
        (datetime(2030, 1, 5, 1, tzinfo=UTC), 20, True, 0.01)
    ]


def test_a_table_in_steps_of_three_hours_is_spread(tmp_path):
    rows = "".join(f"2030-01-05 {hour:02}:00;{wind};6\n" for hour, wind in ((0, "36,0"), (3, "18,0"), (6, "7,2")))
    hours = read(tmp_path, "Time;Wind speed (km/h);Precipitation (mm)\n" + rows).hours
    assert hours["wind_speed_ms"].to_list() == [10] * 3 + [5] * 3 + [2] * 3
    assert hours["precipitation_mm"].sum() == 18


def test_a_table_of_conditions_is_filled_to_whole_local_days(tmp_path):
    text = "time,condition,probability\n2030-03-10 10:00,Wind,60%\n2030-03-10 11:00,ice,\n"
    hours = read(tmp_path, text, "America/Toronto").hours
    assert hours.height == 23  # the clocks go forward that night
    assert hours.filter(pl.col("stated_condition") != "normal").select("stated_condition", "chance").rows() == [
        ("wind", 0.6),
        ("ice", None),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,condition,probability\n2030-01-05 10:00,wind,60\n", 'row 2: "60" .* not a probability from 0 to 1'),
        ("time,condition\n2030-01-05 10:00,hail\n", '"hail" is no condition with a history'),
        ("time,condition,probability\n2030-01-05 10:00,,0.5\n", '"" is no condition'),
        ("time,wind_speed\n2030-01-05 10:00,5\n", r"does not say its unit. Under \[forecast\]"),
        ("time,wind_speed_ms\n2030-01-05 10:00,5\n2030-01-05 11:00,strong\n", "row 3"),
        ("time,wind_speed_ms\n2030-01-05 10:00,5\n2030-01-05 10:00,25\n", "rows 2 and 3 are for the same time"),
        ("time,wind_speed_ms\n2030-01-05 10:00,500\n", "wind outside 0 to 115"),
        ("time,wind_speed_ms\n2030-01-05 10:00,5\n2031-01-05 10:00,5\n", "spans 365 days"),
        ("date,wind_speed_ms\n2030-01-05,5\n", "daily values only"),
        ("time,wind_speed_ms\n", "has no hours"),
        ("name,age\nx,3\n", "is no forecast"),
        ("", "is empty"),
        ({"status": 500, "detail": "Unexpected problem"}, "an error from the Weather Service"),
        ({"properties": {"periods": []}}, "has no hours"),
        ({"properties": {"periods": [{"windSpeed": "5 mph"}]}}, "lacks 'startTime'"),
        ({"properties": {"periods": [period("13", "14", windSpeed="brisk")]}}, "not a whole Weather Service forecast"),
        (gridpoint(temperature=layer("wmoUnit:K", ("00:00:00+00:00/PT1H", 280))), '"K" is no known unit'),
        (gridpoint(probabilityOfThunder=layer(None, ("00:00:00+00:00/PT1H", 140))), "probability outside 0 to 1"),
        (json.dumps(gridpoint())[:-20], "JSON"),
    ],
)
def test_a_bad_forecast_is_refused_with_its_cause(tmp_path, content, message):
    with pytest.raises(StormlineError, match=message):
        read(tmp_path, content)


def test_a_real_gridpoint_with_no_thunder_layer_and_a_real_half_day_forecast(real):
    hours = read_forecast(real / "more-weather/nws/detailed_forecast.json", "UTC").hours.filter("is_thunder")
    assert hours.height
    assert hours["thunder_chance"].max() <= 0.24  # its thunder is "isolated"
    with pytest.raises(StormlineError, match="by half days"):
        read_forecast(real / "more-weather/nws/gridpoints_forecast_us.json", "UTC")


def test_the_real_forecasts_keep_their_totals_and_extremes(real):
    def both(name):
        path = real / "forecasts" / name
        return json.loads(path.read_text(encoding="utf-8")), read_forecast(path, "UTC").hours

    document, hours = both("FGZ_74_89_gridpoint.json")
    values = {
        name: [each["value"] for each in document["properties"][name]["values"]]
        for name in ("snowfallAmount", "windGust")
    }
    assert hours["snowfall_cm"].sum() * 10 == pytest.approx(sum(values["snowfallAmount"]))
    assert hours["wind_gust_ms"].max() * 3.6 == pytest.approx(max(values["windGust"]))
    document, hours = both("BMX_32_69_hourly.json")
    periods = document["properties"]["periods"]
    assert (hours["temperature_c"] * 1.8 + 32).round().to_list() == [each["temperature"] for each in periods]
    assert hours["is_thunder"].sum() == sum("Thunder" in each["shortForecast"] for each in periods)
    document, hours = both("open_meteo_forecast.json")
    assert hours["wind_speed_ms"].to_list() == document["hourly"]["wind_speed_10m"]


def test_the_word_for_fog_does_not_lower_the_chance_of_what_follows():
    assert chances(phrases("Areas Of Fog And Freezing Rain"), 0.9) == {}
    assert chances(phrases("Chance Rain And Snow"), 0.9) == {"snow_chance": 0.4, "precipitation_chance": 0.4}
