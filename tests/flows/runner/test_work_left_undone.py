"""A change makes stale what rests on it, and no more."""

import shutil
from unittest.mock import patch

import pytest

from stormline.config import load_project
from stormline.flows.runner import _code_digest
from stormline.flows.steps import STEPS, has_work
from stormline.reports import _page
from stormline.reports._svg import charts_in
from tests.projects import assert_same_results, outage, run, run_core, value, write_log, write_settings

ALWAYS = {step.name for step in STEPS if step.is_always_run}
YEARS = (2022, 2023, 2024)


@pytest.fixture(scope="module")
def settled(tmp_path_factory):
    folder = write_settings(tmp_path_factory.mktemp("settled"))
    for year in YEARS:
        starts = [f"{year}-{month:02}-{day:02}T12:00" for month in range(1, 13) for day in (1, 8, 15, 22)]
        starts = [start for start in starts if start < "2024-11-20"]  # a month in progress
        write_log(folder, f"{year}.csv", [outage(start, start, 30 + number) for number, start in enumerate(starts)])
    assert run(folder).failures == []
    return folder


@pytest.fixture
def project(settled, tmp_path):
    return shutil.copytree(settled, tmp_path / "project")


@pytest.fixture
def edit_package():
    def edit(name):
        assert name in digests
        digests[name] += " edited"
        forget()

    def forget():
        _code_digest.code_digest.cache_clear()
        _code_digest.reading_code_digest.cache_clear()

    digests = dict(_code_digest._file_digests())
    with patch.object(_code_digest, "_file_digests", lambda: digests):
        yield edit
    forget()


def test_a_setting_makes_stale_only_the_steps_that_read_it(project):
    summary = run(write_settings(project, "[storms]\nlarge_saidi_minutes = 3"))
    assert set(summary.step_seconds) - ALWAYS == {"settings", "storms"}


def test_a_recent_exclusion_reads_no_file_fits_no_model_and_writes_only_its_own_years_report(project):
    exclusion = '[[exclude]]\nid = "2024-11-08T12:00"\nreason = "A test"'
    summary = run(write_settings(project, exclusion))
    assert summary.files_read == []
    assert "reports/2024.html" in summary.outputs
    assert all(each.startswith("reports/2024") for each in summary.outputs)
    assert not {"parameters", "regression", "correlations"} & set(summary.step_seconds)
    assert value(project, "SELECT count(*) FROM outages") == 3 * 48 - 5 - 1


def test_files_are_read_again_only_for_a_change_to_the_readers(project, edit_package):
    edit_package("reports/templates/page.css")
    assert run_core(project).files_read == []
    edit_package("readers/_rules.py")
    assert len(run_core(project).files_read) == len(YEARS)


def test_a_new_count_of_customers_reads_again_only_a_file_whose_flags_it_moves(tmp_path):
    def made(name, served):
        folder = write_settings(tmp_path / name, utility=f"customers_served = {served}")
        if not (folder / "outages").exists():
            write_log(folder, "small.csv", [outage(1, "2024-01-01T12:00", 60, 10)])
            write_log(folder, "large.csv", [outage(2, "2024-01-02T12:00", 60, 900)])
        return run_core(folder).files_read

    made("kept", 1000)
    assert made("kept", 1100) == []
    assert made("kept", 800) == ["outages/large.csv"]
    assert value(tmp_path / "kept", "SELECT outage_id FROM outages WHERE flags IS NOT NULL AND len(flags) > 0") == "2"
    assert made("kept", 1000) == ["outages/large.csv"]
    made("fresh", 1000)
    assert_same_results(tmp_path / "kept", tmp_path / "fresh", without=("runs", "step_status"))


@pytest.mark.parametrize(
    "change",
    [
        lambda folder: write_log(folder, "new.csv", [outage("new", "2024-12-23T12:00", 60)]),
        lambda folder: write_settings(folder, "[indices]\nsustained_minutes = 1"),
        lambda folder: (folder / "reports/2023.xlsx").unlink(),
        lambda folder: (folder / "expectations").mkdir(),
        lambda folder: (folder / "warehouse.duckdb").unlink(),
    ],
)
def test_a_look_finds_work_only_after_a_change(project, change):
    run(project, ["settings", "files"])  # a copy's files are looked at once
    assert not has_work(load_project(project))
    change(project)
    assert has_work(load_project(project))


def test_a_chart_whose_figures_are_unchanged_is_not_drawn_again(project):
    page = project / "reports/2024.html"
    before = charts_in(page.read_text(encoding="utf-8"))
    write_log(project, "new.csv", [outage("new", "2024-11-16T12:00", 60)])
    with patch.object(_page, "svg", wraps=_page.svg) as drawing:
        run(project)
    after = charts_in(page.read_text(encoding="utf-8"))
    assert 0 < drawing.call_count == len(after.keys() - before.keys()) < len(after)
