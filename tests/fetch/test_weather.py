import logging
from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

from stormline import StormlineError
from stormline.config import load_project
from stormline.fetch import _client, _services, fetch_all
from stormline.readers.forecasts import read_forecast
from tests.fetch.services import wind
from tests.projects import write_settings
from tests.readers.files import read_station

PLACE = "latitude = 45.0\nlongitude = -100.123456"
PLACES = {
    "ghcnh": 'station = "USW00099901"',
    "iem": 'station = "AAA"',
    "eccc": 'station = "3019901"',
    "open_meteo": PLACE,
}
FAULTS = {
    "429": (429, "Too many requests", {"Retry-After": "40"}),
    "503": (503, "ERROR: server over capacity"),
    "a page with 200": (200, "<html><body>An error was found</body></html>\n"),
    "JSON with 200": (200, {"error": True, "reason": "Overloaded", "status": 500, "detail": "Overloaded"}),
    "empty": (200, ""),
    "cut": "cut",
    "cut in a stream": "cut in a stream",
}


def history(service, years="first_year = 2024"):
    return f'[[fetch.weather]]\nservice = "{service}"\n{PLACES[service]}\n{years}\n'


def forecast(service):
    return f'[[fetch.forecast]]\nservice = "{service}"\n{PLACE}\n'


@pytest.fixture
def fetch(tmp_path, services):
    def fetch(blocks, extra="", days_later=0):
        services.now += timedelta(days=days_later)
        services.requests.clear()
        write_settings(tmp_path, services.settings(extra) + blocks)
        return fetch_all(load_project(tmp_path), services.now)

    return fetch


def files(folder):
    paths = sorted(path for path in (folder / "fetched").rglob("*") if path.is_file() and path.name != ".fetched.json")
    return {path: path.read_bytes() for path in paths}


def winds(folder):
    hours = pl.concat(read_station(path).tables["weather_hourly"] for path in files(folder))
    return [
        (hour.replace(tzinfo=None), round(speed, 2)) for hour, speed in hours["observed_at", "wind_speed_ms"].rows()
    ]


@pytest.mark.parametrize("service", PLACES)
def test_only_what_is_missing_or_growing_is_fetched(tmp_path, services, fetch, service):
    blocks = history(service, "first_year = 2022")

    def is_whole():
        end = services.now.date() - timedelta(days=5) if service == "open_meteo" else services.now.isoformat()
        return winds(tmp_path) == [(hour, wind(hour)) for hour in services.hours("2022-01-01", end)]

    assert fetch(blocks).problems == []
    assert is_whole()
    assert fetch(blocks).files == []
    fetched = fetch(blocks, days_later=10)  # the month in progress has grown
    assert [name.rpartition("/")[2][:7] for name in fetched.files] == ["2024.ps" if service == "ghcnh" else "2024-02"]
    assert is_whole()
    fetch(blocks, days_later=30)
    fetch(blocks)
    assert len(services.requests) == 1
    next(iter(files(tmp_path))).unlink()
    assert len(fetch(blocks).files) == 1
    assert is_whole()


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(
    "blocks", [*map(history, PLACES), forecast("nws"), forecast("open_meteo")], ids=[*PLACES, "nws", "forecast"]
)
def test_a_fault_is_tried_again_and_never_replaces_a_good_file(tmp_path, services, fetch, waits, blocks, fault):
    services.now = datetime(2024, 1, 15, 12, tzinfo=UTC)
    services.faults.extend([FAULTS[fault]] * 2)
    assert fetch(blocks).problems == []
    assert [each for each in waits if each > 2] == ([40, 40] if fault == "429" else [5, 10])
    good = files(tmp_path)
    assert len(good) == 1
    services.faults.extend([FAULTS[fault]] * 3)
    fetched = fetch(blocks, days_later=1)
    assert "could not be fetched" in fetched.problems[0]
    assert files(tmp_path) == good
    assert len(fetch(blocks).files) == 1


def test_a_reply_with_fewer_records_does_not_replace_more(tmp_path, services, fetch):
    services.now = datetime(2024, 1, 15, tzinfo=UTC)
    fetch(history("iem"))
    good = files(tmp_path)
    for fault in ("cut at a line's end", (200, "station,valid,tmpf\n")):
        services.faults.extend([fault] * 3)
        assert "so that file is kept" in fetch(history("iem")).problems[0]
        assert files(tmp_path) == good


def test_a_past_year_cut_at_a_lines_end_is_completed_next_time(tmp_path, services, fetch):
    services.faults.append("cut at a line's end")
    for _ in range(2):
        fetch(history("iem", "first_year = 2022\nlast_year = 2022"))
    assert len(winds(tmp_path)) == 365 * 2


def test_pages_are_joined_and_a_lost_one_loses_the_file(tmp_path, services, fetch, monkeypatch):
    monkeypatch.setattr(_services, "PAGE_ROWS", 73)
    blocks = history("eccc", "first_year = 2022\nlast_year = 2022")
    services.faults.extend([None, *[FAULTS["503"]] * 3])
    assert fetch(blocks).problems
    assert files(tmp_path) == {}
    fetch(blocks)
    assert [int(query["offset"]) for _, query in services.requests] == list(range(0, 731, 73))
    assert winds(tmp_path) == [(hour, wind(hour)) for hour in services.hours("2022-01-01", "2023-01-01")]


