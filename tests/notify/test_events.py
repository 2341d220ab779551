"""Nights of a small project, and what a webhook hears of them."""

import re
import subprocess
import sys
import threading
from datetime import UTC, date, datetime, timedelta
from functools import partial
from unittest.mock import patch

import polars as pl
import pytest

from stormline.config import NotifySettings
from stormline.flows import steps
from stormline.notify import Event, open_outbox
from tests.projects import command, outage, rows, run, write_log, write_settings

pytestmark = pytest.mark.slow

NOTIFY = '[[notify]]\nurl_variable = "ALERTS"\n'
STEPS = ("files", "outages", "indices")
TODAY = datetime.now(UTC).date()
FEW = [outage(f"a{day}", f"2024-03-{day:02} 10:00", 60) for day in range(1, 6)]


@pytest.fixture
def night(tmp_path, monkeypatch, hook):
    """Runs the command on fewer steps. Returns what was sent."""
    whole = steps.run_pipeline

    def night(*more, status=0):
        monkeypatch.setattr(steps, "run_pipeline", partial(whole, steps=steps.steps_named(*STEPS, *more)))
        night.result = command("run", "--direct", "--project", tmp_path)
        assert night.result.returncode == status, night.result.stderr
        return hook.take()

    return night


def ordinary_days(first, last):
    """Each adds 0.3 or 0.6 minutes to SAIDI."""
    days = [first + timedelta(days=each) for each in range((last - first).days + 1)]
    return [outage(f"o{day}", f"{day} 10:00", 30 * (1 + day.toordinal() % 2)) for day in days]


def test_ten_years_send_no_flood_and_a_new_major_event_day_is_sent_once(tmp_path, night):
    write_settings(tmp_path, NOTIFY)
    storms = [outage(f"s{each}", f"{TODAY.year - each}-06-01 11:00", 300, 200) for each in range(1, 10)]
    write_log(tmp_path, "old.csv", ordinary_days(date(TODAY.year - 10, 1, 1), TODAY - timedelta(days=3)) + storms)
    assert night() == {}
    assert rows(tmp_path, "SELECT count(*) FROM daily_reliability WHERE is_major_event_day") == [(9,)]
    day = TODAY - timedelta(days=2)
    write_log(tmp_path, "new.csv", [outage("storm", f"{day} 03:00", 240, 400)])
    ((what, body),) = night().items()
    assert what == "a new Major Event Day"
    assert f"{day} is a Major Event Day: SAIDI 96.00 minutes, against a threshold of 1." in body  # 400 × 240 / 1,000
    assert "400 customers interrupted" in body
    write_log(tmp_path, "late.csv", [outage("late", f"{day} 05:00", 60, 50)])
    assert night() == {}
    write_log(tmp_path, "new.csv", [outage("storm", f"{day} 03:00", 6, 1)])
    write_log(tmp_path, "late.csv", [outage("late", f"{day} 05:00", 6, 1)])
    assert f"{day} is no longer a Major Event Day." in night()["a day is no longer a Major Event Day"]
    assert night() == {}


def test_trouble_is_sent_once_and_again_if_it_returns(tmp_path, night):
    settings = write_settings(tmp_path, NOTIFY) / "stormline.toml"
    assert "outages/*" in night(status=1)["the run failed"]
    assert night(status=1) == {}
    write_log(tmp_path, "log.csv", FEW)
    bad = write_log(tmp_path, "bad.csv", [{"id": 1, "start": "soon", "end": "later", "customers": 1}])
    ((what, body),) = night(status=1).items()
    assert (what, "outages/bad.csv" in body) == ("a file is held back", True)
    assert night(status=1) == {}
    bad.unlink()
    good = settings.read_text(encoding="utf-8")
    for _ in range(2):  # settings that cannot be read name no address, so the last are used
        settings.write_text(good + "[oops", encoding="utf-8")
        assert "is not valid TOML" in night(status=1)["the run failed"]
        write_settings(tmp_path, f"outages_stale_after_days = 30\n{NOTIFY}")
        stale = night()
        assert list(stale) == ([] if _ else ["data has stopped coming"])
    write_settings(tmp_path)
    night()
    settings.write_text("[oops", encoding="utf-8")
    assert night(status=1) == {}


