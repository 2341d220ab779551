"""Each format's units, clock, sentinels and flags. The expected values are converted by hand from the samples."""

from datetime import date

import pytest

from stormline.common import StormlineError
from tests.readers import station_samples as samples
from tests.readers.files import read_station, saved, utc

NOON = utc("2024-07-01 12:00")


@pytest.fixture
def read(tmp_path):
    return lambda content, name="file.csv", **settings: read_station(saved(tmp_path, content, name), **settings)


def check(reading, table="weather_hourly", **expected):
    assert reading.rejected.is_empty()
    frame = reading.tables[table]
    assert set(frame["station_id"]) == set(reading.tables["stations"]["station_id"])
    for name, values in expected.items():
        is_measure = frame[name].dtype.is_float()
        assert frame[name].to_list() == (pytest.approx(values, abs=1e-4) if is_measure else values), name


def test_isd(read):
    reading = read(samples.ISD)
    check(
        reading,
        observed_at=[NOON, utc("2024-07-01 13:00"), utc("2024-07-01 14:00")],
        wind_speed_ms=[6.2, 0, None],
        wind_gust_ms=[18, None, None],
        temperature_c=[15.6, None, 15.6],
        precipitation_mm=[2.5, 0, None],
        is_thunder=[True, False, False],
        is_freezing_rain=[False, True, False],  # code 65 from an instrument, then from an observer
    )
    assert reading.tables["stations"].rows() == [("12345099999", None, 45.5, -73.6)]


def test_a_station_without_an_anemometer_is_not_always_calm(read):
    check(read(samples.isd_line("202407011200", "9999C99999")), wind_speed_ms=[None])


def test_isd_keeps_a_depth_marked_as_opening_an_accumulation(read):
    check(read(samples.isd_line("202407011200", additional="AA101000731", kind="FM-12")), precipitation_mm=[0.7, None])


def test_isd_csv(read):
    reading = read(samples.ISD_CSV)
    check(reading, wind_speed_ms=[6.2, 0], temperature_c=[15.6, None], precipitation_mm=[2.5, None])
    assert reading.tables["stations"].rows() == [("01234099999", "MADE UP", 45.5, -73.6)]


def test_isd_lite(read):
    reading = read(samples.ISD_LITE, "123450-99999-2024")
    check(reading, station_id=["12345099999"] * 3, temperature_c=[None, 15.6, None], precipitation_mm=[2.5, 0, None])


@pytest.mark.parametrize("footer", ["", "Total,,,,0.24,,,,,,,\n"])
def test_lcd_version_1(read, footer):
    reading = read(samples.LCD_1 + footer, zone="Europe/Paris")
    check(
        reading,
        observed_at=[NOON, utc("2024-07-01 13:00")],
        wind_speed_ms=[4.4704, 0],
        wind_gust_ms=[17.8816, None],
        temperature_c=[15, None],
        precipitation_mm=[2.54, 0],
        is_thunder=[True, False],
        is_freezing_rain=[False, False],
    )
    check(reading, "weather_daily", local_date=[date(2024, 7, 1)], precipitation_mm=[2.54])


@pytest.mark.parametrize("pressure", ["1013", '"1,013"', '"1,013.0"', "1 013"])
def test_lcd_version_2(read, pressure):
    reading = read(samples.LCD_2.replace("1013", pressure))
    check(reading, observed_at=[NOON], wind_speed_ms=[6.2], wind_direction_deg=[None], pressure_hpa=[1013])
    check(reading, "weather_daily", local_date=[date(2024, 7, 1)], precipitation_mm=[2.5])


def test_lcd_without_metar_text_keeps_standard_time_in_summer(read):
    check(read(samples.LCD_2.replace("METAR KXYZ 011251Z", ""), zone="America/New_York"), observed_at=[NOON])


@pytest.mark.parametrize("content", [samples.GHCNH_OLD, samples.GHCNH_NEW])
def test_ghcnh(read, content):
    check(
        read(content),
        observed_at=[NOON, utc("2024-07-01 13:00")],
        wind_speed_ms=[6.2, None],
        temperature_c=[15.6, None],
        precipitation_mm=[2.5, 0],
        is_thunder=[True, None],
    )


def test_ghcnh_without_its_dates(read):
    with pytest.raises(StormlineError, match="lacks its column of dates"):
        read(samples.GHCNH_OLD.replace("Year", "Other"))


def test_ghcn_daily(read):
    check(
        read(samples.DLY),
        "weather_daily",
        local_date=[date(2024, 2, 1), date(2024, 2, 2)],
        temperature_max_c=[15.6, None],
        precipitation_mm=[2.5, 0],
        snowfall_cm=[12, None],
        is_thunder=[True, None],
    )


def test_canadian_daily_gusts_archived_in_kilometres_an_hour(read):
    reading = read(samples.dly_line("WSFG", [(360, ""), (720, ""), (0, "")], "CA000000001"))
    check(reading, "weather_daily", wind_gust_max_ms=[10, 20])
    assert "km/h" in reading.warnings[0]


