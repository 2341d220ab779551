"""Real programs that hold real files."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil
import pytest

from stormline.common import is_transient
from stormline.readers import signature
from tests.projects import command, have_ended, outage, run_core, value, write_log, write_settings

COUNT = "SELECT count(*) FROM outages"
READER = "import duckdb; held = duckdb.connect(sys.argv[1], read_only=True)"
WRITER = "import duckdb; held = duckdb.connect(sys.argv[1])"
EXCLUSIVE = "import _winapi as w; w.CreateFile(sys.argv[1], w.GENERIC_WRITE, 0, 0, w.OPEN_EXISTING, 0, 0)"
APPENDER = "held = open(sys.argv[1], 'a')"


@contextmanager
def holding(code, path):
    script = f"import sys; {code}; print(flush=True); sys.stdin.read()"
    with subprocess.Popen([sys.executable, "-c", script, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        assert other.stdout.readline()
        yield


def add(folder, day):
    return write_log(folder, f"{day}.csv", [outage(day, f"2024-03-0{day} 10:00", 60)])


@pytest.fixture
def folder(tmp_path):
    folder = write_settings(tmp_path / "Réseau d'été 日本", '[export]\nformat = "csv"')
    add(folder, 1)
    assert not run_core(folder).failures
    return folder


def test_a_run_that_a_client_keeps_out_is_published_when_the_client_closes(folder):
    add(folder, 2)
    earlier = set(psutil.Process().children())
    with holding(READER, folder / "warehouse.duckdb"):
        result = command("run", "--direct", "--project", folder)
        assert (result.returncode, "a program has it open" in result.stderr) == (1, True), result.stderr
        assert value(folder, COUNT) == 1
        others = set(psutil.Process().children()) - earlier
    assert have_ended(others)
    assert "Published the run" in (folder / ".stormline/publish.log").read_text(encoding="utf-8")
    assert (value(folder, COUNT), (folder / "reports/2024.html").exists()) == (2, True)
    assert len((folder / "export/interruptions.csv").read_bytes().splitlines()) == 3
    assert command("status", "--project", folder).returncode == 0
    for count in (1, 2):
        assert (command("restore", "--project", folder).returncode, value(folder, COUNT)) == (0, count)


def test_a_client_that_writes_is_named_and_restore_is_not_advised(folder):
    path = folder / "warehouse.duckdb"
    assert not os.access(path, os.W_OK)
    path.chmod(0o666)  # as in a copy, or an earlier release's
    with holding(WRITER, path):
        message = command("run", "--direct", "--project", folder).stderr
    assert ("A client has it open for writing" in message, "restore" in message) == (True, False), message


@pytest.mark.parametrize("exporter", [EXCLUSIVE, APPENDER], ids=["exclusive", "shared"])
def test_a_file_that_is_being_exported_waits_for_the_next_run(folder, exporter):
    with holding(exporter, add(folder, 2)):
        summary = run_core(folder)
    assert (summary.failures, value(folder, COUNT)) == ([], 1)
    assert any("2.csv is still being written" in each for each in summary.warnings)
    run_core(folder)
    assert value(folder, COUNT) == 2


def test_a_sharing_violation_is_worth_a_retry_and_a_lack_of_rights_is_not(tmp_path):
    path = add(tmp_path, 1)
    with holding(EXCLUSIVE, path):
        with pytest.raises(PermissionError) as shared:
            path.read_bytes()
        assert is_transient(shared.value)
    with pytest.raises(PermissionError) as denied:
        path.parent.read_bytes()
    assert not is_transient(denied.value)


def test_an_exported_file_that_is_open_is_named_and_replaced_by_the_next_run(folder):
    add(folder, 2)
    with holding("held = open(sys.argv[1])", folder / "export/days.csv"):
        (failure,) = run_core(folder).failures
    assert "older than the rest: days.csv" in failure
    assert not run_core(folder).failures
    assert len((folder / "export/days.csv").read_bytes().splitlines()) == 3


def test_a_file_overwritten_with_the_same_size_and_date_has_another_signature(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("1")
    facts, before = path.stat(), signature(path)
    assert signature(path) == before
    time.sleep(0.1)
    path.write_text("2")
    os.utime(path, ns=(facts.st_atime_ns, facts.st_mtime_ns))
    assert signature(path) != before
