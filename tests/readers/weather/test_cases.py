"""Small files in publishers' layouts, with invented values. Each stands for a kind of fault."""

import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl
import pytest

from stormline import StormlineError
from stormline.flows.steps import decided_outages
from stormline.intake.survey import inspect_file
from stormline.readers.forecasts import read_forecast
from tests.readers.files import accounted, read_station, saved

CASES = Path(__file__).parent / "cases"
NAMES = {
    "wind": ("wind_speed_ms", "wind_speed_mean_ms"),
    "gust": ("wind_gust_ms", "wind_gust_max_ms"),
    "degrees": ("wind_direction_deg",),
    "c": ("temperature_c",),
    "high": ("temperature_max_c",),
    "low": ("temperature_min_c",),
    "hpa": ("pressure_hpa",),
    "mm": ("precipitation_mm",),
    "snow": ("snowfall_cm",),
    "thunder": ("is_thunder",),
    "rain": ("is_rain",),
}
_ = None
UTC_SET = {"timezone": "UTC"}


def mapped(units=None, **columns):
    return {"columns": columns, "units": units or {}}


# The file, its settings, its first UTC hour or its first day, and each measure from then on.
READINGS = [
    ("ghcnh_capital_qc.psv", {}, "2024-03-01 10", {"wind": [4.1, _, _], "c": [5, _, 6]}),
    ("ghcnh_accumulated.psv", {}, "1988-06-01 09", {"mm": [1]}),
    ("ghcnd_metric_whole_degrees.csv", {}, "2010-07-01",
     {"high": [33, 32, 30, 34, 35, 33], "mm": [0, 4.5, 12.5, 0, 0, 2]}),
    ("ghcnd_dry_imperial.csv", {}, "2023-06-01", {"high": [(f - 32) / 1.8 for f in range(101, 108)], "mm": [0] * 7}),
    ("gen_in_word.csv", {}, "2023-07-01 19", {"mm": [2, 0.4]}),
    ("gen_in_word.csv", mapped(precipitation="Precipitation in millimetres"), "2023-07-01 19", {"mm": [2, 0.4]}),
    ("gen_rate.csv", {}, "2023-07-01 19", {"mm": [6]}),
    ("gen_tenths.csv", {}, "2023-07-01 19", {"wind": [3, 4.5], "mm": [1.2, 0]}),
    ("gen_running_total.csv", {}, "2023-07-01 18", {"mm": [9, 0, 0, 0]}),
    ("synoptic.csv", {}, "2023-07-01 14", {"wind": [6], "gust": [20], "c": [18], "mm": [6]}),
    ("synoptic.csv", mapped(time="Date_Time", precipitation="precip_accum_one_hour_set_1"), "2023-07-01 14",
     {"mm": [6]}),
    ("gen_daily_at_nine.csv", {}, "2023-07-01", {"mm": [24, 0, 3], "high": [18, 20, 19], "gust": [20, 10, 5]}),
    ("two_digit_years.csv", {}, "1968-12-30", {"mm": [2.54, 0, 5.08]}),
    ("meteostat_frame.csv", {}, "2024-07-01 14", {"wind": [5, 15], "gust": [10, 25], "thunder": [False, True]}),
    ("om_preceding_hour.json", {}, "2027-01-14 13", {"wind": [_, 3, 4, 3], "gust": [6, 25, 6], "mm": [0, 12, 0]}),
    ("729990-99999-2022", {}, "2022-06-01 14", {"mm": [15, 0]}),
    ("iem_peak_time.csv", UTC_SET, "2023-07-01 13", {"gust": [25.7222]}),
    ("isd_od_gust.csv", {}, "2022-02-18 14", {"gust": [27, 31]}),
    ("lcd_before_2019.csv", {}, "2016-07-01 20",
     {"c": [20, 25], "mm": [12.7, 0], "thunder": [True, False], "rain": [True, False]}),
    ("iem_one_minute.csv", {}, "2023-07-01 14", {"gust": [26.7511], "mm": [6.35]}),
    ("gsod.csv", {}, "2023-05-01",
     {"wind": [5.1444, 2.5722, 3.0867], "gust": [23.15], "high": [25] * 3, "low": [10] * 3,
      "mm": [13.208, 0], "thunder": [True, False, False]}),
    ("om_hourly_with_max.json", {}, "2027-01-14 14", {"wind": [20, 21, 22]}),
    ("om_two_models.json", {}, "2027-01-14 14", {"wind": [20, 22.2222, 21.1111]}),
    ("om_archive_codes.json", {}, "2023-07-14 14", {"thunder": [], "rain": [False, True]}),
    ("eccc_geomet_daily.csv", {}, "2023-01-01", {"gust": [25, 10], "snow": [7, 0], "mm": [6, 0]}),
    ("gen_max_wind.csv", {}, "2023-07-01 19", {"gust": [25, 10]}),
    ("iem_squall_special.csv", {}, "2023-07-01 14", {"gust": [20.5778]}),
    ("gen_lightning_counts.csv", {}, "2023-07-01 19",
     {"wind": [3, 15, 6], "gust": [5, 27, 9], "thunder": [False, True, True]}),
    ("meteostat_bulk.csv", {}, "2024-07-01 14",
     {"wind": [5, 15], "gust": [10, 25], "thunder": [False, True], "mm": [6]}),
    ("bom_rain.csv", {}, "2023-07-01", {"mm": [0, 12.4]}),
    ("bom_rain.csv", mapped(precipitation="Rainfall amount (millimetres)"), "2023-07-01", {"mm": [0, 12.4]}),
    ("power_hourly.csv", {}, "2023-07-01 14", {"wind": [5, 10], "c": [20]}),
    ("eccc_geomet_hourly.csv", {}, "2023-07-01 21",
     {"wind": [5, 15], "degrees": [270] * 2, "hpa": [931] * 2, "thunder": [_, True], "mm": [6.5]}),
    ("midas_wind.csv", {}, "2023-01-05 13", {"wind": [5.1444, 15.4333], "gust": [10.2889, 25.7222]}),
    ("midas_wind.csv", mapped({"wind_speed": "knots"}, time="ob_end_time", wind_speed="mean_wind_speed"),
     "2023-01-05 13",
     {"wind": [5.1444, 15.4333]}),
    ("dwd_wind.txt", {}, "2023-07-01 14", {"wind": [5, _, 12]}),
    ("dwd_wind.txt", mapped({"wind_speed": "m/s"}, time="MESS_DATUM", wind_speed="F"), "2023-07-01 14",
     {"wind": [5, _, 12]}),
    ("knmi_hourly.txt", {}, "2023-07-01 22",
     {"wind": [5, 10], "gust": [9, 24], "c": [18, 16], "mm": [0, 6], "thunder": [False, True]}),
    ("meteofrance.csv", {}, "2023-07-01 13", {"wind": [_, 5, 10], "gust": [9, 24], "c": [_, 20, 18], "mm": [0, 6]}),
    ("inmet.csv", {}, "2024-01-20 13", {"wind": [_, 0.8, 7.5], "gust": [9.5, 21], "mm": [0.4, 12.6]}),
    ("era5.csv", {}, "2023-07-01 13",
     {"wind": [_, 5, 10], "gust": [9, 21], "c": [_, 20, 18], "mm": [0, 4], "degrees": [_, 216.8699, 216.8699]}),
    ("visual_crossing.csv", {"unit_system": "metric"}, "2027-01-14 20",
     {"wind": [10, 5], "snow": [0, 1.2], "mm": [1.5, 1]}),
    ("toa5.dat", {}, "2023-07-01 18", {"wind": [3], "gust": [6], "c": [20, 18], "mm": [0, 4.2]}),
    ("toa5.dat", mapped(time="TIMESTAMP", wind_speed="WS_ms_Avg", precipitation="Rain_mm_Tot"), "2023-07-01 18",
     {"mm": [0, 4.2]}),
    ("ghcnd_long.csv", {}, "2023-05-01", {"high": [21.7], "low": [-2.1], "mm": [5.3], "gust": [18.8]}),
    ("ghcnd_cdo_text.txt", {}, "2020-01-01", {"high": [-5, 0], "low": [-22.7778, -10], "mm": [3.048, 0]}),
    ("isd_wind_only.csv", {}, "2022-02-18 14", {"wind": [11, 9], "gust": [18]}),
    ("iem_gust_only.csv", UTC_SET, "2023-07-01 13", {"gust": [20.5778], "thunder": [True]}),
    ("nws_observations.json", {}, "2027-01-14 14", {"wind": [10, 15], "c": [20, 20], "thunder": [True, True]}),
]  # fmt: skip


