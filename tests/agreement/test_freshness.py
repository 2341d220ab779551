"""After a run each page and workbook is current, or says on its face why not and as of when."""

import os
import re
import shutil
import time
from dataclasses import replace
from pathlib import Path

import openpyxl
import polars as pl
import pytest

from stormline.config import ForecastSettings
from stormline.explorer._downloads import table_file
from stormline.explorer._url_state import UrlState
from stormline.flows.steps import steps_named
from stormline.flows.steps._forecast import _stems
from tests.projects import CORE_STEPS, command, outage, rows, run, write_log, write_settings
from tests.reports.pages import headline, page_text, sheet

PAGES = (*CORE_STEPS, "storms", "storm_pages")
REPORTS = (*CORE_STEPS, "reports")
OUT_OF_DATE = "out of date"


def storm_log():
    storm = [outage(n, f"2024-03-10T10:{n:02}", 300, 10, cause="Tree", region="North") for n in range(12)]
    return storm + [outage(f"d{day}", f"2024-03-{day:02}T01:00", 10, region="South") for day in range(1, 20)]


@pytest.mark.parametrize(
    ("edit", "column", "expected"),
    [
        ({"cause": "Lightning"}, "cause", "Lightning"),
        ({"customers": 77}, "customers", 77),
        ({"end": ""}, "hours", None),
    ],
)
def test_a_correction_reaches_the_page_of_each_storm(tmp_path, edit, column, expected):
    log = storm_log()
    write_log(write_settings(tmp_path, "[storms]\nlarge_saidi_minutes = 1"), "a.csv", log)
    run(tmp_path, PAGES)
    assert command("storm", "2024-03-10", "--region", "North", "--project", tmp_path).returncode == 0
    write_log(tmp_path, "a.csv", [log[0], log[1] | edit, *log[2:]])
    run(tmp_path, PAGES)
    for name in ("2024-03-10", "2024-03-10-north"):
        outages = sheet(tmp_path / f"reports/storms/{name}.xlsx", "outages")
        assert [row[column] for row in outages if row["outage_id"] == "1"] == [expected]


def test_the_page_of_a_storm_that_is_one_no_longer_says_so(tmp_path):
    write_log(write_settings(tmp_path, "[storms]\nlarge_saidi_minutes = 1"), "a.csv", storm_log())
    run(tmp_path, PAGES)
    write_log(tmp_path, "a.csv", storm_log()[6:])
    run(tmp_path, PAGES)
    assert OUT_OF_DATE in page_text(tmp_path / "reports/storms/2024-03-10.html")
    assert OUT_OF_DATE in openpyxl.load_workbook(tmp_path / "reports/storms/2024-03-10.xlsx").active["A2"].value
    write_log(tmp_path, "a.csv", storm_log())
    run(tmp_path, PAGES)
    assert OUT_OF_DATE not in page_text(tmp_path / "reports/storms/2024-03-10.html")


@pytest.fixture
def reported(tmp_path):
    """SAIDI is 0.6 in the report, and 1.2 in the log."""
    write_log(write_settings(tmp_path), "a.csv", [outage(1, "2024-01-01T10:00", 60)])
    run(tmp_path, REPORTS)
    write_log(tmp_path, "a.csv", [outage(1, "2024-01-01T10:00", 120)])
    return tmp_path


def both_saidis(folder):
    page = headline(folder / "reports/2024.html")["saidi_minutes"]
    return page, sheet(folder / "reports/2024.xlsx", "years")[0]["saidi_minutes"]


def refusing(monkeypatch, suffix, error):
    def replace(source, target, real=os.replace):
        if str(target).endswith(suffix):
            raise error
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    monkeypatch.setattr(time, "sleep", lambda _: None)


def test_a_workbook_that_is_open_is_named_on_the_page_and_mended_by_the_next_run(reported, monkeypatch):
    with monkeypatch.context() as patch:
        refusing(patch, ".xlsx", PermissionError(13, "Permission denied"))
        assert "2024.xlsx" in " ".join(run(reported, REPORTS).failures)
    assert "2024.xlsx beside it could not be replaced, and is as of" in page_text(reported / "reports/2024.html")
    assert run(reported, REPORTS).failures == []
    assert both_saidis(reported) == (1.2, 1.2)
    assert "could not be replaced" not in page_text(reported / "reports/2024.html")


