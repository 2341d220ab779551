"""Each basis against a plain loop over the rows of a simulated log."""

import csv
import io
import math
import random
import statistics
from collections import Counter
from datetime import UTC, date, datetime, timedelta

import pytest
from pytest import approx

from stormline import StormlineError
from stormline.config import load_project
from tests.projects import (
    CORE_STEPS,
    command,
    copy_project,
    outage,
    record,
    rows,
    run,
    value,
    write_log,
    write_settings,
)

STEPS = (*CORE_STEPS, "filings")
SERVED = {"East": {2021: 600, 2022: 620, 2023: 640}, "West": {2021: 400, 2022: 400, 2023: 410}}
BASES = """
[[assets]]
files = "feeders.csv"
[[bases]]
name = "July"
year_starts = "07-01"
sustained_minutes = 3
include_planned = false
restored_within_hours = [2]
worst_feeders = 2
feeder_least_customers = 10
targets = { saidi_minutes_excl_med = 1, saifi = 1000, restored_within_2_hours = 0.1 }
[[bases]]
name = "Ten per cent"
major_events = "share"
event_area = "region"
sustained_inclusive = true
[[bases]]
name = "Declared"
regions = ["east"]
major_events = "declared"
declared_days = [2022-03-05, { first_day = 2022-11-10, last_day = 2022-11-11 }]
[[bases]]
name = "Quarterly"
rolling_months = 3
major_events = "threshold"
threshold_minutes = 20
"""
FEEDERS = {"F0": 5, "F1": 100, "F2": 200, "F3": 300, "F4": 395}


def simulated():
    rng, log = random.Random(7), []
    for day in range(1095):
        start = datetime(2021, 1, 1, rng.randrange(12)) + timedelta(days=day)
        log.append(
            (
                start,
                rng.choice([2, 3, 4, 5, 30, 90, 240]),
                rng.randint(1, 12),
                rng.choice(list(SERVED)),
                rng.random() < 0.2,
            )
        )
    storm = datetime(2022, 11, 10, 20)  # 48 of West's 400 customers, and as many of East's 620
    log += [(storm + timedelta(hours=n), 600, 12, region, False) for n in range(4) for region in SERVED]
    return [(*row, rng.choice(list(FEEDERS))) for row in log]


LOG = simulated()


def write(folder, log):
    rows_ = [
        outage(n, row[0].isoformat(), *row[1:3], region=row[3], planned=row[4], feeder=row[5])
        for n, row in enumerate(log)
    ]
    write_log(folder, "log.csv", rows_)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = write_settings(tmp_path_factory.mktemp("bases"), BASES, utility='customers_served = "served.csv"')
    counts = [f"{year},{region},{count}\n" for region, years in SERVED.items() for year, count in years.items()]
    (folder / "served.csv").write_text("".join(["year,region,customers_served\n", *counts]))
    (folder / "feeders.csv").write_text("feeder,customers_served\n" + "".join(f"{k},{n}\n" for k, n in FEEDERS.items()))
    write(folder, LOG)
    assert run(folder, STEPS).failures == []
    return folder


def served(year):
    return sum(years[year] for years in SERVED.values())


def indices(counted, is_major, customers):
    ordinary = [row for row in counted if not is_major(row)]
    return [
        sum(row[2] * weight(row) for row in part) / customers
        for part in (counted, ordinary)
        for weight in (lambda row: row[1], lambda row: 1)
    ]


def stored(project, basis, start):
    row = record(project, f"FROM basis_reliability WHERE basis = '{basis}' AND period_start = '{start}'")
    return [row[name] for name in ("saidi_minutes", "saifi", "saidi_minutes_excl_med", "saifi_excl_med")]


