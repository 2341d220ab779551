import os
import random
from datetime import date, timedelta

import pytest

from stormline import StormlineError
from stormline.common import Executors
from stormline.config._project import load_project
from stormline.flows.actions._health import project_health
from stormline.flows.actions._withdrawal import withdrawal
from tests.projects import frame, outage, record, rows, run_core, value, write_log, write_settings

GOOD = [outage(n, f"2024-01-{n:02}T10:00", 60) for n in range(1, 21)]
COUNTS = "SELECT rows_read, rows_accepted, rows_rejected, rows_duplicate FROM source_files WHERE status = 'current'"


@pytest.fixture
def project(tmp_path):
    return write_settings(tmp_path)


def test_every_row_is_accepted_rejected_or_a_duplicate(project):
    bad = [
        outage("back", "2024-01-05T10:00", -5),
        outage("minus", "2024-01-05T10:00", 5, -1),
        GOOD[0] | {"id": "x", "start": "soon"},
    ]
    path = write_log(project, "a.csv", [*GOOD, *bad, GOOD[3]])
    run_core(project)
    assert rows(project, COUNTS) == [(24, 20, 3, 1)]
    rejected = rows(project, "SELECT source_file, source_row, raw, reason FROM rejected_rows ORDER BY source_row")
    assert [each[:3] for each in rejected] == [
        ("outages/a.csv", n, path.read_text().splitlines()[n - 1]) for n in (22, 23, 24)
    ]
    assert "before it starts" in rejected[0][3] and "negative" in rejected[1][3]
    assert ("ends before it starts", 1) in rows(
        project, "SELECT rule, rows_failed FROM validation_results WHERE NOT is_success"
    )
    assert value(project, "SELECT source_row FROM outages WHERE outage_id = '7'") == 8


def test_doubtful_rows_count_until_excluded(project):
    write_log(
        project,
        "a.csv",
        [*GOOD, outage("stale", "2024-01-05T10:00", 300_000, 1), outage("big", "2024-01-06T10:00", 10, 1001)],
    )
    run_core(project)
    assert rows(project, "SELECT outage_id FROM outages WHERE is_flagged ORDER BY 1") == [("big",), ("stale",)]
    assert value(project, "SELECT saidi_minutes FROM annual_reliability") == pytest.approx(12 + 300 + 10.01)
    write_settings(project, '[[exclude]]\nid = "stale"\nreason = "never closed"\n[[exclude]]\nid = 99\nreason = "typo"')
    summary = run_core(project)
    assert value(project, "SELECT saidi_minutes FROM annual_reliability") == pytest.approx(12 + 10.01)
    assert rows(project, "SELECT outage_id, exclusion_reason FROM excluded_outages") == [("stale", "never closed")]
    assert summary.warnings == ['[[exclude]] id = "99" matches no outage.']


def test_bad_files_are_held_back_whole_and_the_rest_load(project):
    write_log(project, "good.csv", GOOD)
    write_log(project, "bad.csv", [outage(f"b{n}", "2024-02-01T10:00", 60 if n % 2 else -60) for n in range(10)])
    (project / "outages" / "noise.csv").write_bytes(bytes(range(256)) * 9)
    for _ in range(2):
        failures = run_core(project).failures
        assert [failure.split()[0] for failure in failures] == ["outages/bad.csv", "outages/noise.csv"]
    assert value(project, "SELECT count(*) FROM outages") == 20
    assert value(project, "SELECT count(*) FROM held_file_rows WHERE source_file = 'outages/bad.csv'") == 5
    (project / "outages" / "noise.csv").unlink()
    write_settings(project, "[validation]\nmax_rejected_share = 0.5")
    assert run_core(project).failures == []
    assert value(project, "SELECT count(*) FROM outages") == 25


def test_a_file_that_turns_bad_keeps_its_earlier_rows(project):
    path = write_log(project, "a.csv", GOOD)
    run_core(project)
    path.write_text("what,ever\n1,2\n")
    assert "earlier version still counts" in run_core(project).failures[0]
    assert value(project, "SELECT count(*) FROM outages") == 20