def test_a_run_that_ends_between_the_warehouse_and_the_reports_is_told_truly(reported, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        refusing(patch, ".html", KeyboardInterrupt())
        run(reported, REPORTS)
    status = command("status", "--project", reported)
    said = " ".join((status.stdout + status.stderr).split())
    assert status.returncode == 1
    assert "published the warehouse" in said and "reports/2024" in said and "published nothing" not in said
    run(reported, REPORTS)
    assert both_saidis(reported) == (1.2, 1.2)


def test_later_days_do_not_rewrite_a_past_year(tmp_path):
    write_settings(tmp_path, "[indices]\nmax_gap_days = 400")
    write_log(tmp_path, "a.csv", [outage(day, f"{day}T10:00", 60) for day in ("2023-01-01", "2024-02-01")])
    run(tmp_path, REPORTS)
    before = {year: (tmp_path / f"reports/{year}.html").stat().st_mtime_ns for year in (2023, 2024)}
    write_log(tmp_path, "b.csv", [outage("new", "2024-02-02T10:00", 60)])
    run(tmp_path, REPORTS)
    assert [
        year for year, then in before.items() if (tmp_path / f"reports/{year}.html").stat().st_mtime_ns != then
    ] == [2024]


def test_a_failure_marks_only_what_rests_on_it(reported):
    def fail(_):
        raise RuntimeError("no luck")

    run(reported, [*CORE_STEPS, replace(*steps_named("forecast"), run=fail), *steps_named("reports")])
    assert "failed" not in page_text(reported / "reports/2024.html")
    run(reported, [*CORE_STEPS, replace(*steps_named("storms"), run=fail), *steps_named("reports")])
    assert "These steps failed, so their sections show earlier results: storms" in page_text(
        reported / "reports/2024.html"
    )


def add_forecast(folder, name, change):
    (folder / "forecasts" / name).write_text(change((folder / "forecasts/simulated.csv").read_text()))
    os.utime(folder / "forecasts/simulated.csv", (time.time() - 900,) * 2)
    os.utime(folder / "forecasts" / name, (time.time() - 600,) * 2)
    return folder / "forecasts" / name


def shown_outages(folder):
    content = table_file(folder, UrlState("forecast", {"region": "Lakeside"}), "forecast", "csv")
    return pl.read_csv(content)["expected_outages"].to_list()


def test_a_mistaken_or_unreadable_forecast(demo, tmp_path):
    folder, steps = Path(shutil.copytree(demo, tmp_path / "demo")), ["forecast", "reports"]
    right = shown_outages(folder)
    mistaken = add_forecast(folder, "gale.csv", lambda text: text.replace(",4.", ",24."))
    run(folder, steps)
    assert sum(shown_outages(folder)) > sum(right)
    mistaken.unlink()
    run(folder, steps)
    assert shown_outages(folder) == pytest.approx(right)
    withdrawn = "SELECT DISTINCT source_file FROM forecasts SEMI JOIN store.withdrawn_forecasts USING (sha256, region)"
    assert rows(folder, withdrawn) == [("forecasts/gale.csv",)]

    add_forecast(folder, "bad.csv", lambda text: text.replace(",4.", ",x4.", 1))
    assert "bad.csv" in " ".join(run(folder, steps).failures)
    for name in ("forecast", "forecast-lakeside"):
        text = page_text(folder / f"reports/{name}.html")
        assert "bad.csv" in text and "This outlook is from forecasts/simulated.csv, of" in text
    assert "bad.csv" not in page_text(folder / "reports/forecast-prairie.html")
    assert not any(
        re.search("steps? .{0,20}failed|bad.csv", page_text(path)) for path in folder.glob("reports/20*.html")
    )


def test_regions_with_like_or_long_names_each_get_a_page():
    blocks = [ForecastSettings(folder="f", region=name) for name in ("North/East", "North East", "Ü" * 300, "Ü" * 301)]
    names = [Path(stem).name for stem in _stems(blocks)]
    assert len(set(names)) == 4
    assert max(len(f".{name}.html.tmp".encode()) for name in names) <= 255