def july():
    counted, daily = [row for row in LOG if row[1] > 3 and not row[4]], Counter()
    for start, minutes, customers, *_ in counted:
        daily[start.date()] += minutes * customers / served(start.year)
    logs = [math.log(saidi) for day, saidi in daily.items() if day < date(2022, 7, 1)]
    threshold = math.exp(statistics.mean(logs) + 2.5 * statistics.stdev(logs))
    year = [row for row in counted if date(2022, 7, 1) <= row[0].date() < date(2023, 7, 1)]
    return year, lambda row: daily[row[0].date()] > threshold


def test_july_to_june_at_three_minutes_unplanned(project):
    year, is_major = july()
    assert any(map(is_major, year))
    customers = (184 * served(2022) + 181 * served(2023)) / 365
    assert stored(project, "July", "2022-07-01") == approx(indices(year, is_major, customers))


def test_targets_restoration_and_worst_feeders(project):
    year, is_major = july()
    ordinary, where = [row for row in year if not is_major(row)], "basis = 'July' AND period_start = '2022-07-01'"
    share = sum(row[2] for row in ordinary if row[1] <= 120) / sum(row[2] for row in ordinary)
    assert value(project, f"SELECT value FROM basis_figures WHERE {where} AND figure LIKE 'restored%'") == approx(share)
    met = dict(rows(project, f"SELECT figure, is_met FROM basis_figures WHERE {where} AND target IS NOT NULL"))
    assert met == {"saidi_minutes_excl_med": False, "saifi": True, "restored_within_2_hours": True}
    assert (
        value(project, "SELECT is_met FROM basis_figures WHERE period_start = '2023-07-01' AND target = 1000") is None
    )
    own = {name: sum(row[1] * row[2] for row in ordinary if row[5] == name) / size for name, size in FEEDERS.items()}
    worst = sorted(own.items(), key=lambda each: -each[1])
    assert worst[0][0] == "F0"  # and too small to be listed
    found = rows(
        project, f"SELECT feeder, saidi_minutes, years_in_a_row FROM basis_worst_feeders WHERE {where} ORDER BY rank"
    )
    assert [each[:2] for each in found] == [(name, approx(saidi)) for name, saidi in worst[1:3]]
    listed = rows(project, "SELECT feeder, year(period_start) FROM basis_worst_feeders WHERE basis = 'July'")
    for name, _, years in found:
        assert years == next(back for back in range(9) if (name, 2022 - back) not in listed)
    assert max(each[2] for each in found) > 1


def test_a_tenth_of_a_regions_customers(project):
    year = [row for row in LOG if row[0].year == 2022 and row[1] >= 5]
    first, last = datetime(2022, 11, 10, 20), datetime(2022, 11, 11, 9)
    spans = rows(project, "SELECT region, started_at, value FROM basis_major_events WHERE basis = 'Ten per cent'")
    assert spans == [("West", first.replace(tzinfo=UTC), approx(0.12))]
    expected = indices(year, lambda row: row[3] == "West" and first <= row[0] <= last, served(2022))
    assert stored(project, "Ten per cent", "2022-01-01") == approx(expected)
    parts = """SELECT sum(saidi_minutes * customers_served) FROM basis_regions
        WHERE basis = 'Ten per cent' AND year(period_start) = 2022"""
    assert value(project, parts) == approx(expected[0] * served(2022))


def test_declared_days_in_one_region(project):
    year = [row for row in LOG if row[0].year == 2022 and row[1] > 5 and row[3] == "East"]
    days = (date(2022, 3, 5), date(2022, 11, 10), date(2022, 11, 11))
    assert stored(project, "Declared", "2022-01-01") == approx(indices(year, lambda row: row[0].date() in days, 620))


def test_rolling_twelve_months_with_an_approved_threshold(project):
    assert value(project, "SELECT count(*) FROM basis_reliability WHERE basis = 'Quarterly'") == 9
    year = [row for row in LOG if date(2022, 4, 1) <= row[0].date() < date(2023, 4, 1) and row[1] > 5]
    customers = (275 * served(2022) + 90 * served(2023)) / 365
    expected = indices(year, lambda row: row[0].date() == date(2022, 11, 10), customers)
    assert stored(project, "Quarterly", "2022-04-01") == approx(expected)
    assert "--month" in command("report", 2022, "--basis", "Quarterly", "--project", project).stderr