def test_the_later_export_wins_whatever_its_name(project):
    write_log(project, "z_early.csv", [GOOD[0], outage("x", "2024-01-02T10:00", None, 50)])
    run_core(project)
    write_log(
        project,
        "a_late.csv",
        [outage("x", "2024-01-02T10:05", 30, 40), outage("x", "2024-01-02T10:05", 90, 10), GOOD[5]],
    )
    run_core(project)
    assert rows(project, "SELECT customers, source_file FROM outages WHERE outage_id = 'x' ORDER BY 1") == [
        (10, "outages/a_late.csv"),
        (40, "outages/a_late.csv"),
    ]
    assert rows(project, f"{COUNTS} ORDER BY source_file") == [(3, 3, 0, 0), (2, 1, 0, 1)]
    assert record(project, "SELECT customers, reason FROM superseded_outages") == {
        "customers": 50,
        "reason": "replaced by the later export outages/a_late.csv",
    }


def test_priority_lets_a_correction_win_and_separate_logs_never_match(tmp_path):
    blocks = '[[outages]]\nfiles = "outages/fix/*"\npriority = 1\n[[outages]]\nfiles = "outages/other/*"\nlog = "other"'
    write_settings(tmp_path, blocks)
    write_log(tmp_path, "all.csv", GOOD)
    write_log(tmp_path, "fix/one.csv", [GOOD[0] | {"customers": 77}])
    write_log(tmp_path, "other/one.csv", [GOOD[0] | {"customers": 5}])
    run_core(tmp_path)
    assert rows(tmp_path, "SELECT customers FROM outages WHERE outage_id = '1' ORDER BY 1") == [(5,), (77,)]


def test_an_id_used_again_in_another_year_is_another_outage(project):
    for year in (2023, 2024):
        write_log(project, f"{year}.csv", [outage(1, f"{year}-03-01T10:00", 60), outage(1, f"{year}-09-01T10:00", 60)])
    run_core(project)
    assert rows(project, "SELECT year, outages FROM annual_reliability") == [(2023, 2), (2024, 2)]


def test_logs_without_ids_match_by_start_and_place(project):
    log = [each | {"feeder": "F1"} for each in GOOD]
    write_log(project, "a.csv", [*log[:12], log[0] | {"customers": 3}], without=["id"])
    write_log(project, "b.csv", [log[11] | {"customers": 99}, *log[12:]], without=["id"])
    run_core(project)
    totals = "SELECT count(*) FILTER (is_first_step), count(DISTINCT outage_id), sum(customers)::INT FROM outages"
    assert rows(project, totals) == [(21, 21, 19 * 10 + 3 + 99)]


def test_a_changed_file_replaces_its_rows_and_the_old_version_stays_on_record(project):
    write_log(project, "a.csv", GOOD)
    run_core(project)
    write_log(project, "a.csv", GOOD[2:])
    assert "2 outages of its earlier version" in run_core(project).warnings[0]
    assert value(project, "SELECT count(*) FROM outages") == 18
    assert rows(project, "SELECT outage_id FROM superseded_outages ORDER BY 1") == [("1",), ("2",)]


@pytest.mark.parametrize("without", [[], ["id"]])
def test_a_file_that_grows_each_night_is_stored_once_with_what_was_corrected(project, without):
    log = [*GOOD[:5], GOOD[0] | {"id": "twin"}]
    for night in (log, [*log, *GOOD[5:9]], [GOOD[1] | {"customers": 7}, GOOD[0], *GOOD[2:]]):
        write_log(project, "a.csv", night, without=without)
        run_core(project)
    assert value(project, "SELECT sum(customers)::INT FROM outages") == 197
    # Without ids, nothing says which of the twins went, so both stay on record.
    days = [1, 1, 2] if without else [1, 2]
    assert rows(project, "SELECT day(started_at), customers FROM superseded_outages ORDER BY 1") == [
        (day, 10) for day in days
    ]
    assert value(project, "SELECT count(*) FROM store.outages_rows") == 20 + len(days)


def test_a_station_file_that_grows_each_night_is_stored_once(project):
    write_settings(project, '[[weather]]\nfiles = "airport.csv"')
    write_log(project, "a.csv", GOOD)
    for winds in ([3, 4], [3, 4, 5], [3, 9, 5, 6]):
        lines = [f"2024-01-01T{hour:02}:00Z,{wind}\n" for hour, wind in enumerate(winds)]
        (project / "airport.csv").write_text("time,wind_speed_ms\n" + "".join(lines))
        assert run_core(project).failures == []
    assert rows(project, "SELECT list(wind_speed_ms ORDER BY observed_at) FROM weather_hourly") == [([3, 9, 5, 6],)]
    assert rows(project, "SELECT list_sort(list(wind_speed_ms)) FROM store.weather_hourly_rows") == [([3, 4, 5, 6, 9],)]


