"""Polls through the pipeline, night after night."""

import json
from datetime import date

from stormline.flows.steps.support import _poll_files
from tests.projects import command, rows, run, value
from tests.readers.polls.test_polls import iso, listed, save

STEPS = ("settings", "files", "outages", "indices", "findings")
DAY = 1440


def poll(minute):
    """A is out from 10 to 90, and B from 1400 until some time in the gap."""
    return [listed("A", 10, 100, etr=iso(200))] * (10 <= minute < 90) + [listed("B", 1400, 10)] * (
        1400 <= minute < 2000
    )


def test_nights_read_only_new_polls_and_a_gap_is_not_covered(tmp_path, monkeypatch):
    folder = save(tmp_path, {minute: poll(minute) for minute in (0, 20, 40, 60)})
    assert command("init", tmp_path, "--timezone", "UTC").returncode == 0
    settings = tmp_path / "stormline.toml"
    assert '[[polls]]\nfiles = "polls"' in settings.read_text()
    settings.write_text(settings.read_text().replace("# customers_served = 100_000", "customers_served = 1000"))
    read, real = [], _poll_files.read_polls
    monkeypatch.setattr(
        _poll_files, "read_polls", lambda at, names, *rest: read.append(len(names)) or real(at, names, *rest)
    )
    assert not run(tmp_path, STEPS).failures
    assert rows(tmp_path, "SELECT outage_id, is_open, estimated_end_at IS NULL FROM outages") == [("A", True, False)]

    min(folder.iterdir()).unlink()  # archived
    later = [*range(80, DAY + 1, 20), *range(3 * DAY, 5 * DAY, 20)]
    save(tmp_path, {minute: poll(minute) for minute in later})
    assert not run(tmp_path, STEPS).failures
    assert read == [4, len(later)]
    sizes = "SELECT outage_id, customer_minutes, flags LIKE '%gap in the polling%' FROM outages ORDER BY 1"
    assert rows(tmp_path, sizes) == [("A", 100 * 80, None), ("B", 10 * 50, True)]
    assert value(tmp_path, "SELECT saidi_minutes FROM annual_reliability") == 8.5
    covered = rows(tmp_path, "SELECT local_date, is_covered FROM daily_reliability ORDER BY 1")
    assert covered == [(date(2024, 3, day), day not in (15, 16)) for day in range(14, 19)]
    gaps = rows(tmp_path, "SELECT details FROM findings WHERE code = 'gap'")
    assert [json.loads(each)["last_day"] for (each,) in gaps] == ["2024-03-16"]

    save(tmp_path, {80: [listed("A", 10, 50)]})  # corrected, so its batch is read again and replaced
    assert not run(tmp_path, STEPS).failures
    assert rows(tmp_path, sizes)[0] == ("A", 100 * 60 + 50 * 20, None)
    assert value(tmp_path, "SELECT count(*) FROM store.polls") == 4 + len(later)
    assert rows(tmp_path, "SELECT source_file, status FROM source_files") == [("polls (2024)", "current")]
