"""Simulated outages, polled, come back as outages."""

import gzip
import json
import random
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import polars as pl
import pytest

from stormline import StormlineError
from stormline.config import PollSource
from stormline.intake import _polls, read_feed
from stormline.intake.survey._kinds import recognise
from stormline.readers.polls import times_in_names

ORIGIN = datetime(2024, 3, 14, tzinfo=UTC)


def at(minutes):
    return ORIGIN + timedelta(minutes=minutes)


def iso(minutes):
    return f"{at(minutes):%Y-%m-%dT%H:%M:%SZ}"


def listed(name, start, customers, **others):
    return {"id": name, "start": iso(start), "customers": customers, **others}


def save(folder, polls, wrap=lambda rows: {"outages": rows}):
    (folder := folder / "polls").mkdir(exist_ok=True)
    for minute, rows in polls.items():
        text = rows if isinstance(rows, str) else json.dumps(wrap(rows))
        (folder / f"{at(minute):%Y-%m-%dT%H%M%SZ}.json").write_text(text)
    return folder


def read(path, zone="UTC", **settings):
    return read_feed(path, PollSource(files="", **settings), zone)


def sizes(reading):
    """Start and end in minutes, customers and customer-minutes."""
    times = ((pl.col(name) - ORIGIN).dt.total_seconds() / 60 for name in ("started_at", "ended_at"))
    return reading.tables["outages"].select(*times, "customers", "customer_minutes").rows()


# A is 100 out until halfway from 20 to 30, then 40 until halfway to 40. B is still out at the last poll.
STEPS = {
    0: [],
    10: [listed("A", 4, 100, etr=iso(300), elapsed="0:06", town="Ash")],
    20: [listed("A", 4, 100, etr=iso(200), elapsed="0:16", town="Ash")],
    30: [listed("A", 4, 40, etr=iso(90), elapsed="0:26", town="Ash")],
    40: [listed("B", 38, 7, etr="Assessing", elapsed="0:02", town="Élan")],
}
STEPPED = [(4, 35, 100, 100 * 21 + 40 * 10), (38, None, 7, None)]


def test_falling_counts_are_steps_and_the_uncertainty_is_stated(tmp_path):
    reading = read(save(tmp_path, STEPS))
    assert sizes(reading) == STEPPED
    first = reading.tables["outages"].row(0, named=True)
    assert (first["outage_id"], first["region"], first["estimated_end_at"]) == ("A", "Ash", at(90))
    seen = json.loads(first["extra"])["polls"]
    assert (seen["customer_minutes_low"], seen["customer_minutes_high"]) == (100 * 16 + 40 * 10, 100 * 26 + 40 * 10)
    assert (seen["last_seen_at"], seen["poll_after"]) == (iso(30), iso(40))
    assert reading.assumptions.select("kind", "year", "customer_minutes_at_stake").rows() == [("end", 2024, 500)]


@pytest.mark.parametrize(
    "wrap",
    [
        lambda rows: rows,
        lambda rows: {"features": [{"attributes": row} for row in rows], "fields": [{"name": "id"}]},
        lambda rows: {"data": {"outages": rows, "counties": [{"id": 1, "name": "Ash", "customers": 900}]}},
        lambda rows: {"districts": [{"name": "North", "outages": rows}, {"name": "South", "outages": []}]},
        lambda rows: {"outages": rows, "largest": rows[:1]},
    ],
)
def test_any_wrapping_gives_the_same(tmp_path, wrap):
    assert sizes(read(save(tmp_path, STEPS, wrap))) == STEPPED


@pytest.mark.parametrize(
    ("separator", "encoding", "case", "pattern", "title"),
    [
        (",", "utf-8", str, "%Y-%m-%d %H:%M", ""),
        (";", "cp1252", str.upper, "%d.%m.%Y %H:%M", "Outage map\n\n"),
        ("\t", "utf-16", str.title, "%m/%d/%Y %I:%M %p", ""),
    ],
)
def test_a_table_of_polls_however_it_is_saved(tmp_path, separator, encoding, case, pattern, title):
    lines = [list(map(case, ["scraped at", "outage id", "start", "customers out", "town"]))]
    for minute, rows in STEPS.items():
        cells = [
            [row["id"], f"{datetime.fromisoformat(row['start']):{pattern}}", row["customers"], row["town"]]
            for row in rows
        ]
        lines += [[f"{at(minute):{pattern}}", *each] for each in cells or [[""] * 4]]
    path = tmp_path / "table.csv"
    path.write_bytes((title + "".join(separator.join(map(str, line)) + "\n" for line in lines)).encode(encoding))
    assert recognise(path) == "polls"
    assert sizes(read(path)) == STEPPED