def test_cemi_at_several_levels(tmp_path):
    write_settings(
        tmp_path, '[[bases]]\nname = "B"\nmajor_events = "none"\ncemi = [1, 3, 4]', utility="customers_served = 10"
    )
    counts = {"A": 4, "B": 3, "C": 1}
    log = [
        outage(f"{who}{n}", f"2023-0{n + 1}-01T10:00", 60, 1, customer_id=who)
        for who, count in counts.items()
        for n in range(count)
    ]
    write_log(tmp_path, "log.csv", log)
    run(tmp_path, STEPS)
    assert rows(tmp_path, "SELECT value FROM basis_figures WHERE figure LIKE 'cemi%' ORDER BY figure") == [
        (0.3,),
        (0.2,),
        (0.1,),
    ]


def test_a_basis_is_explained_reported_and_frozen_like_a_year(project, tmp_path):
    folder, saidi = copy_project(project, tmp_path / "copy"), stored(project, "July", "2022-07-01")
    asked = (2022, "--basis", "july", "--project", folder)
    listed = csv.DictReader(io.StringIO(command("explain", *asked, "--without-med", "--format", "csv").stdout))
    assert sum(float(row["saidi_minutes"]) for row in listed) == approx(saidi[2])
    assert (
        command("report", *asked, "--freeze").returncode
        == command("report", 2022, "--freeze", *asked[3:]).returncode
        == 0
    )
    filed = folder / "reports/filed/july-2022-07.html"
    assert f"{saidi[0]:.1f}" in filed.read_text(encoding="utf-8")
    assert "Other bases" in filed.with_stem("2022").read_text(encoding="utf-8")
    assert "add --amend" in command("report", *asked, "--freeze").stderr

    (folder / "warehouse.duckdb").unlink()  # the filings come back from their files
    write(folder, [*LOG, (datetime(2023, 2, 1, 15), 100, 7, "East", False, "F1")])
    assert [each for each in run(folder, STEPS).warnings if "differ" in each] == [
        "The figures for July from 2022-07-01 differ from those filed. `stormline status` shows how, and why."
    ]
    assert rows(folder, "SELECT basis, change, current_customer_minutes FROM filing_changes") == [
        ("July", "added", 700)
    ]


def test_the_eia_table_keeps_the_forms_basis_whatever_is_set(project, tmp_path):
    folder, table = copy_project(project, tmp_path / "copy"), "FROM eia_861_reliability ORDER BY ALL"
    with (folder / "stormline.toml").open("a") as settings:
        settings.write("[indices]\nsustained_minutes = 60\ninclude_planned = false\nmed_multiplier = 1\n")
    run(folder, STEPS)
    assert rows(folder, table) == rows(project, table)
    assert rows(folder, "SELECT saifi FROM annual_reliability") != rows(project, "SELECT saifi FROM annual_reliability")


@pytest.mark.parametrize(
    ("setting", "problem"),
    [
        ('year_starts = "31-07"', "month and day"),
        ("threshold_minutes = 5", "go together"),
        ("event_share = 0.2", 'needs major_events = "share"'),
        ("declared_days = [2022-01-01]", "declared_days needs major_events"),
        ("targets = { cemi_4 = 0.1 }", "cannot have a target"),
        ('[[bases]]\nname = "b"', "the same name"),
    ],
)
def test_a_basis_that_cannot_mean_what_it_says_is_refused(tmp_path, setting, problem):
    with pytest.raises(StormlineError, match=problem):
        load_project(write_settings(tmp_path, f'[[bases]]\nname = "B"\n{setting}'))
