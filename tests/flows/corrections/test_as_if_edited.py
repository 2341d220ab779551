"""Random corrections give the tables of a log that was edited by hand, and removing them gives the original."""

import os
import random
from datetime import datetime, timedelta

import pytest
from pytest import approx

from tests.flows.corrections.sheets import line, project, statuses, write_sheet
from tests.projects import CORE_STEPS, assert_same_results, copy_project, outage, rows, run, write_log

STEPS = (*CORE_STEPS, "weather_states", "tallies", "major_events", "storms", "lines", "durations")
CHOICES = {"cause": ("Tree", "Wind", "Animal"), "feeder": ("F1", "F2", "F3"), "region": ("North", "South")}
# These tell of the files and the corrections themselves.
OF_THE_TRAIL = {"corrections", "annual_as_logged", "source_files", "runs", "run_steps", "validation_results"}


def random_log(rng):
    found = []
    for number in range(260):
        hours = rng.uniform(0, 24 * 150) if number < 200 else 24 * 70 + rng.uniform(0, 9)  # the rest are a storm
        start = (datetime(2023, 10, 1) + timedelta(minutes=round(60 * hours))).isoformat()
        names = {name: rng.choice(values) for name, values in CHOICES.items()}
        for step in range(rng.choice([1, 1, 1, 2])):
            minutes = None if rng.random() < 0.01 else 500 * step + rng.choice([2, 30, 95, 400]) + rng.randrange(9)
            found.append(outage(f"T{number}", start, minutes, rng.randrange(1, 90), **names, planned="no"))
    return found


def edit_at_random(rng, log):
    """Changes the log in place, and returns the lines that do the same."""
    lines = []
    for outage_id in rng.sample(sorted({row["id"] for row in log}), 40):
        steps = sorted((row for row in log if row["id"] == outage_id), key=lambda row: row["end"] or "9")
        start, step = datetime.fromisoformat(steps[0]["start"]), rng.randrange(len(steps))
        for field in rng.sample(["start", "end", "customers", "planned", *CHOICES], rng.choice([1, 1, 3])):
            value = {
                "start": (start - timedelta(minutes=rng.choice([7, 3000]))).isoformat(),
                "end": (start + timedelta(minutes=rng.choice([3, 77, 2000]))).isoformat(),
                "customers": rng.choice([0, 5, 900]),
                "planned": "yes",
            }.get(field, rng.choice([*CHOICES.get(field, ()), "Brand new"]))
            is_of_step = field in ("end", "customers")
            lines.append(line(outage_id, field, value, step=step + 1 if is_of_step else ""))
            for row in [steps[step]] if is_of_step else steps:
                row[field] = value
    return lines


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("STORMLINE_SEEDS", "1"))))
def test_corrections_equal_editing_and_can_be_taken_back(tmp_path, seed):
    rng = random.Random(seed)
    log = random_log(rng)
    original = project(tmp_path / "original", log, timezone="America/Chicago")
    assert run(original, STEPS).failures == []
    corrected, edited = copy_project(original, tmp_path / "corrected"), tmp_path / "edited"
    write_sheet(corrected, edit_at_random(rng, log))
    write_log(project(edited, timezone="America/Chicago"), "2024-03.csv", log)
    for folder in (corrected, edited):
        assert run(folder, STEPS).failures == []
    assert set(statuses(corrected)) == {"applied"}
    assert_same_results(corrected, edited, without=OF_THE_TRAIL)

    figures = "year, saidi_minutes, saifi, major_event_days, saidi_minutes_excl_med"
    logged = rows(original, f"SELECT {figures} FROM annual_reliability ORDER BY 1")
    assert rows(corrected, f"SELECT {figures} FROM annual_as_logged ORDER BY 1") == [approx(each) for each in logged]
    (before,), (after,) = (
        rows(each, "SELECT sum(saidi_minutes), sum(saifi) FROM annual_reliability") for each in (original, edited)
    )
    (effects,) = rows(corrected, "SELECT sum(saidi_minutes_change), sum(saifi_change) FROM corrections")
    assert effects == approx((after[0] - before[0], after[1] - before[1]))

    (corrected / "corrections/march.csv").unlink()
    assert run(corrected, STEPS).failures == []
    assert_same_results(corrected, original, without={*OF_THE_TRAIL, "warnings"})  # one says that the sheet has gone