def test_packed_files_that_give_their_own_time_on_another_clock(tmp_path):
    for minute, rows in STEPS.items():
        content = {"generatedAt": f"{at(minute + 9 * 60):%Y-%m-%d %H:%M}", "outages": rows}
        (tmp_path / f"{minute}.gz").write_bytes(gzip.compress(json.dumps(content).encode()))
    assert sizes(read(tmp_path, polled_timezone="Asia/Tokyo")) == STEPPED


@pytest.mark.parametrize(
    ("name", "time"),
    [
        ("map_2024-03-14T17-05-30Z.json", "2024-03-14T17:05:30Z"),
        ("2024/03/14/1705.json", "2024-03-14T17:05:00"),
        ("x20240314_170530-0400.csv", "2024-03-14T17:05:30-04:00"),
        ("2023/1710435900123.json", "2024-03-14T17:05:00Z"),
        ("2024-03-14.json", None),
    ],
)
def test_times_in_names(name, time):
    assert times_in_names(pl.Series([name])).item() == time


@pytest.mark.parametrize(
    "failure", ["<html>Bad gateway</html>", '{"outages": [', '{"error": "busy", "outages": []}', "{}", ""]
)
def test_a_failed_poll_ends_nothing(tmp_path, failure):
    reading = read(save(tmp_path, {0: [], 10: [listed("A", 5, 10)], 20: failure, 30: []}))
    assert sizes(reading) == [(5, 20, 10, 150)]
    assert "1 file could not be read" in " ".join(reading.warnings)


def test_what_rows_say_of_their_ends(tmp_path):
    def poll(minute):
        return [
            listed("restored", 0, 10, status="Restored" if minute >= 20 else "Crew assigned"),
            listed("stated", 1, 10, end=iso(12) if minute >= 20 else None),
            *([listed("hoped", 2, 10, end=iso(15))] if minute <= 30 else []),
            listed("announced", 500, 10, end=iso(600)),
        ]

    reading = read(save(tmp_path, {minute: poll(minute) for minute in (10, 20, 30, 40)}))
    assert sizes(reading) == [(0, 15, 10, 150), (1, 12, 10, 110), (2, 35, 10, 330)]
    assert "no poll shows 1 listed outage in progress" in " ".join(reading.warnings)


def test_an_id_that_flickers_is_reused_or_has_parts(tmp_path):
    parts = [listed("P", 1, 5, town="Ash"), listed("P", 1, 5, town="Elm")]
    polls = {
        10: [listed("A", 0, 10), *parts],
        20: [],
        30: [listed("A", 0, 10)],
        40: [],
        50: [listed("A", 45, 2)],
        60: [],
    }
    reading = read(save(tmp_path, polls))
    assert sizes(reading) == [(0, 35, 10, 350), (1, 15, 10, 140), (45, 55, 2, 20)]
    assert reading.tables["outages"]["outage_id"].to_list() == ["A", "P", "A #2"]


def test_without_ids_a_moving_place_or_a_revised_start_is_one_outage(tmp_path):
    def row(start, north):
        return {"start": iso(start), "customers": 10, "lat": north, "lon": 8}

    polls = {10: [row(5, 50.1), row(5, 51)], 20: [row(5, 50.2), row(5, 51)], 30: [row(2, 50.2)], 40: []}
    assert sizes(read(save(tmp_path, polls))) == [(2, 35, 10, 330), (5, 25, 10, 200)]


def test_without_starts_an_outage_begins_between_polls(tmp_path):
    out = [{"id": "A", "customers": 10}]
    polls = {0: [], 10: out, 20: out, 30: [{"id": "A", "customers": 0}], 40: out, 50: []}
    assert sizes(read(save(tmp_path, polls))) == [(5, 25, 10, 200), (35, 45, 10, 100)]


@pytest.mark.parametrize("number", [lambda place: place, lambda _: "X"])
def test_ids_that_only_number_the_rows_are_refused_with_a_setting_that_works(tmp_path, number):
    polls = {10 * n: [listed(number(at + 1), start, 1) for at, start in enumerate(range(n, 5))] for n in range(1, 6)}
    folder = save(tmp_path, polls)
    with pytest.raises(StormlineError, match=r'do not stay with one outage.*id = ""'):
        read(folder)
    assert sizes(read(folder, columns={"id": ""})) == [(n, 10 * n + 5, 1, 9 * n + 5) for n in range(1, 5)]


