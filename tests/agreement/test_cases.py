"""Small simulated projects in which two tables once disagreed."""

from datetime import date, datetime, timedelta
from pathlib import Path

import pytest
from pytest import approx

from tests.projects import CORE_STEPS, copy_project, outage, record, rows, run, value, write_log, write_settings


@pytest.fixture
def after_run(tmp_path):
    def ran(name, *more_steps):
        folder = copy_project(Path(__file__).parent / "cases" / name, tmp_path / name)
        assert run(folder, [*CORE_STEPS, *more_steps]).failures == []
        return folder

    return ran


def test_a_time_keeps_the_date_that_the_log_gave_it(after_run):
    found = record(after_run("zone_rules"), "FROM interruptions WHERE outage_id = 'C'")
    assert (found["local_date"], found["started_local"]) == (date(2026, 11, 30), datetime(2026, 11, 30, 23, 30))
    assert found["saidi_minutes"] == approx(48)


def test_a_basis_finds_its_region_whatever_the_letters(after_run):
    saidi = "SELECT value, is_met FROM basis_figures WHERE figure = 'saidi_minutes'"
    assert rows(after_run("region_letters"), saidi) == [(approx(42), False)]


def test_maifi_counts_operations_in_every_table(after_run):
    folder = after_run("maifi_views")
    for table in ("reliability_indices", "daily_indices", "monthly_feeder_indices"):
        assert value(folder, f"SELECT max(maifi) FROM {table}") == 3, table


def test_a_storm_adds_no_more_than_its_day_has(after_run):
    folder = after_run("storm_loss_of_supply", "storms")
    day = "SELECT s.saidi_minutes AS storm, d.saidi_minutes FROM storms s JOIN daily_reliability d USING (local_date)"
    assert rows(folder, day) == [(60, 60)]


def test_a_bad_position_takes_nothing_from_a_storm(after_run):
    folder = after_run("storm_bad_position", "storms")
    assert rows(folder, "SELECT outages, saidi_minutes FROM storms") == [(20, 120)]
    finding = record(folder, "FROM findings WHERE kind = 'flagged'")
    assert 'column "latitude" is not a latitude' in finding["message"]
    assert (finding["affects"], finding["saidi_minutes_at_stake"], finding["is_material"]) == ("position", 0, False)


def test_a_forgotten_end_is_no_long_outage(after_run):
    folder = after_run("forgotten_end", "weather_states", "tallies", "durations")
    closed = value(folder, "SELECT avg(duration_minutes) / 60 FROM outages")
    assert value(folder, "SELECT mean_hours FROM duration_summaries WHERE stratum = 'all'") == approx(closed)
    assert closed == approx(1.52, abs=0.005)
    assert value(folder, "SELECT count(*) FROM findings WHERE kind IN ('flagged', 'open')")


def test_a_year_that_lacks_a_regions_customers_has_no_index_and_says_why(tmp_path):
    write_settings(tmp_path, "[indices]\nmax_gap_days = 400", utility='customers_served = "served.csv"')
    (tmp_path / "served.csv").write_text("year,region,customers_served\n2023,N,100\n2023,S,900\n2024,N,100\n")
    log = [outage(f"{year}{name}", f"{year}-03-01T10:00", 60, region=name) for year in (2023, 2024) for name in "NS"]
    write_log(tmp_path, "a.csv", log)
    run(tmp_path, CORE_STEPS)
    whole, short = rows(tmp_path, "SELECT saidi_minutes, customer_minutes, note FROM annual_reliability ORDER BY year")
    assert (whole[:2], short[:2]) == ((1.2, 1200), (None, 1200))
    assert "lacks S in 2024" in short[2]
    own = (
        "SELECT saidi_minutes FROM reliability_indices WHERE period = 'year' AND member = 'N' AND includes_major_events"
    )
    assert rows(tmp_path, own) == [(6,), (6,)]


def test_a_regions_maifi_is_the_same_by_day_in_a_year_without_the_systems_customers(tmp_path):
    write_settings(tmp_path, utility='customers_served = "served.csv"')
    (tmp_path / "served.csv").write_text("year,region,customers_served\n2023,N,100\n2023,S,900\n2024,N,100\n")
    log = [outage(name, "2024-03-01T10:00", 60, region=name) for name in "NS"]
    write_log(tmp_path, "a.csv", [*log, outage("blink", "2024-03-01T12:00", 1, 50, region="N")])
    run(tmp_path, CORE_STEPS)
    by_year = "SELECT maifi FROM reliability_indices WHERE period = 'year' AND member = 'N' AND includes_major_events"
    assert value(tmp_path, by_year) == value(tmp_path, "SELECT maifi FROM daily_indices WHERE member = 'N'") == 0.5


@pytest.mark.parametrize(("open_hours", "is_forgotten"), [(300, True), (5, False)])
def test_a_ticket_left_open_for_weeks_is_no_long_outage_but_one_still_in_hand_is(tmp_path, open_hours, is_forgotten):
    last = datetime(2024, 3, 28, 12)
    log = [outage(n, (last - timedelta(hours=6 * n + 2)).isoformat(), 120 - 60 * (n % 2)) for n in range(100)]
    ticket = outage("open", (last - timedelta(hours=open_hours)).isoformat(), None)
    write_log(write_settings(tmp_path), "a.csv", [*log, ticket])
    run(tmp_path, (*CORE_STEPS, "tallies", "durations"))
    ((mean, note),) = rows(tmp_path, "SELECT mean_hours, note FROM duration_summaries WHERE stratum = 'all'")
    assert mean == approx(1.5 if is_forgotten else (150 + open_hours) / 101)
    assert (f"the mean is at least {(150 + open_hours) / 101:.3g} h" in note) == is_forgotten