def inspected(path, settings=None):
    return inspect_file(path, None, settings or {}, "America/Chicago", decided_outages)


def check(rows, first, expected):
    """No measure has a value at any other time."""
    is_daily = "local_date" in rows
    start = datetime.fromisoformat(first).replace(tzinfo=UTC)
    times = [(start + timedelta(days=at)).date() if is_daily else start + timedelta(hours=at) for at in range(9)]
    for short, values in expected.items():
        name = next(name for name in NAMES[short] if name in rows)
        found = dict(rows.drop_nulls(name).select("local_date" if is_daily else "observed_at", name).rows())
        wanted = {time: value for time, value in zip(times, values, strict=False) if value is not None}
        assert found == pytest.approx(wanted, abs=1e-4), short


@pytest.mark.parametrize(("name", "settings", "first", "expected"), READINGS, ids=[each[0] for each in READINGS])
def test_a_case_is_recognised_and_read(name, settings, first, expected):
    inspection = inspected(CASES / name, settings)
    assert accounted(inspection.parse_result).rejected.is_empty()
    check(inspection.rows, first, expected)


@pytest.mark.parametrize(
    ("name", "station"),
    [
        ("synoptic.csv", ("TST01", 40.7, -111.8)),
        ("eccc_geomet_daily.csv", ("3019999", 53.3, -113.5)),
        ("eccc_geomet_hourly.csv", ("3019999", 53.3, -113.5)),
        ("bom_rain.csv", ("099999", None, None)),
        ("inmet.csv", ("A999", -25.5, -49.5)),
        ("midas_wind.csv", ("99999", 52, -1)),
        ("nws_observations.json", ("KXYZ", 41.5, -93.5)),
    ],
)
def test_a_case_keeps_its_station(name, station):
    assert inspected(CASES / name).parse_result.tables["stations"].drop("station_name").rows() == [station]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("gen_max_wind.csv", 'not used: "Rain"'),
        ("om_two_models.json", "several models"),
    ],
)
def test_what_is_left_out_is_told(name, words):
    assert words in " ".join(inspected(CASES / name).parse_result.warnings)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("strokes.csv", "lightning strokes, which are not read"),
        ("storm_events.csv", "is a list of storm events"),
        ("visual_crossing.csv", "does not say its unit.*unit_system"),
        ("om_error.json", "an error from Open-Meteo.*too many calls"),
    ],
)
def test_a_case_is_refused_as_what_it_is(name, words):
    with pytest.raises(StormlineError, match=words):
        inspected(CASES / name)