@pytest.mark.parametrize(
    ("polls", "expected"),
    [
        ({0: [], 10: []}, []),
        ({0: [listed("A", 500, 1)], 10: []}, []),
        ({10: [listed("A", 5, 1)]}, [(5, None, 1, None)]),
        ({10: [listed("A", 5, None)], 20: []}, [(5, 15, None, None)]),
        ({10: [listed("A", 0, 4)], 20: [listed("A", 0, "n/a")], 30: [listed("A", 0, 9)], 40: []}, [(0, 35, 9, 190)]),
        ({10: [], 20: [listed("A", 12, 4, end=iso(17))]}, [(12, 17, 4, 20)]),
    ],
)
def test_feeds_with_little_in_them(tmp_path, polls, expected):
    assert sizes(read(save(tmp_path, polls))) == expected


@pytest.mark.parametrize("batch_files", [1, 100])
def test_a_table_for_each_poll(tmp_path, monkeypatch, batch_files):
    monkeypatch.setattr(_polls, "_BATCH_FILES", batch_files)
    for minute, rows in STEPS.items():
        lines = "".join(f"{row['id']},{row['start']},{row['customers']}\n" for row in rows)
        (tmp_path / f"{at(minute):%Y%m%d-%H%M}.csv").write_text(f"id,start,customers\n{lines}")
    assert sizes(read(tmp_path)) == STEPPED


def test_polls_timed_in_another_zone_warn(tmp_path):
    polls = {minute + 300: [listed(f"A{minute}", minute - 3, 1)] for minute in range(0, 80, 10)}
    assert "set polled_timezone" in " ".join(read(save(tmp_path, polls)).warnings)


@pytest.mark.parametrize(
    ("content", "words"),
    [('[{"name": "Ash"}]', 'Its columns are "name"'), (json.dumps(STEPS[10]), "does not say when it was polled")],
)
def test_refusals_name_what_was_found(tmp_path, content, words):
    (tmp_path / "a.json").write_text(content)
    with pytest.raises(StormlineError, match=words):
        read(tmp_path / "a.json")


@pytest.mark.parametrize("seed", range(6))
def test_a_simulated_log_polled_at_random_with_gaps(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(_polls, "_BATCH_FILES", 170 if seed % 3 else 10_000)
    chance, minutes = random.Random(seed), [0]
    while minutes[-1] < 4000:
        minutes.append(minutes[-1] + (chance.randint(90, 400) if chance.random() < 0.015 else chance.randint(1, 15)))
    log = []  # the start, and each group of customers with its end
    for start in chance.sample(range(3000), 80):
        log.append(
            (start, [(chance.randint(1, 200), start + chance.uniform(1, 300)) for _ in range(chance.randint(1, 3))])
        )

    def out(start, groups, minute):
        return sum(count for count, end in groups if start <= minute < end)

    polls = {
        minute: [listed(f"N{start}", start, count) for start, groups in log if (count := out(start, groups, minute))]
        for minute in minutes
    }
    reading = read(save(tmp_path, polls), columns={"id": ""} if seed % 2 else {})
    rows = {(row["started_at"] - ORIGIN) / timedelta(minutes=1): row for row in reading.tables["outages"].to_dicts()}
    # Polls can know nothing of customers who are back before the next one.
    visible = {start: [each for each in groups if any(start <= m < each[1] for m in minutes)] for start, groups in log}
    assert sorted(rows) == sorted(start for start, groups in visible.items() if groups)
    assert len(rows) == reading.rows_read < len(log)
    errors = []
    for start, row in rows.items():
        truth, seen = sum(count * (end - start) for count, end in visible[start]), json.loads(row["extra"])["polls"]
        waits = [min(m for m in minutes if m >= end) - max(m for m in minutes if m < end) for _, end in visible[start]]
        allowance = sum(count * wait for (count, _), wait in zip(visible[start], waits, strict=True))
        assert row["customers"] == sum(count for count, _ in visible[start])
        assert seen["customer_minutes_low"] <= min(truth, row["customer_minutes"])
        assert seen["customer_minutes_high"] >= max(truth, row["customer_minutes"])
        assert seen["customer_minutes_high"] - seen["customer_minutes_low"] == pytest.approx(allowance)
        errors += [(row["customer_minutes"] - truth, truth)] if max(waits) <= 15 else []
    assert abs(sum(error for error, _ in errors)) < 0.01 * sum(truth for _, truth in errors)  # halfway has no bias
    gaps = reading.assumptions.filter(kind="gap")["row_count"].sum()
    assert gaps == sum(later - earlier > 60 for earlier, later in pairwise(minutes))
