import json
import time
from datetime import UTC, date, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from stormline.config import load_project
from stormline.explorer._layout import page
from stormline.explorer._url_state import UrlState
from stormline.flows.actions import opened_desk
from stormline.flows.steps import refreshing_desk
from stormline.models.restoration import moments_at, open_by_hour, score
from stormline.reports._desk_history import fit_history, history_jobs, local_hours
from stormline.warehouse import read_warehouse, sole_writer
from stormline.zones import midnight
from tests.flows.storms.test_snapshots import project as snapshot_project
from tests.projects import CORE_STEPS, command, copy_project, outage, run, value, write_log, write_settings

STEPS = (*CORE_STEPS, "storms", "restoration")
SHARE = '[[bases]]\nname = "Tenth"\nmajor_events = "share"\n'
ZONE = "America/Vancouver"


def now(folder, *options):
    result = command("now", "--project", folder, "--format", "json", *options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def simulated_log():
    """Ten months to March 2024, with a storm every 20 days. The last has some rows that only hindsight tells apart."""
    random, first, log = np.random.default_rng(0), datetime(2023, 6, 1), []
    hours = [
        *random.uniform(0, 300 * 24, 900),
        *(480 * n + each for n in range(1, 15) for each in random.uniform(0, 6, 70)),
    ]
    for number, hour in enumerate(hours):
        start, region = first + timedelta(minutes=int(60 * hour)), "NS"[number % 2]
        minutes, customers = int(random.lognormal(5 if number < 900 else 6, 0.7)), int(random.integers(1, 90))
        log.append(outage(number, start.isoformat(), minutes, customers, region=region, feeder=f"{region}{number % 7}"))
    return [
        *log,
        outage("momentary", "2024-03-07T03:58", 4, 500, region="N"),
        outage("stale", "2024-03-07T01:00", 40 * 1440, 70, region="S"),
        outage("new place", "2024-03-07T05:00", 60, 5, region="W"),
    ]


def cut_at(log, instant):
    def is_known(text):
        return datetime.fromisoformat(text) <= instant

    return [row | {"end": row["end"] if is_known(row["end"]) else ""} for row in log if is_known(row["start"])]


def simulated_project(folder, log):
    rules = SHARE + "[storms]\nleast_at_once = 1\n"
    write_log(write_settings(folder, rules, utility="customers_served = 20000", timezone=ZONE), "a.csv", log)
    assert run(folder, STEPS).failures == []
    return folder


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    return simulated_project(tmp_path_factory.mktemp("whole"), simulated_log())


@pytest.mark.parametrize("moment", ["2024-03-07T04:00Z", "2024-02-16T13:30Z"])
def test_a_replay_is_the_log_cut_at_that_moment_with_its_later_ends_blanked(simulated, tmp_path, moment):
    instant = datetime.fromisoformat(moment)
    # This entry makes the moment the cut log's last instant, so that the cut needs no --as-of.
    log = [*simulated_log(), outage("last", moment[:-1], 90, 3, region="N")]
    whole = copy_project(simulated, tmp_path / "whole")
    write_log(whole, "b.csv", log[-1:])
    run(whole, STEPS)
    cut = simulated_project(tmp_path / "cut", cut_at(log, instant))
    assert now(whole, "--as-of", moment) == now(cut)
    with opened_desk(load_project(whole), moment) as replay, opened_desk(load_project(cut)) as live:
        assert replay.system["hours_to_90_percent"] > 0
        assert replay.alike.height == 3
        assert (replay.model, replay.shares, replay.long_open) == (live.model, live.shares, live.long_open)
        for name in ("jobs", "circuits", "days", "alike", "curve"):
            assert_frame_equal(getattr(replay, name), getattr(live, name), check_exact=True)
        still_out = [row["customers"] for row in cut_at(log, instant) if not row["end"]]
        assert (live.system["open_outages"], live.system["customers_out"]) == (len(still_out), sum(still_out))
        assert live.areas[1:]["customers_out"].sum() == live.circuits["customers_out"].sum() + sum(
            row["customers"] for row in cut_at(log, instant) if not row["end"] and "feeder" not in row
        )


def test_the_page_fits_a_phone_and_opens_with_the_age_of_the_data(simulated, browser, tmp_path):
    for name in ("now.docx", "now.html"):
        result = command("now", "--project", simulated, "--as-of", "2024-03-06T20:00", "--output", tmp_path / name)
        assert result.stdout.startswith("Replay as of 20:00 on Wednesday 6 March 2024.")
    tab = browser.new_page(viewport={"width": 390, "height": 700})
    tab.goto((tmp_path / "now.html").as_uri())
    assert tab.locator("main p").first.inner_text().startswith("Replay as of 20:00")
    assert tab.get_by_text("Plan on").bounding_box()["y"] < 500
    assert tab.evaluate("[...document.querySelectorAll('html, .scroll')].every(e => e.scrollWidth <= e.clientWidth)")
    assert tab.inner_text("#record").count("The baseline") == 2
    tab.close()
    shown = str(page(simulated, UrlState("now", {"as_of": "2024-03-06T20:00"}))[-1])
    assert result.stdout.splitlines()[1] in shown.replace("\\xa0", "\xa0")
    assert "By circuit" in shown


@pytest.mark.parametrize(
    ("moment", "words"),
    [
        ("yesterday", "is not a day and a time"),
        ("2024-03-06", "is not a day and a time"),
        ("2023-11-05T01:30", "came twice or not at all"),
        ("2020-01-01T00:00", "The history begins on 2023-05-31"),
        ("2999-01-01T00:00", "has not come yet"),
    ],
)
def test_a_moment_that_cannot_be_replayed_is_refused(simulated, moment, words):
    result = command("now", "--project", simulated, "--as-of", moment)
    assert (result.returncode, words in result.stderr) == (1, True), result.stderr


SMALL = [
    outage("A", "2024-03-01T20:00", 120, 100, region="North", etr=""),
    outage("B", "2024-03-01T21:00", None, 300, region="North", etr="2024-03-02T04:00Z"),
    outage("C", "2024-03-01T21:30", None, 20, region="<b>South</b>", etr="2024-03-02T09:00Z"),
    outage("P", "2024-03-01T22:00", None, 7, region="North", cause="Planned work"),
    outage("D", "2024-03-02T00:30", 30, 10, region="North"),
]


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = write_settings(tmp_path_factory.mktemp("small"), SHARE, outages='columns = { estimated_end = "etr" }')
    write_log(folder, "a.csv", SMALL)
    run(folder, STEPS)
    return folder


def test_a_small_storm_by_hand_where_the_crews_estimates_win(small):
    system, north, south = now(small)
    assert system == {
        "region": "all",
        "as_of": "2024-03-02T01:00:00Z",
        "customers_out": 320,
        "open_outages": 2,
        **dict.fromkeys(("hours_to_90_percent", "hours_to_90_percent_low", "hours_to_90_percent_high"), 3),
        "peak_customers_out": 420,
        "peak_at": "2024-03-01T21:30:00Z",
        "customers_restored": 110,
        "since": "2024-03-01T20:00:00Z",
    }
    assert [(each["customers_out"], each["hours_to_90_percent"]) for each in (north, south)] == [(300, 3), (20, 8)]
    with opened_desk(load_project(small)) as desk:
        first_day = 100 * 120 + 300 * 240 + 20 * 210 + 7 * 180
        assert desk.days["saidi_minutes"].to_list() == approx([first_day / 1000, 0.3])
        assert [(each["customers"], each["share"]) for each in desk.shares] == [
            (430, 0.43)
        ]  # D begins as C turns three hours old
    text = command("now", "--project", small).stdout
    assert text.startswith("The data is ")
    assert "crew: 04:00" in text
    assert "planned work (1 job, 7 customers)" in text


def test_a_replay_does_not_use_an_estimate_that_may_have_come_later(small):
    assert now(small, "--as-of", "2024-03-01T23:00")[0]["hours_to_90_percent"] is None
    assert "may have been given later" in command("now", "--project", small, "--as-of", "2024-03-01T23:00").stdout


def test_a_refresh_needs_no_lock_publishes_nothing_and_agrees_with_the_next_run(small, tmp_path):
    folder = copy_project(small, tmp_path / "copy")
    published = folder / "warehouse.duckdb"
    before = published.read_bytes()
    newer = [outage("B", "2024-03-01T21:00", 300, 300, region="North", etr=""), SMALL[2], SMALL[3]]
    write_log(folder, "open.csv", [*newer, outage("E", "2024-03-02T10:00", None, 45, region="North")])
    with sole_writer(published):  # as a nightly run holds it
        refreshed = now(folder, "--refresh")
    assert published.read_bytes() == before
    assert (refreshed[0]["customers_out"], refreshed[0]["as_of"]) == (65, "2024-03-02T10:00:00Z")
    assert now(folder) == refreshed
    written = (folder / "reports/now.html").read_text(encoding="utf-8")
    assert "<b>South" not in written
    assert "estimate has passed for 1 job" in written
    write_log(folder, "later.csv", [outage("F", "2024-03-02T11:00", None, 1, region="North", etr="")])
    run(folder, STEPS)
    assert now(folder, "--as-of", "2024-03-02T10:00")[0]["customers_out"] == 65
    assert now(folder)[0]["customers_out"] == 66  # from the run, and no longer from the refresh
    (folder / "outages/bad.csv").write_text("no,log\n1,2\n")
    assert command("now", "--refresh", "--project", folder).returncode == 1
    assert "bad.csv is held back" in (folder / "reports/now.html").read_text(encoding="utf-8")


def test_the_refresh_under_serve_takes_up_a_new_export(small, tmp_path):
    folder = copy_project(small, tmp_path / "copy")

    def wait_for(words):
        path, deadline = folder / "reports/now.html", time.monotonic() + 120
        while not (path.exists() and words in path.read_text(encoding="utf-8")):
            assert time.monotonic() < deadline
            time.sleep(0.05)

    with refreshing_desk(folder, 0.002):
        wait_for("320 customers out")
        write_log(tmp_path, "b.csv", [outage("E", "2024-03-02T01:30", None, 45, etr="")]).rename(
            folder / "outages/b.csv"
        )
        wait_for("365 customers out")
    assert value(folder, "SELECT count(*) FROM outages") == len(SMALL)


def test_polls_give_the_count_and_the_estimate_of_the_time(tmp_path):
    (tmp_path / "polls").mkdir()
    for hour, (customers, estimate) in enumerate([(100, 5), (400, 6), (30, 9), (30, 9)], 1):
        (tmp_path / f"polls/2024-03-01T{hour:02}-00-00Z.csv").write_text(
            f"id,start,customers,etr\nA,2024-03-01T00:30Z,{customers},2024-03-01T{estimate:02}:00Z\n"
        )
    settings = write_settings(tmp_path, outages='columns = { estimated_end = "etr" }') / "stormline.toml"
    settings.write_text(settings.read_text().replace("outages", "polls"))
    assert run(tmp_path, CORE_STEPS).failures == []
    names = ("customers_out", "peak_customers_out", "customers_restored", "hours_to_90_percent")
    found = [now(tmp_path, *options)[0] for options in (["--as-of", "2024-03-01T01:00"], [])]
    assert [[row[name] for name in names] for row in found] == [[100, 100, 0, 4], [30, 400, 370, 5]]


def test_snapshots_give_the_customers_out_without_a_reading_filled_from_a_later_one(tmp_path):
    counties = {("01001", "Alpha"): [200, 900, None, 500], ("01003", "Beta"): [10, 20, 30, 40]}
    run(snapshot_project(tmp_path, counties), (*CORE_STEPS, "storms"))
    system, *regions = now(tmp_path)
    assert (system["customers_out"], system["peak_customers_out"], system["open_outages"]) == (540, 920, None)
    assert [(each["region"], each["customers_out"]) for each in regions] == [("Alpha", 500), ("Beta", 40)]
    text = command("now", "--project", tmp_path, "--as-of", "2022-01-14T12:40Z").stdout
    assert "30 customers out" in text
    assert "Alpha (900)" in text
    assert f"SAIDI so far is {15 * (1100 + 60) / 4000:.2f} minutes" in text


def test_bc_hydros_ranges_fitted_to_2023_hold_in_2024_and_2025(bchydro):
    first, split, end, later = (midnight(date(year, 1, 1), ZONE) for year in (2020, 2024, 2026, 2027))
    with read_warehouse(bchydro / "warehouse.duckdb") as warehouse:
        model, jobs = fit_history(warehouse, split, ZONE, 30), history_jobs(warehouse, first, later, 30)
    hours = np.arange(int(split.timestamp()) // 3600, int(end.timestamp()) // 3600)
    hours = hours[open_by_hour(jobs, hours) >= 50]
    of_jobs, of_moments = score(model.storm.fit, moments_at(jobs, hours, local_hours(hours, ZONE)))
    assert not model.storm.job_score.is_baseline_better
    assert not model.storm.system_score.is_baseline_better
    assert of_jobs.error_hours <= 9.2
    assert 0.75 <= of_jobs.coverage <= 0.85
    assert of_moments.error_hours <= 8.2


def test_bc_hydros_customers_out_are_those_of_its_files(bchydro, real):
    log = pl.concat(pl.read_csv(path, infer_schema=False) for path in (real / "bchydro/outages").glob("*2024*"))
    moment = datetime(2024, 11, 20, 6, tzinfo=UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    out = log.filter(
        pl.col("dateOff").is_between(pl.lit("2024-10-21"), pl.lit(moment)),
        pl.col("dateRestored") > moment,
        ~pl.col("cause").str.contains("(?i)work|replacement"),
    )
    system = now(bchydro, "--as-of", "2024-11-19T22:00")[0]
    assert (system["open_outages"], system["customers_out"]) == (out.height, out["numCustomersOut"].cast(int).sum())


def test_a_log_of_lines_is_left_out_and_a_log_that_lags_is_named(tmp_path):
    logs = "".join(f'[[outages]]\nfiles = "{name}/outages/*"\nlog = "{name}"\n' for name in ("lines", "East"))
    write_log(write_settings(tmp_path, logs), "a.csv", [outage("A", "2024-03-01T20:00", None, 100)])
    write_log(tmp_path / "East", "a.csv", [outage("B", "2024-03-01T09:00", None, 5)])
    write_log(tmp_path / "lines", "a.csv", [outage("L", "2024-03-02T09:00", None)], without=["customers"])
    run(tmp_path, CORE_STEPS)
    result = command("now", "--project", tmp_path, "--format", "csv")
    assert result.stdout.splitlines()[1].startswith("all,2024-03-01T20:00:00Z,105,2,")
    assert 'The log "East" is older: it has nothing since 1 Mar 09:00.' in result.stderr


def test_the_forecast_is_shown_only_from_when_it_was_stored(demo):
    assert "Lakeside, by the forecast of" in command("now", "--project", demo).stdout
    replay = command("now", "--project", demo, "--as-of", "2025-12-03T00:00").stdout
    assert "No forecast of these days had been stored." in replay
    moment = "TIMESTAMPTZ '2025-12-03 06:00Z'"
    out = value(demo, f"SELECT sum(customers)::INT FROM outages WHERE started_at <= {moment} AND ended_at > {moment}")
    assert f"{out:,} customers out" in replay


def test_a_large_first_job_a_falling_count_scheduled_work_and_an_estimate_of_a_day(tmp_path):
    write_settings(tmp_path, outages='columns = { estimated_end = "etr" }')
    first = outage("A", "2024-03-01T10:00", None, 100, etr="2024-03-03")
    others = [outage(n, "2024-03-01T15:10", None, 1, etr="2024-03-01T20:00Z") for n in range(5)]
    write_log(tmp_path, "a.csv", [first, *others])
    run(tmp_path, STEPS)
    with opened_desk(load_project(tmp_path)) as desk:
        assert desk.since > datetime(2024, 3, 1, 10, tzinfo=UTC)
        assert desk.sizes_so_far == {"outages_by_then": 6, "customers_by_then": 105}
    text = command("now", "--project", tmp_path).stdout
    assert "crew: Sun 23:59" in text
    assert "An earlier export" not in text
    assert "may be older" not in text
    planned = outage("P", "2024-03-02T09:00", 60, 3, cause="Planned work", etr="")
    write_log(tmp_path, "b.csv", [first | {"customers": 40}, *others, planned])
    text = " ".join(command("now", "--refresh", "--project", tmp_path).stdout.split())
    assert "An earlier export had more customers out (1 job, 60 customers more)" in text
    assert "The data may be older: since 1 Mar 15:10" in text
