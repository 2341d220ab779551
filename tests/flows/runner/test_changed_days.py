"""A night redoes only the days from the first that changed, and must end where a fresh build does."""

import os
import random
from datetime import datetime, timedelta

import pytest

from tests.projects import CORE_STEPS, outage, rows, run, write_log, write_settings

SEEDS = int(os.environ.get("STORMLINE_SEEDS", "1"))
START, DAYS = datetime(2023, 11, 20), 90
NEW_YEAR = 24 * 42  # in hours from the start
STEPS = (*CORE_STEPS, "weather_states", "tallies", "major_events", "storms", "programmes")
STATION = """[[weather]]
files = "wind.csv"
columns = { time = "time", wind_speed = "wind" }
units = { wind_speed = "m/s" }
[[weather_states.levels]]
name = "adverse"
wind_speed_ms = 10
[[assets]]
files = "assets.csv"
[[bases]]
name = "Fiscal"
year_starts = "02-01"
restored_within_hours = [2]
worst_feeders = 2
[[programmes]]
name = "Trimming"
file = "trimmed.csv"
[storms]
least_outages = 2
link_hours = 24
"""
TABLES = (
    *("daily_reliability", "major_events", "major_events_1998", "region_days", "weather_states"),
    *("store.event_days", "store.forced_days", "store.line_years", "store.outage_days"),
    *("basis_reliability", "basis_figures", "basis_worst_feeders", "programme_effects", "store.programme_spans"),
    "(SELECT started_at, region, customers_interrupted, customer_minutes, main_cause, weather_condition FROM storms)",
    "(SELECT outage_id, weather_state, weather_condition FROM outages)",
)


def at(hour):
    return (START + timedelta(hours=hour)).isoformat()


def event(name, hour, customers, minutes=30):
    return outage(name, at(hour), minutes, customers, feeder=f"F{hour % 3}", region=f"R{hour % 2}")


def build(folder, log, winds, without=()):
    """The log has a file for each month, so that most of them stay as they were."""
    write_settings(folder, STATION)
    folder.joinpath("assets.csv").write_text("asset_id,customers_served\nF0,300\nF1,300\nF2,400")
    folder.joinpath("trimmed.csv").write_text("feeder,date\nF0,2024-01-05")
    folder.joinpath("wind.csv").write_text("\n".join(["time,wind", *(f"{at(n)}Z,{v}" for n, v in enumerate(winds))]))
    for month in sorted({row["start"][:7] for row in log}):
        write_log(folder, f"{month}.csv", [row for row in log if row["start"].startswith(month)])
    assert run(folder, STEPS, without).failures == []


def assert_as_fresh(nightly, fresh, log, winds):
    build(fresh, log, winds)
    for table in TABLES:
        assert rows(nightly, f"FROM {table} ORDER BY ALL") == rows(fresh, f"FROM {table} ORDER BY ALL"), table


def quiet_log():
    return [event(f"day {day}", 24 * day + 12 + day % 2, 1 + day % 3) for day in range(DAYS)]


def test_an_outage_on_new_years_day_changes_the_1998_rule_of_the_day_before(tmp_path):
    log, winds = [*quiet_log(), event("eve", NEW_YEAR - 2, 60)], [1] * 24 * DAYS
    days = "SELECT local_date::VARCHAR, customers_interrupted FROM major_events_1998 ORDER BY 1"
    build(tmp_path, log, winds)
    build(tmp_path, [*log, event("morning", NEW_YEAR + 2, 60)], winds)
    assert rows(tmp_path, days) == [("2023-12-31", 124), ("2024-01-01", 124)]  # with 3 at 13:00 and 1 at noon
    assert rows(tmp_path, "SELECT count(*) FROM major_events WHERE meets_1998_rule") == [(2,)]
    build(tmp_path, log, winds)
    assert rows(tmp_path, days) == rows(tmp_path, "FROM major_events WHERE meets_1998_rule") == []


@pytest.mark.parametrize("seed", range(SEEDS))
def test_corrections_equal_a_fresh_build_though_steps_miss_nights(tmp_path, seed):
    rng = random.Random(seed)
    log = quiet_log() + [event(n, rng.randrange(24 * DAYS), rng.choice([40, 70, 200])) for n in range(40)]
    winds = [rng.choice([1, 1, 1, 12]) for _ in range(24 * DAYS)]
    nightly = tmp_path / "nightly"
    build(nightly, log, winds)
    # In order of time, so that no night mends what an earlier one left stale.
    hours = sorted(rng.sample(range(24 * 5, 24 * DAYS - 48), 4))
    for hour, act in zip(hours, rng.sample(["add", "remove", "correct", "weather"], 4), strict=True):
        row = min((row for row in log if row["start"] >= at(hour)), key=lambda row: row["start"])
        if act == "add":
            log.append(event("added", hour, 150, 600))
        elif act == "remove":
            log.remove(row)
        elif act == "correct":
            row["customers"] += 110
        else:
            winds[hour : hour + 240] = [13 - wind for wind in winds[hour : hour + 240]]
        missed = STEPS[rng.randrange(len(CORE_STEPS), len(STEPS) + 1) :] if hour != hours[-1] else ()
        build(nightly, log, winds, without=missed)
    assert_as_fresh(nightly, tmp_path / "fresh", log, winds)
