"""A client that keeps the warehouse from being replaced. tests/windows has a real one."""

import os
import time
from contextlib import contextmanager

import pytest

from stormline import StormlineError
from stormline.flows.runner import Output, Step
from tests.projects import command, outage, run, value, write_log, write_settings

COUNT = "SELECT count(*) FROM outages"


def _write_page(context):
    def write(source, folder):
        (folder / "count.html").write_text(str(source.table("outages").height))

    context.refresh(Output("reports/count", write))


def night(folder, day):
    path = write_log(folder, f"{day}.csv", [outage(day, f"2024-03-0{day} 10:00", 60)])
    try:
        return run(folder, ("settings", "files", "outages", "indices", Step("page", _write_page, is_always_run=True)))
    finally:
        path.rename(folder / path.name)  # as an export that is archived once read


@pytest.fixture
def client(tmp_path, monkeypatch):
    night(write_settings(tmp_path, "[export]"), 1)

    def replace(source, target, real=os.replace):
        if target == tmp_path / "warehouse.duckdb":
            raise PermissionError(13, "Access is denied")
        real(source, target)

    @contextmanager
    def client():
        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", replace)
            patch.setattr(time, "sleep", lambda _: None)
            yield

    with client(), pytest.raises(StormlineError, match=r"a program has it open.* are kept"):
        night(tmp_path, 2)
    return client


def test_builds_are_kept_and_published_with_their_pages_and_export(tmp_path, client):
    exported = f"SELECT count(*) FROM '{tmp_path}/export/interruptions.parquet'"
    with client():
        with pytest.raises(StormlineError, match="are kept"):
            night(tmp_path, 3)
        for name, words in (("status", "are kept"), ("publish", "are kept"), ("restore", "")):
            result = command(name, "--project", tmp_path)
            assert (result.returncode, words in result.stdout + result.stderr) == (1, True)
        assert "waiting to be published" in command("report", "2024", "--freeze", "--project", tmp_path).stderr
    page = tmp_path / "reports/count.html"
    assert (value(tmp_path, COUNT), page.read_text(), value(tmp_path, exported)) == (1, "1", 1)
    assert command("publish", "--project", tmp_path).stdout == "Published the run that was waiting.\n"
    assert (value(tmp_path, COUNT), page.read_text(), value(tmp_path, exported)) == (3, "3", 3)
    assert command("status", "--project", tmp_path).returncode == 0
    assert command("publish", "--project", tmp_path).stdout == "No run is waiting to be published.\n"
    assert (command("restore", "--project", tmp_path).returncode, value(tmp_path, COUNT)) == (0, 1)


def test_the_next_run_goes_on_from_a_kept_build(tmp_path, client):
    assert not night(tmp_path, 3).failures
    assert (value(tmp_path, COUNT), (tmp_path / ".stormline/waiting").exists()) == (3, False)


def test_a_kept_build_does_not_replace_a_backup_that_was_put_in_place(tmp_path, client):
    os.utime(tmp_path / "warehouse.duckdb", (1e9, 1e9))
    assert command("publish", "--project", tmp_path).stdout == "No run is waiting to be published.\n"
    assert value(tmp_path, COUNT) == 1