@pytest.mark.parametrize(
    ("name", "column", "values"),
    [
        ("om_previous_only.json", "wind_speed_ms", [20, 21, 22]),
        ("om_hourly_and_daily.csv", "wind_speed_ms", [20, 10, 5]),
        ("om_preceding_hour.json", "precipitation_mm", [12, 0, None]),
        ("nws_slight_thunder.json", "thunder_chance", [0.2] * 6),
        ("nws_slight_thunder.json", "precipitation_chance", [0.9] * 6),
        ("nws_words_no_pop.json", "thunder_chance", [0.2] * 4),
        ("fc_six_hourly_gap.csv", "wind_speed_ms", [15] * 24),
    ],
)
def test_a_forecast_case(name, column, values):
    assert read_forecast(CASES / name, "UTC").hours[column].to_list() == values


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("nws_twelve_hour.json", "by half days.*/forecast/hourly"),
        ("fc_pop_0_100.csv", "could be 1 % or certainty"),
        ("om_error.json", "an error from Open-Meteo.*too many calls"),
    ],
)
def test_a_forecast_case_is_refused(name, words):
    with pytest.raises(StormlineError, match=words):
        read_forecast(CASES / name, "UTC")


def hourly(header, *values):
    return f"time,{header}\n" + "".join(f"2023-07-01 {10 + at}:00,{value}\n" for at, value in enumerate(values))


