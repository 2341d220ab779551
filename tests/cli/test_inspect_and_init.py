import csv
import io
import json
import sys

import pytest

from stormline.cli import main
from stormline.config._project import load_project
from tests.projects import frame, rows, run_core
from tests.readers import station_samples as samples
from tests.readers.files import saved, utc

LOG = """\
Ticket,Time off,Time on,Customers,Cause
007,14/01/2024 22:00,14/01/2024 23:30,120,Tree
008,15/01/2024 10:00,15/01/2024 10:05,30,Planned work
009,16/01/2024 10:00,,10,C17
010,17/01/2024 10:00,17/01/2024 11:00,4,
011,18/01/2024 10:00,18/01/2024 11:00,4,Loss of supply
012,19/01/2024 10:00,19/01/2024 09:00,4,Wind
"""
EARLY_DAYS = "Ticket,Time off,Time on,Customers,Cause\n" + "".join(
    f"10{day},0{day}/02/2024 10:00,0{day}/02/2024 11:00,5,Tree\n" for day in (1, 3)
)


@pytest.fixture
def command(monkeypatch, capsys):
    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["stormline", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call


def test_inspect_says_what_it_understood(tmp_path, command):
    status, out, _ = command("inspect", saved(tmp_path, LOG), "--timezone", "America/Toronto")
    assert status == 0
    for fact in (
        'start = "Time off"',
        "day first",
        "America/Toronto",
        "2024-01-15 03:00 UTC to 2024-01-18 15:00 UTC",
        "6 read = 5 accepted + 1 rejected + 0 duplicate",
        '"C17"',
        "row 7: ends before it starts",
    ):
        assert fact in out


def test_inspect_prints_weather_rows_in_utc(tmp_path, command):
    _, out, _ = command("inspect", saved(tmp_path, samples.ASOS), "--format", "csv")
    assert next(csv.DictReader(io.StringIO(out)))["observed_at"] == "2024-07-01T11:00:00Z"


@pytest.mark.parametrize("name", samples.SAMPLES)
def test_inspect_recognises_every_station_format(tmp_path, command, name):
    status, out, _ = command("inspect", saved(tmp_path, samples.SAMPLES[name]), "--timezone", "UTC", "--format", "json")
    assert (status, "station_id" in json.loads(out)[0]) == (0, True)


def test_inspect_takes_the_setting_that_it_asks_for(tmp_path, command):
    path = saved(tmp_path, EARLY_DAYS)
    status, _, error = command("inspect", path)
    assert (status, '--set "date_order=dmy"' in error) == (1, True)
    _, out, _ = command("inspect", path, "--set", "date_order=mdy", "--format", "json")
    assert json.loads(out)[0]["started_at"] == "2024-01-02T10:00:00Z"


@pytest.mark.parametrize(
    ("content", "options", "expected_status", "message"),
    [
        (None, [], 1, "no such file"),
        (LOG, ["--timezone", "Toronto"], 2, "not a time zone"),
        (LOG, ["--set", "order=dmy"], 1, "order is not a setting"),
        (LOG, ["--set", "dmy"], 2, "NAME=VALUE"),
        (LOG.replace(",4,", ",some,"), [], 1, "a run would hold it back"),
    ],
)
def test_inspect_explains_a_mistake(tmp_path, command, content, options, expected_status, message):
    status, _, error = command("inspect", saved(tmp_path, content) if content else tmp_path / "absent.csv", *options)
    assert (status, message in error) == (expected_status, True)


def test_init_writes_a_project_that_runs_and_inspect_agrees_with_it(tmp_path, command):
    (tmp_path / "logs").mkdir()
    log = saved(tmp_path, LOG, "logs/2024-01.csv")
    saved(tmp_path, EARLY_DAYS, "logs/2024-02.csv")
    saved(tmp_path, samples.ECCC_FLAT.replace("-73.6", "-79.4").replace("45.5", "43.7"), "airport [east].csv")
    saved(tmp_path, "year,customers\n2024,1000\n", "served.csv")
    saved(tmp_path, "feeder,length\nF1,12\n", "feeders.csv")
    saved(tmp_path, "Remember to call the depot.\n", "notes.txt")
    status, out, error = command("init", tmp_path)
    assert status == 0
    assert "Left out notes.txt" in error
    guesses = [line.strip() for line in out.splitlines() if line.startswith("  ")]
    assert guesses == [f'name = "{tmp_path.name}"', 'timezone = "America/Toronto"', 'length_unit = "km"']
    (source,) = load_project(tmp_path).settings.outages
    assert (source.files, source.date_order) == ("logs/*", "dmy")

    with (tmp_path / "stormline.toml").open("a") as settings:
        settings.write("[schedule]\nsettle_seconds = 0\n")
    assert run_core(tmp_path).failures == []
    assert rows(tmp_path, "SELECT started_at FROM outages WHERE outage_id = '101'") == [(utc("2024-02-01 15:00"),)]
    assert rows(tmp_path, "SELECT saifi FROM annual_reliability") == [(pytest.approx(0.148),)]
    assert rows(tmp_path, "SELECT (SELECT count(*) FROM weather_hourly), (SELECT count(*) FROM assets)") == [(3, 1)]

    shown = json.loads(command("inspect", log, "--timezone", "America/Toronto", "--format", "json")[1])
    stored = frame(tmp_path, "FROM outages WHERE source_file = 'logs/2024-01.csv' ORDER BY source_row")
    assert set(shown[0]) <= set(stored.columns)
    assert [row["local_date"] for row in shown] == stored["local_date"].cast(str).to_list()
    for name in ("outage_id", "duration_minutes", "cause_category", "is_sustained", "is_planned", "is_loss_of_supply"):
        assert [row[name] for row in shown] == stored[name].to_list(), name


def test_init_marks_a_date_order_that_nothing_proves(tmp_path, command):
    saved(tmp_path, EARLY_DAYS, 'odd "name".csv')
    _, out, _ = command("init", tmp_path, "--timezone", "Europe/London")
    assert '  date_order = "dmy"' in out
    assert "timezone" not in out
    assert load_project(tmp_path).settings.outages[0].files == 'odd "name".csv'


def test_init_overwrites_nothing_and_needs_files(tmp_path, command):
    status, _, error = command("init", tmp_path)
    assert (status, "holds no outage log" in error, list(tmp_path.iterdir())) == (1, True, [])
    settings = saved(tmp_path, "# mine\n", "stormline.toml")
    saved(tmp_path, LOG)
    assert (command("init", tmp_path)[0], settings.read_text()) == (1, "# mine\n")
