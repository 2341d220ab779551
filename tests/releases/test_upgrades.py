"""Each released commit is taken from git and run, so what it stored and offered is the real thing."""

import io
import os
import re
import shutil
import subprocess
import tarfile

import pytest

from tests.projects import assert_same_results, outage, rows, run, value, write_log, write_settings
from tests.releases.trees import ROOT, installed_copy, python

RELEASES = ["d0b7979", "bb653cf"]
CASES = {
    "2022.csv": [
        outage("A", "2022-01-01T10:00", 60, 10, feeder="F2"),
        outage("M", "2022-12-31T23:58", 0.1, 500, feeder="F1"),
        outage("Z", "2023-01-02T10:00", 60, 0, feeder="F2"),
    ],
    "2023.csv": [outage("S", "2023-01-01T00:01", 60, 500, feeder="F1")],
}
MAIFI_E = """SELECT maifi_e FROM reliability_indices
    WHERE period = 'year' AND dimension = 'system' AND includes_major_events AND year(period_start) = 2022"""
FILED = "SELECT year, version, filed_at, stormline_version, figures FROM filings"
FILING_TABLES = ("filings", "filing_differences", "filing_changes")
FIRST_NIGHTS = """
import shutil, sys
from importlib import import_module
from importlib.util import find_spec
from stormline.cli import main
from stormline.config._project import load_project
home = "stormline.flows.steps._order" if find_spec("stormline.flows.steps") else "stormline.flows._pipeline"
run_pipeline = import_module(home).run_pipeline
run_pipeline(load_project(sys.argv[1]))
shutil.move(sys.argv[1] + "/2023.csv", sys.argv[1] + "/outages")
run_pipeline(load_project(sys.argv[1]))
sys.argv[1:] = ["report", "2022", "--freeze", "--project", sys.argv[1]]
main()
"""


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    archive = subprocess.run(["git", "archive", request.param, "stormline"], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs commit {request.param} in git")
    folder = tmp_path_factory.mktemp(request.param)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def test_every_public_name_of_a_release_still_exists_and_nothing_more_is_required(release):
    then, now = (set(python(tree, ROOT / "tests/releases/public_names.py").splitlines()) for tree in (release, ROOT))
    assert len(then) > 2000
    assert sorted(name for name in then - now if not name.startswith("needs ")) == []
    owner = re.compile(r"needs (.*)(\(\w+\)|\.\w+)$")
    assert sorted(name for name in now - then if (needed := owner.match(name)) and needed[1] in then) == []


def test_a_project_of_a_release_opens_whole_and_is_recomputed(release, tmp_path):
    project, fresh = write_settings(tmp_path / "project"), write_settings(tmp_path / "fresh")
    for name, log in CASES.items():
        write_log(project, name, log)
        write_log(fresh, name, log)
    shutil.move(project / "outages/2023.csv", project)
    python(release, "-c", FIRST_NIGHTS, project)
    filed = {path.name: path.read_bytes() for path in (project / "reports/filed").iterdir()}
    filings = rows(project, FILED)
    if release.name.startswith("d0b7979"):
        assert value(project, MAIFI_E) == 0.5  # wrong: the operation ended in a sustained interruption

    (project / "outages/2022.csv").unlink()
    assert run(project).failures == run(fresh).failures == []
    assert value(project, MAIFI_E) == 0
    assert rows(project, "SELECT year, saidi_minutes FROM annual_reliability ORDER BY 1") == [(2022, 0.6), (2023, 30)]
    assert_same_results(project, fresh, without=("corrections", "source_files", "runs", "warnings", *FILING_TABLES))
    assert rows(project, FILED) == filings
    assert rows(project, "FROM filing_differences") == rows(project, "FROM filing_changes") == []
    shutil.rmtree(project / "reports/filed")
    run(project)
    assert all((project / "reports/filed" / name).read_bytes() == filed[name] for name in ("2022.html", "2022.xlsx"))


def test_flags_made_ids_and_acceptances_outlast_the_upgrade_though_the_file_is_archived(release, tmp_path):
    log = [
        outage(None, f"2022-01-{day:02}T10:00", 60, feeder="F1", latitude="49", longitude="7") for day in range(1, 9)
    ]
    log[0] |= {"end": "2022-03-01T10:00+00:00"}
    log[1] |= {"latitude": "north; ish"}
    log[2] |= {"customers": ""}
    write_log(write_settings(tmp_path), "2022.csv", log, without=["id"])
    write_log(tmp_path, "../2023.csv", [outage(None, "2022-01-09T10:00", 60)], without=["id"])
    python(release, "-c", FIRST_NIGHTS, tmp_path)
    flags = "SELECT flags FROM outages WHERE source_file LIKE '%2022.csv' ORDER BY source_row"
    flagged, saidi = rows(tmp_path, flags), value(tmp_path, "SELECT saidi_minutes FROM annual_reliability")
    made_id = value(tmp_path, "SELECT outage_id FROM outages WHERE local_date = '2022-01-05'")
    material = "SELECT finding_id FROM findings WHERE is_material ORDER BY 1"
    findings = [] if release.name.startswith("d0b7979") else rows(tmp_path, material)  # that release had none
    write_settings(
        tmp_path, "".join(f'[[check.accept]]\nfinding = "{each}"\nreason = "a test"\n' for (each,) in findings)
    )

    (tmp_path / "outages/2022.csv").unlink()
    assert run(tmp_path, without=["reports"]).failures == []
    assert rows(tmp_path, flags) == flagged and sum(1 for (each,) in flagged if each) >= 2
    assert value(tmp_path, "SELECT count(*) FROM store.outage_flags WHERE code = 'unknown'") == 0
    assert rows(tmp_path, "FROM filing_changes") == []
    assert rows(tmp_path, "SELECT finding_id FROM findings WHERE is_accepted ORDER BY 1") == findings
    write_settings(tmp_path, f'[[exclude]]\nid = "{made_id}"\nreason = "a test"')
    assert run(tmp_path, without=["reports"]).failures == []
    assert value(tmp_path, "SELECT saidi_minutes FROM annual_reliability") == pytest.approx(saidi - 0.6)


NIGHT = "import sys; from tests.projects import run_core; print(*run_core(sys.argv[1]).step_seconds)"


def test_any_change_to_the_installed_code_reaches_stored_results(tmp_path):
    tree, project = installed_copy(tmp_path / "installed"), write_settings(tmp_path / "project")
    write_log(project, "a.csv", [outage(1, "2024-01-01T10:00", 60, cause="Gremlins")])
    python(tree, "-c", NIGHT, project)
    assert python(tree, "-c", NIGHT, project).split() == ["files", "weather_files"]
    assert value(project, "SELECT cause_category FROM outages") != "wildlife"
    rules = tree / "stormline/transforms/cause_rules.toml"
    rules.write_text(rules.read_text(encoding="utf-8").replace("squirrel", "gremlin"), encoding="utf-8")
    python(tree, "-c", NIGHT, project)
    assert value(project, "SELECT cause_category FROM outages") == "wildlife"
