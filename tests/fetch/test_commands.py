"""From a folder with only a log to weather in every region."""

import json
import tomllib
from datetime import UTC, datetime

import pytest

from stormline.config import load_project
from tests.projects import CORE_STEPS, command, outage, rows, run, stormline, write_log
from tests.stand_ins import Proxy, serving, without_proxies

REGIONS = {"South": 45.1, 'North "A"': 47.1}


@pytest.fixture
def folder(tmp_path, services):
    services.now, services.step_hours = datetime(2023, 1, 20, tzinfo=UTC), 1
    log = [
        outage(f"{north}-{day}", f"2023-01-{day:02} 10:00", 60, region=region, latitude=north, longitude=-100.1)
        for region, north in REGIONS.items()
        for day in range(2, 15)
    ]
    write_log(tmp_path, "log.csv", log)
    assert command("init", tmp_path, "--timezone", "UTC").returncode == 0
    add(tmp_path, "[schedule]\nsettle_seconds = 0\n" + services.settings("retry_seconds = 0"))
    return tmp_path


def add(folder, text):
    with (folder / "stormline.toml").open("a", encoding="utf-8") as settings:
        settings.write(text)


def stations(folder, *options):
    return command("stations", "--project", folder, *options)


@pytest.mark.parametrize(
    ("service", "ids"),
    [("ghcnh", ["USW00099902", "USI0000KAAA"]), ("iem", ["BBB", "AAB"]), ("eccc", ["3019902", "3019904"])],
)
def test_stations_are_ranked_by_distance_and_coverage(folder, service, ids):
    blocks = tomllib.loads(stations(folder, "--service", service).stdout)["fetch"]["weather"]
    assert [(each["station"], each["regions"], each["first_year"]) for each in blocks] == [
        (ids[0], ['North "A"'], 2023),
        (ids[1], ["South"], 2023),
    ]


def test_one_site_is_ranked_once_and_a_place_may_be_given(folder):
    options = ("--service", "ghcnh", "--service", "iem", "--place", "45,-100", "--format", "json")
    ranks = json.loads(stations(folder, *options).stdout)
    # Two degrees of latitude are 222.4 km.
    assert [(each["station"], each["distance_km"], each["coverage"]) for each in ranks] == [
        ("USW00099901", 0, 1),
        ("USW00099902", 222.4, 1),
    ]
    assert "has no region East" in stations(folder, "--place", "East=45,-100").stderr


def test_a_log_without_regions_gets_one_station_and_one_without_positions_needs_a_place(folder):
    write_log(folder, "log.csv", [outage("a", "2023-01-05 10:00", 60, latitude=47, longitude=-100)])
    (block,) = tomllib.loads(stations(folder).stdout)["fetch"]["weather"]
    assert (block["station"], "regions" in block) == ("USW00099902", False)
    write_log(folder, "log.csv", [outage("a", "2023-01-05 10:00", 60, region="South")])
    assert "No outage has a latitude" in stations(folder).stderr
    assert 'regions = ["South"]' in stations(folder, "--place", "South=45,-100").stdout


def test_init_stations_and_run_give_weather_for_every_region(folder, services, monkeypatch):
    """Behind a proxy, which must see each request to a service and none to Prefect."""
    add(folder, stations(folder).stdout)
    with serving(Proxy()) as proxy, monkeypatch.context() as patch:
        without_proxies(patch)
        patch.setenv("HTTP_PROXY", proxy.address)
        patch.setenv("HTTPS_PROXY", proxy.address)  # which Prefect's events would take
        services.requests.clear()
        result = stormline("run", "--project", folder)
    assert result.returncode == 0, result.stderr
    assert len(proxy.requests) == len(services.requests) > 0
    assert all(each.startswith(f"GET {services.address}/") for each in proxy.requests)
    known = "SELECT region, count(*) FROM outages WHERE weather_state <> 'unknown' GROUP BY ALL"
    assert dict(rows(folder, known)) == dict.fromkeys(REGIONS, 13)
    assert "[[fetch.weather]]" not in stations(folder).stdout


def test_a_run_goes_on_when_a_service_is_down_and_no_call_is_made_without_fetch(folder, services):
    without = (folder / "stormline.toml").read_text(encoding="utf-8").partition("[fetch]")[0]
    add(folder, stations(folder).stdout)
    assert command("fetch", "--project", folder).stdout.endswith("Fetched 2 new or changed files.\n")
    (folder / "fetched/ghcnh/USW00099902/2023.psv").unlink()
    services.is_down = True
    assert command("fetch", "--project", folder).returncode == 1
    summary = run(folder, CORE_STEPS)
    assert (summary.failures, next(iter(summary.step_seconds)), summary.totals["weather_hours"]) == ([], "fetch", 456)
    assert "answered 503" in command("status", "--project", folder).stdout
    (folder / "stormline.toml").write_text(without, encoding="utf-8")
    services.requests.clear()
    assert "fetch" not in run(folder, CORE_STEPS).step_seconds
    assert "answered 503" not in command("status", "--project", folder).stdout
    assert "has no [fetch]" in command("fetch", "--project", folder).stderr
    assert services.requests == []


def test_stations_are_written_once_and_what_powershell_appended_is_read(folder):
    path, printed = folder / "stormline.toml", stations(folder).stdout
    own = path.read_bytes()
    for _ in range(2):
        assert stations(folder, "--write").returncode == 0
        assert (
            tomllib.loads(path.read_text(encoding="utf-8"))["fetch"]["weather"]
            == (tomllib.loads(printed)["fetch"]["weather"])
        )
        assert path.read_bytes().startswith(own)
    written = load_project(folder).settings
    for mark in (b"", b"\xff\xfe"):
        path.write_bytes(own + mark + printed.replace("\n", "\r\n").encode("utf-16-le"))
        assert load_project(folder).settings == written
    # PowerShell has read the UTF-8 in the console's code page, so this region is no longer the log's.
    path.write_bytes(own + printed.replace("South", "Süd".encode().decode("cp437")).encode("utf-16-le"))
    assert f"is UTF-16 from line {len(own.splitlines()) + 1} on" in command("status", "--project", folder).stderr
