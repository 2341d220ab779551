"""However a true log is exported, each year's SAIDI is right or a finding covers the error."""

import os
import random
from datetime import datetime, timedelta
from itertools import pairwise

import pytest

from tests.projects import outage, rows, run_core, write_log, write_settings

SEEDS = int(os.environ.get("STORMLINE_SEEDS", "1"))
START, DAYS = datetime(2022, 1, 1), 730


def true_log(rng):
    """Simulated: about one outage a day, some restored in steps, with or without places."""
    log, has_places = [], rng.random() < 0.5
    minutes = sorted([30, DAYS * 1440 - 600, *(rng.randrange(DAYS * 1440 - 3000) for _ in range(700))])
    for number, minute in enumerate(minutes, 1):
        place = {"feeder": f"F{rng.randrange(30)}", "region": rng.choice(["East", "West"])} if has_places else {}
        for step in range(rng.choice([1, 1, 1, 2]) if minute < DAYS * 1440 - 3000 else 1):
            start = (START + timedelta(minutes=minute + step * rng.choice([0, 900]))).isoformat()
            log.append(outage(f"{number:05}", start, rng.randint(10, 600), rng.randint(1, 300), **place))
    return sorted(log, key=lambda row: row["start"])


def months(log):
    return [[row for row in log if row["start"][:7] == month] for month in sorted({row["start"][:7] for row in log})]


def numbered_anew(log):
    numbers = {}
    return [row | {"id": numbers.setdefault(row["id"], len(numbers) + 1)} for row in log]


def overlapping(log, rng):
    cuts = [0, *sorted(rng.sample(range(50, len(log) - 50), 3)), len(log)]
    return [log[max(first - 40, 0) : last] for first, last in pairwise(cuts)]


def drafts(log, rng):
    """Where two exports overlap, the earlier has wrong customers and a ticket that was later cancelled."""
    files = overlapping(log, rng)
    for file in files[:-1]:
        file[-10] = file[-10] | {"customers": 999}
        file.insert(-20, file[-20] | {"id": f"X{len(file)}", "customers": 777})
    return files


def districts(log, rng):
    half = {row["id"]: row.get("region") or rng.choice(["East", "West"]) for row in log}
    return [numbered_anew([row for row in log if half[row["id"]] == name]) for name in ("East", "West")]


def without_a_month(log, rng):
    files = months(log)
    del files[rng.randrange(len(files))]
    return files


# With whether the files settle the answer.
WAYS = {
    "split": (lambda log, rng: months(log), True),
    "monthly from 1": (lambda log, rng: [numbered_anew(each) for each in months(log)], True),
    "districts": (districts, True),
    "overlapping": (overlapping, True),
    "zeros lost": (lambda log, rng: [log[:500], [row | {"id": int(row["id"])} for row in log[400:]]], True),
    "renumbered": (lambda log, rng: [numbered_anew(each) for each in overlapping(log, rng)], False),
    "corrected": (drafts, False),
    "a month lost": (without_a_month, False),
}


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("way", WAYS)
def test_saidi_is_right_or_covered_by_a_finding(tmp_path, way, seed):
    rng = random.Random(f"{way} {seed}")
    log, (export, is_settled) = true_log(rng), WAYS[way]
    write_settings(tmp_path)
    for number, file in enumerate(export(log, rng)):
        write_log(tmp_path, f"{number:02}.csv", file)
    assert run_core(tmp_path).failures == []
    for year, saidi_minutes in rows(tmp_path, "SELECT year, saidi_minutes FROM annual_reliability"):
        spans = [(row, *map(datetime.fromisoformat, (row["start"], row["end"]))) for row in log]
        truth = sum(
            row["customers"] * (end - start).total_seconds() / 60 for row, start, end in spans if start.year == year
        )
        impacts = [
            each for (each,) in rows(tmp_path, f"SELECT saidi_minutes_at_stake FROM findings WHERE year = {year}")
        ]
        assert abs(saidi_minutes - truth / 1000) <= 1e-6 + (0 if is_settled else sum(impacts))


def test_a_clean_project_has_no_finding(tmp_path):
    write_settings(tmp_path)
    for number, file in enumerate(overlapping(true_log(rng := random.Random(1)), rng)):
        write_log(tmp_path, f"{number}.csv", file)
    assert run_core(tmp_path).findings == {}
    assert rows(tmp_path, "SELECT message FROM findings") == []