def test_what_could_not_be_sent_fails_no_run_and_is_sent_later(tmp_path, night, hook, monkeypatch):
    monkeypatch.setenv("OTHER", f"json://{hook.address}")
    other = '[[notify]]\nurl_variable = "OTHER"\nevents = ["held_file"]'
    write_settings(tmp_path, f"outages_stale_after_days = 30\n{NOTIFY}{other}")
    write_log(tmp_path, "log.csv", FEW)
    hook.status = 503
    assert night() == {}
    warning = "1 alert could not be sent to ALERTS, and will be tried again. The service answered 503."
    status = command("status", "--project", tmp_path)
    assert warning in night.result.stderr and warning in status.stdout
    assert not [path for path in tmp_path.rglob("*") if path.is_file() and b"s3cret" in path.read_bytes()]
    hook.status = 200
    assert command("notify", "--project", tmp_path).returncode == 0
    days = (datetime.now(UTC) - datetime(2024, 3, 5, 10, tzinfo=UTC)).days
    assert f"{days} days have passed since the latest outage" in hook.take()["data has stopped coming"]
    assert night() == {}


def test_a_killed_run_is_reported_and_so_is_what_a_killed_sender_owed(tmp_path, night, hook):
    write_log(write_settings(tmp_path, NOTIFY), "log.csv", FEW)
    python = [sys.executable, "-m", "stormline"]
    with subprocess.Popen([*python, "run", "--direct", "--project", tmp_path], stderr=subprocess.PIPE) as killed:
        assert killed.stderr.readline().startswith(b"... ")
        killed.kill()
    has_arrived, is_dead = threading.Event(), threading.Event()
    hook.status, hook.before_answer = 503, lambda: (has_arrived.set(), is_dead.wait(60))
    with subprocess.Popen([*python, "notify", "--project", tmp_path]) as sender:
        assert has_arrived.wait(120)
        sender.kill()
    is_dead.set()
    assert "was stopped before it had finished" in (tmp_path / ".stormline/alerts.json").read_text(encoding="utf-8")
    assert night() == {}
    hook.status = 200
    assert "was stopped before it had finished" in night()["the run failed"]
    assert night() == {}


def test_a_finding_and_a_target_are_sent_with_their_sizes(tmp_path, night):
    log = ordinary_days(date(2024, 1, 1), date(2024, 4, 9))  # 100 days, and 45 minutes
    write_log(write_settings(tmp_path, f"[report]\ntargets = {{ saidi_minutes = 48 }}\n{NOTIFY}"), "a.csv", log)
    night = partial(night, "findings")
    assert night("year_end") == {}
    write_log(tmp_path, "b.csv", ordinary_days(date(2024, 6, 1), date(2024, 6, 20)))  # after a gap, 9 more
    sent = night("year_end")
    assert sent.keys() == {"a new material finding", "a target is at risk"}
    assert "SAIDI for 2024 is 54 minutes as of 2024-06-20, and is past its target of 48." in sent["a target is at risk"]
    ((message,),) = rows(tmp_path, "SELECT message FROM findings WHERE is_material AND kind = 'gap'")
    assert message in sent["a new material finding"]
    write_log(tmp_path, "c.csv", ordinary_days(date(2024, 6, 21), date(2024, 6, 22)))
    write_log(tmp_path, "d.csv", ordinary_days(date(2024, 8, 25), date(2024, 9, 10)))  # after a longer gap
    (body,) = night("year_end").values()
    assert message not in body and "2024-06-23" in body


def test_a_target_is_at_risk_before_it_is_passed(tmp_path, night):
    """At 0.45 minutes a day, 182 days make 81.9 and 366 make 164.7."""
    write_settings(tmp_path, f"[report]\ntargets = {{ saidi_minutes = 120, saifi = 9 }}\n{NOTIFY}")
    write_log(tmp_path, "a.csv", ordinary_days(date(2019, 1, 1), date(2024, 6, 30)))
    with patch("stormline.notify._outbox._RECENT", timedelta(days=36500)):
        body = night("year_end")["a target is at risk"]
    assert "is 81.9 minutes as of 2024-06-30, and is heading for 165." in body
    assert "The chance of meeting its target of 120 is under 1 %." in body