@pytest.mark.parametrize(
    ("content", "settings", "first", "expected"),
    [
        (hourly("Precipitation (in)", 1, 2), {}, "10", {"mm": [25.4, 50.8]}),
        (hourly("precip_in", 1, 2), {}, "10", {"mm": [25.4, 50.8]}),
        (hourly("Rainfall (in mm)", 1, 2), {}, "10", {"mm": [1, 2]}),
        (hourly("Rain (0.01 in)", 10, 0), {}, "10", {"mm": [2.54, 0]}),
        (hourly("Rain rate (in/hr)", 1, 0), {}, "10", {"mm": [25.4, 0]}),
        (hourly("Precipitation (mm/day)", 24, 48), {}, "10", {"mm": [1, 2]}),
        (
            "time,Rain in hour (mm)\n2023-07-01 10:10,1\n2023-07-01 10:40,2\n",
            mapped(precipitation="Rain in hour (mm)"),
            "10",
            {"mm": [3]},
        ),
        (hourly("Temperature (tenths of C)", 215, -5), {}, "10", {"c": [21.5, -0.5]}),
        (hourly("Cumulative rain (mm)", 100, 103, 102.9, 1), {}, "10", {"mm": [3, 0, 1]}),
        (hourly("v", 30, 45), mapped({"wind_speed": "0.1 m/s"}, wind_speed="v"), "10", {"wind": [3, 4.5]}),
        (hourly("Rain (mm)", 1, 3), {"precipitation_kind": "running_total"}, "10", {"mm": [2]}),
        (hourly("Rain (mm)", 1, 3), {"hour_ending": True}, "09", {"mm": [1, 3]}),
        ("Year,Month,Day,Hour,Wind (m/s)\n2023,7,1,10,4\n2023,7,1,11,5\n", {}, "10", {"wind": [4, 5]}),
        ("Year,Month,Day,Time,Wind (m/s)\n2023,7,1,10:30,4\n2023,7,1,11:30,5\n", {}, "10", {"wind": [4, 5]}),
        ("Year,DOY,Hour,Wind (m/s)\n2023,182,1000,4\n2023,182,1100,5\n", {}, "10", {"wind": [4, 5]}),
        ("Date,Hour,Wind (m/s)\n2023-07-01,23,4\n2023-07-01,24,5\n", {}, "22", {"wind": [4, 5]}),
        (
            "#YY  MM DD hh mm WDIR WSPD GST\n#yr  mo dy hr mn degT m/s m/s\n"
            "2023 07 01 10 50 999  8.5 99.0\n2023 07 01 11 50  99 MM 12.0\n",
            {},
            "10",
            {"wind": [8.5], "gust": [_, 12], "degrees": [_, 99]},
        ),
        (
            "station,valid(UTC),tmpf,p01i,mslp\nXYZ,2023-07-01 10:51,60,0.1,1010\nXYZ,2023-07-01 11:49,60,0.2,1010\n"
            "XYZ,2023-07-01 12:48,60,0.3,M\nXYZ,2023-07-01 13:51,60,0,1010\n",
            {},
            "10",
            {"mm": [2.54, 5.08, _, 0]},
        ),
    ],
)
def test_other_files_of_those_kinds(tmp_path, content, settings, first, expected):
    reading = read_station(saved(tmp_path, content), "UTC", **settings)
    assert reading.rejected.is_empty()
    check(reading.tables["weather_hourly"], f"2023-07-01 {first}", expected)