def test_daily_csv_units_are_inferred_only_where_certain(read):
    check(read(samples.CDO), "weather_daily", temperature_max_c=[10], precipitation_mm=[6.35], snowfall_cm=[5.08])
    ambiguous = "STATION,DATE,TMAX\nUSW00000001,2024-02-01,30\n"
    with pytest.raises(StormlineError, match="unit_system"):
        read(ambiguous)
    check(read(ambiguous, unit_system="tenths"), "weather_daily", temperature_max_c=[3])


@pytest.mark.parametrize("change", [("", ""), ('"7000001"', "7000001.0"), ("(km/h)", "（km/h）")])
def test_eccc_hourly_keeps_standard_time_and_drops_empty_hours(read, change):
    reading = read(samples.ECCC_FLAT.replace(*change), zone="America/Toronto")
    check(
        reading,
        station_id=["7000001"] * 3,
        observed_at=[utc("2024-07-01 11:00"), NOON, utc("2024-07-01 13:00")],
        precipitation_mm=[2.5, 0, None],
        wind_speed_ms=[None, 10, None],
        wind_direction_deg=[None, 270, None],
        pressure_hpa=[None, 1013.2, 1013],
        is_thunder=[None, True, False],
    )
    assert reading.rows_read == 3


def test_eccc_old_form_of_an_automatic_station(read):
    reading = read(samples.ECCC_OLD, zone="America/Toronto")
    check(reading, observed_at=[NOON], temperature_c=[15.6], is_thunder=[None])
    assert reading.tables["stations"].rows() == [("7000001", "MADE UP", 45.5, -73.6)]


def test_eccc_station_in_another_zone_is_pointed_out(read):
    assert "America/Toronto" in read(samples.ECCC_FLAT, zone="America/Vancouver").warnings[0]


def test_eccc_french_daily(read):
    check(
        read(samples.ECCC_FRENCH),
        "weather_daily",
        temperature_max_c=[-1.5, 0.5, 1],
        precipitation_mm=[2.5, 0, None],
        wind_gust_max_ms=[20, None, None],
    )


@pytest.mark.parametrize("first_name", ["XYZ", "xyz"])
def test_asos(read, first_name):
    check(
        read(samples.ASOS.replace("XYZ", first_name, 1)),
        observed_at=[utc("2024-07-01 11:00"), NOON, utc("2024-07-01 13:00")],
        wind_speed_ms=[4.63, 9.26, 0],
        wind_gust_ms=[None, 23.15, None],  # the peak wind remark, not the gust field
        precipitation_mm=[0, 2.54, None],
        is_thunder=[False, True, False],
        is_freezing_rain=[False] * 3,
    )


def test_asos_without_a_zone_asks_for_one(read):
    content = "station,valid,sknt\nXYZ,2024-07-01 08:51,9\n"
    with pytest.raises(StormlineError, match="Set timezone"):
        read(content, zone="America/Toronto")
    check(read(content, timezone="America/Toronto"), observed_at=[NOON])


@pytest.mark.parametrize(
    "content", [samples.OPEN_METEO, samples.OPEN_METEO.replace("\n", ",\n"), samples.OPEN_METEO_JSON]
)
def test_open_meteo_has_one_offset_whatever_the_season(read, content):
    expected = {"temperature_c": [None, 15], "wind_speed_ms": [None, 10], "precipitation_mm": [2.54, None]}
    check(read(content), observed_at=[utc("2024-01-15 11:00"), utc("2024-01-15 12:00")], **expected)


@pytest.mark.parametrize("amount", ["0.06", "0.06 in"])
def test_a_logger_adds_up_its_rain(read, amount):
    reading = read(samples.LOGGER.replace("0.06", amount), "mast_2024.csv", zone="America/Toronto")
    check(reading, station_id=["mast"], observed_at=[NOON], temperature_c=[15], precipitation_mm=[2.54])


def test_any_table_through_a_mapping_with_units(read):
    content, columns = "when;v\n13.07.2024 12:00;36,0\n", {"time": "when", "wind_speed": "v"}
    with pytest.raises(StormlineError, match=r'file.csv: column "v" does not say its unit.*units = '):
        read(content, columns=columns, zone="UTC")
    check(read(content, columns=columns, units={"wind_speed": "km/h"}, zone="UTC"), wind_speed_ms=[10])


def test_both_passes_of_the_repeated_hour_are_kept(read):
    content = "time,wind (m/s)\n" + "".join(f"2024-11-03 0{hour}:00,{at}\n" for at, hour in enumerate([0, 1, 1, 2]))
    hours = [utc(f"2024-11-03 0{hour}:00") for hour in (4, 5, 6, 7)]
    check(read(content, zone="America/Toronto"), observed_at=hours, wind_speed_ms=[0, 1, 2, 3])


def test_bad_and_repeated_reports_are_accounted_for(read):
    more = "2024-07-01 08:10,10,59,0.04\n2024-07-01 25:10,3,59,0\n2024-07-01 09:10,gusty,59,0\n"
    reading = read(samples.LOGGER + more, zone="UTC")
    assert (reading.rows_accepted, reading.rows_duplicate) == (3, 1)
    assert 'row 6: "gusty" in column "Wind speed (mph)" is not a number' in " ".join(reading.warnings)
    assert reading.rejected.select("source_row", "raw").rows() == [(5, "2024-07-01 25:10,3,59,0")]
