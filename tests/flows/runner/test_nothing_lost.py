"""Whatever happens to a run, the published warehouse is the old one or the new one, whole."""

import os
import random
import signal
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

import stormline
from stormline import StormlineError
from stormline.config._project import load_project
from stormline.flows.actions._health import project_health
from stormline.warehouse._lock import sole_writer
from stormline.warehouse._publishing import restore_previous
from tests.projects import copy_project, outage, rows, run_core, value, write_log, write_settings

KILL_POINTS = int(os.environ.get("STORMLINE_KILL_POINTS", "4"))
TOTALS = """SELECT (SELECT count(*) FROM outages), (SELECT sum(outages)::INT FROM daily_reliability),
    (SELECT sum(rows_read)::INT FROM source_files), saidi_minutes FROM annual_reliability"""
OLD, NEW = [(10, 10, 10, 6)], [(20, 20, 20, 12)]


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    """A published warehouse, with a new file waiting."""
    folder = write_settings(tmp_path_factory.mktemp("template"))
    write_log(folder, "a.csv", [outage(n, f"2024-01-{n:02}T10:00", 60) for n in range(1, 11)])
    run_core(folder)
    write_log(folder, "b.csv", [outage(n, f"2024-01-{n:02}T10:00", 60) for n in range(11, 21)])
    return folder


@pytest.fixture
def project(template, tmp_path):
    return copy_project(template, tmp_path / "project")


def start(folder, *arguments):
    command = [sys.executable, "-m", "tests.flows.runner.doomed_run", folder, *map(str, arguments)]
    root = Path(__file__).parents[3]
    return subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_a_killed_run_leaves_a_whole_warehouse_and_the_next_recovers(template, tmp_path):
    points = start(copy_project(template, tmp_path / "count"), "count").communicate()[0].split()
    publishing = [n for n, name in enumerate(points, 1) if name == "_publishing.py" and n > len(points) - 120]
    rng = random.Random(8)
    kills = [(rng.randrange(1, len(points)), rng.uniform(0, 0.02)) for _ in range(KILL_POINTS // 2)]
    kills += [(publishing[-1], 0), *((point, 0) for point in rng.sample(publishing, KILL_POINTS - len(kills) - 1))]
    seen = []
    for number, (point, delay_seconds) in enumerate(kills):
        folder = copy_project(template, tmp_path / str(number))
        process = start(folder, "kill", point, delay_seconds)
        process.communicate()
        assert process.returncode == -signal.SIGKILL or delay_seconds
        seen.append(rows(folder, TOTALS))
        assert seen[-1] in (OLD, NEW)
        assert run_core(folder).failures == []
        assert rows(folder, TOTALS) == NEW
        assert project_health(load_project(folder))["is_healthy"]
    assert OLD in seen and NEW in seen


@pytest.mark.parametrize("share_of_warehouse", [0.5, 1.0])
def test_a_full_disk_keeps_the_old_warehouse(project, share_of_warehouse):
    before = (project / "warehouse.duckdb").read_bytes()
    process = start(project, "limit", int(len(before) * share_of_warehouse))
    message = process.communicate()[1]
    assert process.returncode == 1 and "free disk space" in message and "Traceback" not in message
    assert (project / "warehouse.duckdb").read_bytes() == before
    assert "published nothing" in project_health(load_project(project))["problems"][0]
    run_core(project)
    assert rows(project, TOTALS) == NEW


def test_of_two_runs_at_once_neither_harms_the_other(project):
    processes = [start(project, "count") for _ in range(2)]
    for process in processes:
        message = process.communicate()[1]
        assert process.returncode == 0 or "Another Stormline run" in message
    assert rows(project, TOTALS) == NEW


def test_a_second_writer_is_turned_away_without_marking_a_failure(project):
    with sole_writer(project / "warehouse.duckdb"), pytest.raises(StormlineError, match="Another Stormline run"):
        run_core(project)
    assert project_health(load_project(project))["is_healthy"]


def test_an_open_connection_neither_blocks_the_run_nor_breaks(project):
    with duckdb.connect(project / "warehouse.duckdb", read_only=True) as analyst, stormline.connect(project) as ours:
        assert start(project, "count").communicate()[1] == ""
        write_settings(project, utility="customers_served = 2000")
        run_core(project)
        assert analyst.execute(TOTALS).fetchall() == ours.execute(TOTALS).fetchall() == OLD
        assert stormline.connect(project).sql("SELECT saidi_minutes FROM annual_reliability").pl().item() == 6
    assert (project / "warehouse.duckdb").stat().st_mode & 0o222 == 0


def test_unsaved_changes_of_a_client_are_never_swapped_past(project):
    (project / "warehouse.duckdb.wal").write_bytes(b"pending")
    with pytest.raises(StormlineError, match="Close that client"):
        run_core(project)
    assert (project / "warehouse.duckdb.wal").read_bytes() == b"pending"


def test_restore_brings_back_the_last_different_warehouse_and_undoes_itself(project):
    run_core(project)
    assert run_core(project).step_seconds.keys() == {"files", "weather_files"}
    restore_previous(project / "warehouse.duckdb")
    assert rows(project, TOTALS) == OLD
    restore_previous(project / "warehouse.duckdb")
    assert rows(project, TOTALS) == NEW


def test_a_damaged_warehouse_is_named_and_can_be_restored(project):
    run_core(project)
    (project / "warehouse.duckdb").unlink()
    (project / "warehouse.duckdb").write_bytes(b"damaged" * 9000)
    with pytest.raises(StormlineError, match="stormline restore"):
        run_core(project)
    restore_previous(project / "warehouse.duckdb")
    run_core(project)
    assert value(project, "SELECT count(*) FROM outages") == 20
