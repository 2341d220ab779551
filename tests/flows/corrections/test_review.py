"""The review workbook, and every other table with times, goes out and comes back."""

import shutil
import subprocess
from datetime import UTC, datetime

import openpyxl
import pytest

from tests.flows.corrections.sheets import STEPS, project, statuses, total_cmi
from tests.projects import command, copy_project, outage, rows, run, write_settings

FORMULA = '=HYPERLINK("x")'
LOG = [
    outage("0012", "2024-03-10T07:30", 60, 100, cause="Tree", feeder="007"),  # over the hour that never comes
    outage("0013", "2024-11-03T06:30", 60, 50, cause=FORMULA, feeder="1E5"),  # 01:30 to 01:30
    outage("0014", "2024-11-03T07:20:07", 45, 20, cause="Wind", feeder="3-4"),
    outage("0015", "2024-11-04T07:20", None, 5, cause="", feeder="F"),
    outage("0016", "2024-11-05T12:00", -30, 8, cause="Wind", feeder="F"),
    *(outage(f"P{n}", f"2024-11-06T0{n}:00", 1, 1, cause="Wind", feeder="F") for n in range(9)),
]
LOGGED_CMI = 6000 + 3000 + 900


@pytest.fixture(scope="module")
def reviewed(tmp_path_factory):
    folder = project(tmp_path_factory.mktemp("review"), LOG, timezone="America/Chicago")
    run(folder, STEPS)
    done = command("review", "2024", "--output", folder / "corrections/review.xlsx", "--project", folder)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture
def folder(reviewed, tmp_path):
    return copy_project(reviewed, tmp_path / "project")


def cells(workbook):
    header, *lines = workbook["review"].iter_rows()
    named = [{name.value.partition(" (")[0]: cell for name, cell in zip(header, each, strict=True)} for each in lines]
    return {each["outage_id"].value: each for each in named}


def test_only_edited_cells_are_corrections(folder):
    path = folder / "corrections/review.xlsx"
    workbook = openpyxl.load_workbook(path)
    shown = cells(workbook)
    assert shown.keys() >= {"0012", "0013", "0014", "0015", "0016"}
    assert shown["0012"]["start"].value == datetime(2024, 3, 10, 1, 30)
    assert (shown["0013"]["cause"].value, shown["0013"]["cause"].data_type) == (FORMULA, "s")
    edits = {
        "0012": {"customers": 10},
        "0015": {"end": datetime(2024, 11, 4, 2, 20)},
        "0016": {"end": datetime(2024, 11, 5, 6, 30)},
    }
    for outage_id, changes in edits.items():
        for name, value in (changes | {"reason": "Crew's report", "author": "RE"}).items():
            shown[outage_id][name].value = value
    copy = {name: cell.value for name, cell in shown["0012"].items()} | {"outage_id": "0012b", "customers": 90}
    workbook["review"].append(list(copy.values()))
    workbook.save(path)
    assert run(folder, STEPS).failures == []
    assert statuses(folder) == ["applied"] * 5
    assert rows(folder, "SELECT customers FROM outages WHERE outage_id LIKE '0012%' ORDER BY 1") == [(10,), (90,)]
    assert total_cmi(folder) == LOGGED_CMI + 300 + 240


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_opened_and_saved_by_libreoffice_it_changes_nothing(folder, tmp_path):
    written = shutil.move(folder / "corrections/review.xlsx", tmp_path)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    saving = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "corrections", written]
    subprocess.run(saving, check=True, capture_output=True, timeout=300)
    assert cells(openpyxl.load_workbook(folder / "corrections/review.xlsx")).keys() >= {"0012", "0013"}
    assert run(folder, STEPS).failures == []
    assert (statuses(folder), total_cmi(folder)) == ([], LOGGED_CMI)


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_a_saved_query_reads_back_as_the_same_instants(reviewed, tmp_path, suffix):
    (write_settings(tmp_path, timezone="America/Chicago") / "outages").mkdir()
    query = "SELECT outage_id, started_at, ended_at, customers FROM outages WHERE outage_id < '0015'"
    assert (
        command("sql", query, "--output", tmp_path / f"outages/saved.{suffix}", "--project", reviewed).returncode == 0
    )
    run(tmp_path, ("settings", "files", "outages"))
    assert rows(tmp_path, f"{query} ORDER BY 1") == rows(reviewed, f"{query} ORDER BY 1")
    assert rows(tmp_path, f"{query} ORDER BY 1")[1][1] == datetime(2024, 11, 3, 6, 30, tzinfo=UTC)