def test_iowa_is_asked_once_a_second(fetch, waits):
    fetch(history("iem", "first_year = 2022"))
    assert waits == [0, 1, 1, 1]


def test_a_service_that_is_down_is_left_alone_and_others_go_on(services, fetch):
    services.faults.extend([FAULTS["503"]] * 6)
    fetched = fetch(history("iem", "first_year = 2000") + history("ghcnh"))
    assert (len(services.requests), len(fetched.files), len(fetched.problems)) == (7, 1, 1)
    assert 'Iowa Mesonet answered 503, "ERROR: server over capacity"' in fetched.problems[0]


def test_a_mistaken_request_or_a_redirection_elsewhere_is_not_repeated(services, fetch):
    elsewhere = services.address.replace("http:", "https:")
    for fault in ((400, {"reason": "Bad latitude"}), (302, "", {"Location": elsewhere})):
        services.faults.append(fault)
        assert f"answered {fault[0]}" in fetch(forecast("open_meteo")).problems[0]
        assert len(services.requests) == 1


@pytest.mark.parametrize("service", ["ghcnh", "iem"])
def test_a_station_that_does_not_exist_is_told(fetch, service):
    assert "has no records" in fetch(history(service).replace("99901", "99909").replace("AAA", "ZZZ")).problems[0]


def test_the_weather_service_is_asked_no_more_than_it_must_be(tmp_path, services, fetch):
    (name,) = fetch(forecast("nws")).files
    assert set(read_forecast(tmp_path / name, "UTC").hours["wind_speed_ms"]) == {10}
    assert [path for path, _ in services.requests] == ["/points/45,-100.1235", "/gridpoints/BIS/10,20"]
    assert (fetch(forecast("nws")).files, services.requests) == ([], [])
    assert (fetch(forecast("nws"), days_later=0.1).files, len(services.requests)) == ([], 1)
    assert load_project(tmp_path).settings.forecast[0].folder == name.rpartition("/")[0]


def test_open_meteos_terms_are_told_and_its_key_is_not(tmp_path, services, fetch, monkeypatch, caplog):
    assert "non-commercial" in fetch(history("open_meteo")).notices[0]
    extra = 'open_meteo_key_variable = "TEST_KEY"'
    assert "TEST_KEY, which should hold the key" in fetch(forecast("open_meteo"), extra).problems[0]
    monkeypatch.setenv("TEST_KEY", "made-up-key")
    services.faults.append((400, {"error": True, "reason": "The key made-up-key is not valid"}))
    with caplog.at_level(logging.DEBUG):
        told = [fetch(forecast("open_meteo"), extra) for _ in range(2)]
    assert (services.requests[0][1]["apikey"], told[1].notices) == ("made-up-key", [])
    assert "is not valid" in told[0].problems[0]
    assert "made-up-key" not in f"{told} {caplog.text} {files(tmp_path)}"


@pytest.mark.parametrize(
    ("blocks", "words"),
    [
        (history("iem").replace("AAA", "../x"), "takes a station's id"),
        (history("iem") * 2, "two blocks fetch into"),
        ('[[fetch.database]]\nquery = "q"\nurl_variable = "x://u:secret@h"', "and not its value"),
        ('[[fetch.database]]\nquery = "q"\nurl_variable = "X"\nkey = ["id"]', "takes no key"),
    ],
)
def test_bad_settings_are_refused_without_repeating_a_secret(fetch, blocks, words):
    with pytest.raises(StormlineError, match=words) as refusal:
        fetch(blocks)
    assert "secret@" not in str(refusal.value)


def test_open_meteos_history_is_of_one_model_even_if_fetched_before(tmp_path, services, fetch):
    blocks = history("open_meteo", "first_year = 2023\nlast_year = 2023")
    fetch(blocks)
    assert {query["models"] for _, query in services.requests} == {"era5"}
    (notes,) = tmp_path.rglob(".fetched.json")
    for is_from_before, requests in ((False, 0), (True, 1)):
        if is_from_before:
            notes.write_text(notes.read_text().replace('"model"', '"other"'))
        fetch(blocks)
        assert len(services.requests) == requests


def test_open_meteos_hourly_limit_ends_its_requests(services, fetch, monkeypatch):
    blocks = history("open_meteo", "first_year = 2020\nlast_year = 2023")
    services.faults.append((429, {"error": True, "reason": "Hourly API request limit exceeded."}))
    assert "A later run goes on" in fetch(blocks).problems[0]
    assert len(services.requests) == 1
    monkeypatch.setattr(_client, "_FREE_ARCHIVE_CALLS", 30)  # a year is 26 calls
    assert len(fetch(blocks).files) == len(services.requests) == 1


def test_a_points_grid_is_looked_up_again_after_a_week(services, fetch):
    for days_later, lookups in ((0, 1), (6, 0), (1, 1)):
        fetch(forecast("nws"), days_later=days_later)
        assert sum(path.startswith("/points") for path, _ in services.requests) == lookups