def test_a_change_that_keeps_size_and_date_is_noticed(project):
    path = write_log(project, "a.csv", GOOD)
    run_core(project)
    before = path.stat()
    write_log(project, "a.csv", [each | {"customers": 20} for each in GOOD])
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    run_core(project)
    assert value(project, "SELECT saifi FROM annual_reliability") == pytest.approx(0.4)


def test_archiving_or_renaming_loses_nothing_and_withdrawing_is_undoable(project):
    first, second = write_log(project, "a.csv", GOOD[:5]), write_log(project, "b.csv", GOOD[5:])
    run_core(project)
    first.rename(project / "archived.csv")
    second.rename(second.with_name("c.csv"))
    summary = run_core(project)
    assert (summary.failures, summary.warnings) == ([], [])
    by_file = "SELECT source_file, count(*) FROM outages GROUP BY ALL ORDER BY ALL"
    assert rows(project, by_file) == [("outages/a.csv", 5), ("outages/c.csv", 15)]
    run_core(project, amend=withdrawal(load_project(project), "outages/c.csv", "a test export", undo=False))
    run_core(project)
    assert rows(project, by_file) == [("outages/a.csv", 5)]
    run_core(project, amend=withdrawal(load_project(project), "outages/c.csv", "", undo=True))
    assert value(project, "SELECT outages FROM annual_reliability") == 20
    with pytest.raises(StormlineError, match="No current file"):
        run_core(project, amend=withdrawal(load_project(project), "outages/none.csv", "", undo=False))


def test_a_new_file_with_an_archived_name_deletes_nothing(project):
    path = write_log(project, "export.csv", GOOD[:5])
    run_core(project)
    path.rename(project / "old.csv")
    assert run_core(project).failures == []
    write_log(project, "export.csv", GOOD[4:])
    run_core(project)
    assert value(project, "SELECT count(*) FROM outages") == 20


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="only Linux shows open files")  # noqa: PTH112
def test_a_file_still_open_for_writing_waits(project):
    write_log(project, "a.csv", GOOD[:5])
    with write_log(project, "b.csv", GOOD[5:]).open("a"):
        summary = run_core(project)
    assert (summary.failures, summary.files_read) == ([], ["outages/a.csv"])
    assert "outages/b.csv is still being written" in summary.warnings[0]
    assert run_core(project).files_read == ["outages/b.csv"]


def test_a_file_that_changes_while_it_is_read_waits_for_the_next_run(project):
    write_log(project, "a.csv", GOOD[:5])
    run_core(project)
    write_log(project, "b.csv", [outage("b", "2024-01-09T10:00", 60, 10)])

    def overtaken(ingest, batches):
        intakes = [ingest(batch) for batch in batches]
        write_log(project, "b.csv", [outage("b", "2024-01-09T10:00", 60, 999)])
        return intakes

    assert run_core(project, executors=Executors(compiled=overtaken)).files_read == []
    assert run_core(project).files_read == ["outages/b.csv"]
    assert value(project, "SELECT customers FROM outages WHERE outage_id = 'b'") == 999


def test_a_passing_fault_in_reading_is_raised_in_its_step_and_a_retry_reads_again(project):
    write_log(project, "a.csv", GOOD[:5])
    run_core(project)
    write_log(project, "b.csv", GOOD[5:])
    faults, retried = [TimeoutError("the share is away")], []

    def flaky(ingest, batches):
        if faults:
            raise faults.pop()
        return [ingest(batch) for batch in batches]

    def run_task(name, work, _fed_by):
        try:
            return work()
        except TimeoutError:
            retried.append(name)
            return work()

    assert run_core(project, executors=Executors(compiled=flaky), run_task=run_task).failures == []
    assert (retried, value(project, "SELECT count(*) FROM outages")) == (["files"], 20)


def test_held_and_archived_files_of_each_kind_are_told_once_and_leave_no_step_stale(project):
    write_settings(project, '[[weather]]\nfiles = "weather/*"')
    (project / "weather").mkdir()
    archived = [write_log(project, "a.csv", GOOD), project / "weather/a.csv"]
    archived[1].write_text("time,wind_speed_ms\n2024-01-01T00:00Z,3\n")
    for kind in ("outages", "weather"):
        (project / kind / "bad.csv").write_text("what,ever\n1,2\n")
    for gone in (None, *archived):
        if gone:
            gone.unlink()
        assert [each.split()[0] for each in run_core(project).failures] == ["outages/bad.csv", "weather/bad.csv"]
        assert rows(project, "SELECT source_file, status, is_archived FROM source_files ORDER BY 1") == [
            ("outages/a.csv", "current", not archived[0].exists()),
            ("outages/bad.csv", "held", False),
            ("weather/a.csv", "current", not archived[1].exists()),
            ("weather/bad.csv", "held", False),
        ]
    assert project_health(load_project(project))["stale_steps"] == []


