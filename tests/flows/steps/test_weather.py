"""How the files of one station are joined."""

from datetime import UTC, datetime, timedelta

from stormline.config import load_project
from stormline.flows.actions import withdrawal
from tests.projects import command, rows, run, write_settings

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