def test_each_change_since_filing_is_sent_once(tmp_path, night):
    def file(warehouse):
        filing = {"year": 2024, "period_start": date(2024, 1, 1), "version": 1, "figures": '{"saidi_minutes": 13.5}'}
        warehouse.append("store.filings", pl.DataFrame([filing]))

    write_settings(tmp_path, f'{NOTIFY}events = ["filing_change"]')
    write_log(tmp_path, "a.csv", ordinary_days(date(2024, 4, 1), date(2024, 4, 30)))
    run(tmp_path, STEPS, amend=file)
    assert night() == {}
    write_log(tmp_path, "b.csv", [outage("late", "2024-04-10 15:00", 100, 20)])
    assert "SAIDI (min) was 13.5 and is now 15.5" in night()["figures have changed since filing"]
    assert night() == {}


def test_the_demos_storms_and_latest_month_are_sent_once(demo, tmp_path, hook, monkeypatch):
    folder = tmp_path / "demo"
    (folder / "reports").mkdir(parents=True)
    (folder / "warehouse.duckdb").write_bytes((demo / "warehouse.duckdb").read_bytes())
    settings = (demo / "stormline.toml").read_text(encoding="utf-8")
    (folder / "stormline.toml").write_text(
        f'{settings}\n{NOTIFY}events = ["storm_forecast", "monthly_report"]', encoding="utf-8"
    )
    (folder / "reports/2025-12.html").touch()
    monkeypatch.setattr("stormline.notify._outbox._RECENT", timedelta(days=36500))
    expected = rows(
        folder,
        "SELECT region, storm_outages FROM forecast_details WHERE storm_hours > 0 ORDER BY storm_starts_at, region",
    )
    assert command("notify", "--project", folder).returncode == 0
    sent = hook.take()
    ((saidi, ordinary),) = rows(
        folder, "SELECT saidi_minutes, saidi_minutes_excl_med FROM monthly_reliability WHERE month_start = '2025-12-01'"
    )
    assert (
        f"2025-12.html has December 2025: SAIDI {saidi:.2f} minutes ({ordinary:.2f} with"
        in sent["a new monthly report"]
    )
    body = sent[f"{len(expected)} storms are in the forecast"]
    said = re.findall(r"in (\w+) from .* Expect about ([\d.]+) ", body)
    for (place, number), (region, outages) in zip(said, expected, strict=True):
        assert (place, float(number)) == (region, pytest.approx(outages, abs=0.5))
    assert command("notify", "--project", folder).returncode == 0
    assert hook.take() == {}


def test_a_storm_that_moves_is_the_same_until_it_doubles_and_a_backlog_is_one_message(tmp_path, hook):
    def forecast(days, outages):
        with open_outbox(tmp_path, "A", [NotifySettings(url_variable="ALERTS", min_storm_outages=5)]) as outbox:
            outbox.add([Event("storm_forecast", tuple(days), f"{outages} outages.", size=outages)], ["storm_forecast"])
            outbox.deliver(tmp_path, lambda *_: None)
        return list(hook.take().values())

    nights = [("12", 4), ("12", 10), ("23", 15), ("3", 19), ("3", 20), ("3", 30), ("5", 6)]
    assert [len(forecast(*each)) for each in nights] == [0, 1, 0, 0, 1, 0, 1]
    hook.status = 500
    assert not any(forecast(day, 7) for day in "abcdefgh")
    hook.status = 200
    (body,) = forecast("h", 7)
    assert (body.count("7 outages."), "And 3 others." in body) == (5, True)


def test_a_file_that_turns_bad_is_one_message_and_what_is_owed_is_sent_while_the_settings_are_broken(
    tmp_path, night, hook
):
    write_log(write_settings(tmp_path, NOTIFY), "log.csv", FEW)
    night("findings")
    write_log(tmp_path, "log.csv", [{"id": 1, "start": "soon", "end": "later", "customers": 1}])
    ((what, body),) = night("findings", status=1).items()
    assert (what, "its earlier version still counts" in body) == ("a file is held back", True)
    (tmp_path / "stormline.toml").write_text("[oops", encoding="utf-8")
    hook.status = 503
    assert night(status=1) == {}
    hook.status = 200
    assert command("notify", "--project", tmp_path).returncode == 1
    assert "is not valid TOML" in hook.take()["the run failed"]
