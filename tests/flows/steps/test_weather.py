"""How the files of one station are joined."""

from datetime import UTC, datetime, timedelta

from stormline.config import load_project
from stormline.flows.actions import withdrawal
from tests.projects import CORE_STEPS, command, outage, rows, run, write_log, write_settings

STEPS = ("settings", "weather_files", "weather")
HOURS = """SELECT station_id, hour(observed_at AT TIME ZONE 'UTC'), wind_speed_ms, precipitation_mm
FROM weather_hourly ORDER BY observed_at"""


def load(folder, **files):
    write_settings(folder, '[[weather]]\nfiles = "weather/*"')
    (folder / "weather").mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / "weather" / name).write_text(content)
    assert run(folder, STEPS).failures == []
    return rows(folder, HOURS)


def test_a_files_first_amount_joins_the_last_hour_of_the_file_before(tmp_path):
    load(tmp_path, **{"729990-99901-2021": "2021 12 31 23 10 10 10100 180 40 0 0 0\n"})
    hours = load(tmp_path, **{"729990-99901-2022": "2022 01 01 00 10 10 10100 180 90 0 150 0\n"})
    assert hours == [("72999099901", 23, 4, 15), ("72999099901", 0, 9, None)]


def test_a_stations_isd_and_ghcnh_records_are_one_station(tmp_path):
    load(tmp_path, **{"729990-99901-2021": "2021 12 31 23 10 10 10100 180 40 0 0 0\n"})
    ghcnh = "STATION|DATE|wind_speed|wind_speed_Quality_Code\n{}|2022-01-01T0{}:53:00|9.0|5\n"
    hours = load(tmp_path, same=ghcnh.format("USW00099901", 0), other=ghcnh.format("USW00099902", 1))
    assert [each[:3] for each in hours] == [("USW00099901", 23, 4), ("USW00099901", 0, 9), ("USW00099902", 1, 9)]
    assert rows(tmp_path, "SELECT station_id FROM stations") == [("USW00099901",), ("USW00099902",)]
    run(tmp_path, STEPS, amend=withdrawal(load_project(tmp_path), "weather/same", "a test", undo=False))
    assert [each[:3] for each in rows(tmp_path, HOURS)] == [("72999099901", 23, 4), ("USW00099902", 1, 9)]


def test_no_observation_lies_in_the_future(tmp_path):
    now = datetime.now(UTC)
    hours = "".join(f"{now + timedelta(hours=ahead):%Y-%m-%d %H}:00,{wind}\n" for ahead, wind in ((-3, 1), (3, 2)))
    days = "".join(f"{now + timedelta(days=ahead):%Y-%m-%d},{wind}\n" for ahead, wind in ((-3, 1), (3, 2)))
    assert [each[2] for each in load(tmp_path, a="time,wind (m/s)\n" + hours, b="date,wind (m/s)\n" + days)] == [1]
    assert rows(tmp_path, "SELECT wind_speed_mean_ms FROM weather_daily") == [(1,)]
    assert "in the future" in command("status", "--project", tmp_path).stdout


def test_settings_may_name_a_station_by_its_isd_id_once_ghcnh_is_loaded(tmp_path):
    ghcnh = "STATION|DATE|wind_speed|wind_speed_Quality_Code\nUSW00099901|2022-01-01T00:53:00|9.0|5\n"
    load(tmp_path, **{"729990-99901-2021": "2021 12 31 23 10 10 10100 180 40 0 0 0\n"}, new=ghcnh)
    write_log(tmp_path, "log.csv", [outage("a", "2021-12-31 23:10", 60), outage("b", "2022-01-01 00:10", 60)])
    write_settings(tmp_path, '[[weather]]\nfiles = "weather/*"\n[weather_states.stations]\nall = ["72999099901"]')
    assert run(tmp_path, (*CORE_STEPS, "weather_states")).failures == []
    assert rows(tmp_path, "SELECT weather_station_id FROM outages") == [("USW00099901",)] * 2
    assert "no file holds it" not in command("status", "--project", tmp_path).stdout


def test_the_end_of_an_hour_in_the_next_file_does_not_hide_its_storm(tmp_path):
    header = "TIMESTAMP,RECORD,WS_ms_Avg,WS_ms_Max,Rain_mm_Tot\n"
    first = header + "2023-07-01 22:50,0,2,3,0\n"
    first += "".join(f"2023-07-01 23:{at}0,{at},9,30,4\n" for at in range(1, 6))
    second = header + "2023-07-02 00:00,6,3,5,0\n2023-07-02 00:10,7,3,4,0\n"
    load(tmp_path, **{"mast_2023-07-01.csv": first, "mast_2023-07-02.csv": second})
    hours = rows(tmp_path, "SELECT wind_gust_ms, precipitation_mm FROM weather_hourly ORDER BY observed_at")
    assert hours == [(3, 0), (30, 20), (4, 0)]