@pytest.mark.parametrize(
    ("header", "words"), [("Rain in the gauge", "does not say its unit"), ("Rain 24 h (mm)", "several hours")]
)
def test_an_amount_that_is_not_an_hours_in_a_known_unit_is_refused(tmp_path, header, words):
    with pytest.raises(StormlineError, match=words):
        read_station(saved(tmp_path, hourly(header, 1, 2)), "UTC", columns={"precipitation": header})


def test_a_total_with_no_such_name_is_doubted(tmp_path):
    reading = read_station(saved(tmp_path, hourly("Rain (mm)", 0, *[4] * 6, *[9] * 7)), "UTC")
    assert "running_total" in reading.warnings[0]


def test_amounts_with_a_totals_name_are_not_differenced(tmp_path):
    with pytest.raises(StormlineError, match="often falls"):
        read_station(saved(tmp_path, hourly("Accumulated rain (mm)", *[2, 0, 3] * 4)), "UTC")


def test_rain_measured_over_several_days_is_given_to_none(tmp_path):
    content = (CASES / "bom_rain.csv").read_text().replace("12.4,1", "12.4,3")
    check(read_station(saved(tmp_path, content)).tables["weather_daily"], "2023-07-01", {"mm": [0]})


def test_a_time_far_in_the_future_is_rejected(tmp_path):
    reading = read_station(saved(tmp_path, hourly("Wind (m/s)", 4) + "2123-07-01 11:00,5\n"), "UTC")
    assert reading.rejected["reason"].to_list() == ["its time lies in the future"]


@pytest.mark.parametrize(
    ("words", "percent", "expected"),
    [
        ("Rain And Slight Chance Freezing Rain", 90, (0.9, None, 0.2)),
        ("Showers And Thunderstorms Likely", 70, (0.7, 0.7, None)),
        ("Showers Likely And Isolated T-storms", 60, (0.6, 0.2, None)),
        ("Chance Freezing Drizzle", None, (0.4, None, 0.4)),
    ],
)
def test_each_kind_of_weather_has_the_chance_that_its_words_give(tmp_path, words, percent, expected):
    document = json.loads((CASES / "nws_words_no_pop.json").read_text())
    for period in document["properties"]["periods"]:
        period["shortForecast"], period["probabilityOfPrecipitation"]["value"] = words, percent
    hours = read_forecast(saved(tmp_path, json.dumps(document)), "UTC").hours
    assert hours.select(pl.col("precipitation_chance", "thunder_chance", "freezing_rain_chance")).row(0) == expected


def test_an_instantaneous_gust_stays_in_its_hour(tmp_path):
    path = tmp_path / "era5.csv"
    path.write_text((CASES / "era5.csv").read_text().replace("fg10", "i10fg"))
    check(inspected(path).rows, "2023-07-01 14", {"gust": [9, 21], "mm": [4]})


def test_a_models_total_since_midnight_warns_and_can_be_read(tmp_path):
    """Four days with 1 mm in each of the first 12 hours, then a creep of 0.0001 mm an hour."""
    path, start = tmp_path / "era5_land.csv", datetime(2023, 7, 1, 1)
    metres = [min(hour, 12) / 1000 + hour / 1e7 for hour in range(1, 25)] * 4
    lines = (f"{start + timedelta(hours=at)},290,{total:.7f},41,-93\n" for at, total in enumerate(metres))
    path.write_text("valid_time,t2m,tp,latitude,longitude\n" + "".join(lines))
    assert "as a running total does" in inspected(path).parse_result.warnings[0]
    amounts = inspected(path, {"precipitation_kind": "running_total"}).rows["precipitation_mm"]
    assert amounts.sum() == pytest.approx(47, abs=0.02)  # the first reading has none before it


def test_open_meteos_daily_maximum_wind_is_kept_as_that():
    days = inspected(CASES / "om_daily_max_wind.csv").parse_result.tables["weather_daily"]
    assert days.select("wind_speed_max_ms", "wind_speed_mean_ms").rows() == [(20, None), (5, None)]