def test_no_files_says_what_to_do(project):
    with pytest.raises(StormlineError, match=r'files = "outages/\*" under \[\[outages\]\] matches no file'):
        run_core(project)
    assert not (project / "warehouse.duckdb").exists()


def random_export(rng, has_ids):
    first = rng.randrange(0, 700)
    log = []
    for number in rng.sample(range(first, first + 250), 60):
        start = f"{date(2022, 1, 1) + timedelta(number)}T{number % 24:02}:00"
        for _ in range(rng.choice([1, 1, 2])):
            minutes = rng.choice([None, 2, rng.uniform(6, 900), rng.uniform(6, 90), rng.uniform(6, 90)])
            place = {"feeder": f"F{number % 5}", "region": f"R{number % 2}", "cause": rng.choice(["Tree", "Wind", "?"])}
            log.append(outage(number % 400 if has_ids else "", start, minutes, rng.randrange(1, 99), **place))
    return log


@pytest.mark.parametrize("seed", range(4))
def test_any_order_and_grouping_gives_the_tables_of_a_fresh_build(tmp_path, seed):
    rng = random.Random(seed)
    exclusion = '[[exclude]]\nid = "350"\nreason = "test"'
    fresh, gradual = (write_settings(tmp_path / name, exclusion) for name in ("fresh", "gradual"))
    exports = {f"{n}.csv": random_export(rng, has_ids=seed != 3) for n in range(5)}
    without = ["id"] if seed == 3 else []
    for name, log in exports.items():
        write_log(fresh, name, log, without=without)
    run_core(fresh)
    names = rng.sample(sorted(exports), 5)
    write_log(gradual, names[-1], random_export(rng, has_ids=seed != 3), without=without)  # later corrected
    for name in names:
        write_log(gradual, name, exports[name], without=without)
        if rng.random() < 0.7 or name in names[-2:]:
            run_core(gradual)
    for table in (
        "(SELECT * EXCLUDE (source_file_id) FROM outages)",
        "(SELECT * EXCLUDE (source_file_id) FROM excluded_outages)",
        f"({COUNTS})",
        *("causes", "daily_reliability", "med_thresholds", "reliability_indices", "annual_reliability"),
    ):
        assert rows(gradual, f"FROM {table} ORDER BY ALL") == rows(fresh, f"FROM {table} ORDER BY ALL"), table
    assert frame(fresh, "FROM superseded_outages").height > 0


def test_names_that_differ_in_case_between_files_are_one(tmp_path):
    write_settings(tmp_path, utility='customers_served = "served.csv"')
    (tmp_path / "served.csv").write_text("year,region,customers\n2024,NORTH,100\n")
    write_log(tmp_path, "a.csv", [outage(1, "2024-01-01T10:00", 60, region="North", feeder="ELM ST")])
    run_core(tmp_path)
    write_log(tmp_path, "b.csv", [outage(2, "2024-01-02T10:00", 60, region="north", feeder="Elm St")])
    run_core(tmp_path)
    assert rows(tmp_path, "SELECT DISTINCT region, feeder FROM outages") == [("NORTH", "Elm St")]
    by_region = "FROM reliability_indices WHERE dimension = 'region' AND period = 'year' AND includes_major_events"
    assert rows(tmp_path, f"SELECT saidi_minutes {by_region}") == [(12,)]


def test_the_names_in_a_replaced_file_go_with_it(project):
    write_log(project, "a.csv", [outage(1, "2024-01-01T10:00", 60, feeder="ELM ST", cause="Tree")])
    write_log(project, "b.csv", [outage(2, "2024-01-02T10:00", 60, feeder="Elm St", cause="Squirrel")])
    run_core(project)
    write_log(project, "b.csv", [outage(2, "2024-01-02T10:00", 60, feeder="Oak St", cause="Lightning")])
    run_core(project)
    write_log(project, "c.csv", [outage(3, "2024-01-03T10:00", 60, feeder="OAK ST", cause="Tree")])
    run_core(project)
    assert rows(project, "SELECT feeder FROM outages ORDER BY started_at") == [("ELM ST",), ("Oak St",), ("Oak St",)]
    assert rows(project, "SELECT cause FROM causes ORDER BY ALL") == [("Lightning",), ("Tree",)]
