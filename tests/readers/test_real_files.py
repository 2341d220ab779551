"""Files as their publishers issue them. The expected figures come with them."""

import gzip
import re

import polars as pl
import pytest

from stormline.intake.survey._kinds import read_as, recognise
from tests.readers.files import accounted, read_log, read_station


def test_every_station_file_is_recognised_and_has_no_bad_row(real):
    paths = sorted((real / "stations").glob("*/*"))
    assert paths
    for path in paths:
        assert recognise(path) == "weather", path.name
        reading = accounted(read_as("weather", path, {}, None))
        assert reading.rejected.is_empty(), path.name
        tables = reading.tables
        for name, time in (("weather_hourly", "observed_at"), ("weather_daily", "local_date")):
            if name in tables:
                assert tables[name].n_unique(["station_id", time]) == tables[name].height > 0, path.name
                assert set(tables[name]["station_id"]) == set(tables["stations"]["station_id"])
        if path.suffix != ".json":
            content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
            records = [
                line for line in content.splitlines() if sum(map(line.count, b"0123456789")) >= 8 and line[:1] != b"#"
            ]
            assert 0 <= len(records) - reading.rows_read <= 1, path.name  # a line above the header may hold digits


def test_other_publishers_files_need_no_settings_and_lose_no_row(real):
    paths = sorted([*real.glob("more-weather/*/*.gz"), *real.glob("massachusetts/[bl]*/*")])
    assert len(paths) == 17
    for path in paths:
        assert recognise(path) == "weather", path.name
        reading = accounted(read_as("weather", path, {}, None))
        lines = gzip.decompress(path.read_bytes()).splitlines()
        records = [line for line in lines if re.match(rb"\s*(-?\d|IDC)", line)]
        assert reading.rows_accepted == reading.rows_read == len(records), path.name
        if path.parent.name == "isd_full":
            assert reading.tables["weather_hourly"]["wind_gust_ms"].count() == 451


@pytest.mark.parametrize(
    ("name", "total_mm"),
    [
        ("isd_full/725300-94846-2014.gz", 995),
        ("lcd_v1/3876540.csv", 443.5),
        ("iem_asos/asos_lga_2013-06-01_2013-08-01.csv", 278.4),
    ],
)
def test_precipitation_totals(real, name, total_mm):
    hours = read_station(real / "stations" / name).tables["weather_hourly"]
    assert hours["precipitation_mm"].sum() == pytest.approx(total_mm, abs=0.1)


def test_two_publishers_agree_on_one_airport(real):
    names = ("ghcnh/ghcnh_jfk_2025_sample.psv", "iem_asos/iem_jfk_metar_sample.csv")
    noaa, iowa = (read_station(real / "stations" / name).tables["weather_hourly"] for name in names)
    noaa = noaa.filter(pl.col("observed_at").is_in(iowa["observed_at"].implode()))
    assert noaa.height == iowa.height == 24
    # NOAA rounds to tenths of a metric unit, and Iowa to whole degrees Fahrenheit.
    rounding = {"wind_speed_ms": 0.06, "wind_gust_ms": 0.06, "temperature_c": 0.33}
    for name, tolerance in rounding.items():
        assert noaa[name].to_list() == pytest.approx(iowa[name].to_list(), abs=tolerance), name
    # The files themselves divide one shower differently between two hours, so the amount is compared by the half day.
    for half in (slice(0, 12), slice(12, 24)):
        assert noaa["precipitation_mm"][half].sum() == pytest.approx(iowa["precipitation_mm"][half].sum(), abs=0.06)
    for name in ("wind_direction_deg", "pressure_hpa", "is_thunder", "is_freezing_rain", "is_snow"):
        assert noaa[name].to_list() == iowa[name].to_list(), name
    # Only NOAA's file has the synoptic report of 21:00, which saw the last of a shower.
    assert noaa.filter(noaa["is_rain"] != iowa["is_rain"])["observed_at"].dt.hour().to_list() == [21]


@pytest.mark.parametrize(
    ("name", "rows", "without_start"),
    [
        ("bpa_1999_lines.csv", 6742, 0),
        ("ausgrid_2020_2021.csv", 1504, 0),
        ("aneel_celpe_2017.xlsx", 1819, 0),
        ("purdue_major_outages.xlsx", 1534, 9),
    ],
)
def test_every_log_reads_without_a_mapping(real, name, rows, without_start):
    assert recognise(real / "logs" / name) == "outages"
    reading = read_log(real / "logs" / name)
    assert (reading.rows_read, reading.rows_accepted) == (rows, rows - without_start)
    assert reading.rejected["reason"].str.starts_with("no start").all()


def test_elapsed_times_match_the_publishers_own_across_clock_changes(real):
    path = real / "logs" / "bpa_1999_lines.csv"
    outages = read_log(path, "America/Los_Angeles").tables["outages"]
    stated = pl.read_csv(path, infer_schema=False)["Duration(minutes)"].cast(pl.Float64, strict=False)
    assert outages["duration_minutes"].to_list() == stated.to_list()
    assert (~outages["is_planned"]).sum() == 2459
