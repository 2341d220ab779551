import csv
import errno
import gc
import io
import re
from datetime import date, datetime

import openpyxl
import pytest

from stormline.common import Executors
from stormline.reports._workbook import Sheet, write_workbook
from stormline.warehouse._database import is_storage_fault
from tests.projects import (
    CORE_STEPS,
    command,
    outage,
    ready_process,
    record,
    rows,
    run,
    run_core,
    write_log,
    write_settings,
)
from tests.reports.pages import daily_rows, headline, page_text, sheet, two_years

WITH_REPORTS = (*CORE_STEPS, "filings", "reports")


@pytest.fixture(scope="module")
def utility(tmp_path_factory):
    folder = two_years(tmp_path_factory.mktemp("utility"))
    assert not run(folder, WITH_REPORTS).failures
    return folder


def test_a_report_drawn_with_a_helper_is_the_same(utility, tmp_path):
    with ready_process("stormline.reports._period_report") as helpers:
        assert not run(two_years(tmp_path), WITH_REPORTS, executors=Executors(local=helpers)).failures
    here, there = ((each / "reports/2023.html").read_text(encoding="utf-8") for each in (utility, tmp_path))
    assert re.findall("<svg.*?</svg>", here) == re.findall("<svg.*?</svg>", there) != []
    here, there = (openpyxl.load_workbook(each / "reports/2023.xlsx").worksheets[0] for each in (utility, tmp_path))
    assert list(here.values) == list(there.values)


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("full", ["pathlib.Path.write_bytes", "xlsxwriter.packager.Packager._create_package"])
def test_a_disk_that_fills_as_the_workbook_is_closed_is_told_as_a_full_disk(tmp_path, monkeypatch, full):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(full, refuse)
    with pytest.raises(OSError, match="No space left") as raised:
        write_workbook(tmp_path / "a.xlsx", [Sheet("one", ["n"], [(1,)])])
    assert is_storage_fault(raised.value)
    del raised
    gc.collect()


def test_a_report_that_cannot_be_drawn_publishes_no_workbook(tmp_path, monkeypatch):
    monkeypatch.setattr("stormline.reports._page.svg", lambda *_: 1 / 0)
    failures = run(two_years(tmp_path), WITH_REPORTS).failures
    assert ["ZeroDivisionError" in each for each in failures] == [True] * 3  # two years and a month
    assert not list(tmp_path.glob("reports/*"))


def test_the_headline_is_what_the_log_adds_up_to(utility):
    # 1 March is the year's 60th day, so its own outage adds 2 minutes to the storm's 300.
    assert headline(utility / "reports/2023.html") == {
        "saidi_minutes": 848.5,
        "saifi": 4.18,
        "caidi_minutes": round(848.5 / 4.18, 1),
        "saidi_minutes_excl_med": 546.5,
        "saifi_excl_med": 3.67,
        "caidi_minutes_excl_med": round(546.5 / 3.67, 1),
    }
    summary = {row["figure"]: row for row in sheet(utility / "reports/2023.xlsx", "summary")}
    assert summary["saidi_minutes"]["last_year"] == pytest.approx(547)
    assert summary["caidi_minutes"]["last_year"] == pytest.approx(547 / 3.65)
    assert summary["saifi"]["five_year_mean"] is None


def test_the_sentences_say_what_drove_the_change(utility):
    text = page_text(utility / "reports/2023.html")
    assert "848.5 minutes, 301.5 more than in 2022" in text
    assert "302.0 minutes came from 1 Major Event Day; last year had none" in text
    assert "One outage, storm of 1 March 2023, is 35 %" in text
    assert "SAIDI fell by 0.50 minutes" in text
    assert "equipment (−2.0) and power supply (+1.0)" in text


def test_sections_without_data_say_why(utility):
    text = page_text(utility / "reports/2023.html")
    assert "No weather station file is loaded." in text
    assert "The log names no feeders." in text
    assert "No MAIFI" in text
    assert "The log covers no earlier year" in page_text(utility / "reports/2022.html")


def test_the_workbook_holds_numbers_and_dates(utility):
    days = sheet(utility / "reports/2023.xlsx", "days")
    assert len(days) == 365
    assert (days[59]["local_date"], days[59]["saidi_minutes"]) == (datetime(2023, 3, 1), 302)
    assert days[59]["is_major_event_day"] is True
    listed = {row["sheet"] for row in sheet(utility / "reports/2023.xlsx", "contents")}
    assert listed == set(openpyxl.load_workbook(utility / "reports/2023.xlsx").sheetnames) - {"notes", "contents"}


@pytest.mark.parametrize("extra", ["", "[indices]\ninclude_loss_of_supply = false"])
def test_the_eia_figures_follow_the_form_whatever_the_settings(tmp_path, extra):
    run_core(two_years(tmp_path, extra))
    assert rows(
        tmp_path, "SELECT basis, saidi_minutes, saifi FROM eia_861_reliability WHERE year = 2023 ORDER BY 1"
    ) == [
        ("with_med", 848.5, 4.18),
        ("with_med_less_loss_of_supply", 847.5, 4.16),
        ("without_med", 546.5, 3.67),
    ]


def test_a_part_year_is_marked_and_compared_with_the_same_days(tmp_path):
    write_log(write_settings(tmp_path), "log.csv", daily_rows(date(2020, 12, 1), date(2023, 1, 10)))
    run_core(tmp_path)
    result = command("report", 2023, "--project", tmp_path)
    assert "Part year: the log covers 10 days" in result.stderr
    assert "2023 (part year)" in page_text(tmp_path / "reports/2023.html")
    assert "The mean is of 2021 and 2022." in page_text(tmp_path / "reports/2023.html")
    saidi = sheet(tmp_path / "reports/2023.xlsx", "summary")[0]
    assert (saidi["value"], saidi["last_year"], saidi["five_year_mean"]) == (15, 15, 15)
    command("report", 2021, "--project", tmp_path)
    assert sheet(tmp_path / "reports/2021.xlsx", "summary")[0]["last_year"] is None  # 2020 has only December


def test_a_run_rewrites_only_the_years_that_changed(tmp_path):
    run(two_years(tmp_path), WITH_REPORTS)
    assert run(tmp_path, WITH_REPORTS).outputs == []
    write_log(tmp_path, "late.csv", [outage("late", "2023-06-01T00:00", 10, 100)])
    changed = [f"reports/{name}.{suffix}" for name in ("2023-12", "2023") for suffix in ("html", "xlsx")]
    assert run(tmp_path, WITH_REPORTS).outputs == changed  # the month shows its year to date
    assert headline(tmp_path / "reports/2023.html")["saidi_minutes"] == 849.5
    (tmp_path / "reports/2022.xlsx").unlink()
    assert run(tmp_path, WITH_REPORTS).outputs == ["reports/2022.html", "reports/2022.xlsx"]


def test_the_report_states_the_settings_of_the_run_not_of_the_file(tmp_path):
    run_core(two_years(tmp_path))
    write_settings(tmp_path, "[indices]\ninclude_planned = false")
    assert "indices.include_planned has changed" in command("report", 2023, "--project", tmp_path).stderr
    assert "Planned work counts." in page_text(tmp_path / "reports/2023.html")
    assert command("report", 2023, "--project", tmp_path, "--freeze").returncode == 1


def test_text_from_a_log_stays_text(tmp_path):
    hostile = ["<script>alert(1)</script>", '=HYPERLINK("x")', "$x^{$ {{ 7 * 7 }}", "<r>x</r>"]
    more = [
        outage(text, f"2023-05-0{day}T01:00", 60, 5000, cause=text, region=text, feeder=text)
        for day, text in enumerate(hostile, start=1)
    ]
    run_core(two_years(tmp_path, more=more))
    assert command("report", 2023, "--project", tmp_path).returncode == 0
    page = tmp_path / "reports/2023.html"
    assert "<script" not in page.read_text(encoding="utf-8")
    assert all(text in page_text(page) for text in hostile)
    workbook = openpyxl.load_workbook(page.with_suffix(".xlsx"))
    assert not [cell for each in workbook for row in each.iter_rows() for cell in row if cell.data_type == "f"]
    assert set(hostile) <= {row["member"] for row in sheet(page.with_suffix(".xlsx"), "regions")}
    listing = command("explain", "2023-05-02", "--project", tmp_path, "--format", "csv").stdout
    assert next(csv.DictReader(io.StringIO(listing)))["cause"] == "'" + hostile[1]


@pytest.mark.parametrize(
    ("utility_lines", "log", "without", "expected"),
    [
        ("customers_served = 1000", [outage("a", "2023-05-01T00:00", 60)], (), "no Major Event Day threshold"),
        ("customers_served = 1000", [outage("a", "2023-05-01T00:00", 1)], (), "No customer lost supply for long"),
        ("customers_served = 1000", [outage("a", "2023-05-01T00:00", None)], (), "1 had no end"),
        ("", [outage("a", "2023-05-01T00:00", 60)], (), "customers_served is not given"),
        ("", [outage("a", "2023-05-01T00:00", 0)], ("customers",), "transmission reliability report"),
        ("", [outage("a", "2023-05-01T00:00", 9, cause="planned")], ("customers",), "the log gives no customers"),
    ],
)
def test_the_smallest_logs_get_a_report(tmp_path, utility_lines, log, without, expected):
    write_log(write_settings(tmp_path, utility=utility_lines), "log.csv", log, without=without)
    assert not run(tmp_path).failures
    assert expected in page_text(tmp_path / "reports/2023.html")


def test_a_year_without_records_is_refused(utility):
    result = command("report", 2019, "--project", utility)
    assert (result.returncode, result.stderr) == (1, "Error: The log covers no day of 2019. It covers 2022, 2023.\n")


def test_explain_lists_the_outages_that_add_up_to_saidi(utility):
    def listing(*arguments):
        return list(
            csv.DictReader(io.StringIO(command("explain", *arguments, "--project", utility, "--format", "csv").stdout))
        )

    for arguments, saidi_minutes in ((["2023"], 848.5), (["2023", "--without-med"], 546.5), (["2023-01"], 47.5)):
        assert sum(float(row["saidi_minutes"]) for row in listing(*arguments)) == pytest.approx(saidi_minutes)
    storm, _ = listing("2023-03-01")
    assert (storm["outage_id"], storm["source_file"], storm["source_row"]) == ("storm", "outages/2023.csv", "2")
    table = command("explain", 2023, "--project", utility, "--limit", 1).stdout
    assert "SAIDI for 2023 is 848.5 minutes" in table
    assert "The other 367 add 548.5 minutes" in table
    assert command("explain", "2023-02-30", "--project", utility).returncode == 2
    assert "does not cover 2030" in command("explain", 2030, "--project", utility).stderr


@pytest.mark.parametrize("project", ["demo", "bchydro"])
def test_every_years_headline_is_the_warehouses(project, request):
    folder = request.getfixturevalue(project)
    years = rows(folder, "SELECT year FROM annual_reliability")
    assert len(years) >= 6
    for (year,) in years:
        annual = record(folder, f"FROM annual_reliability WHERE year = {year}")
        shown = headline(folder / f"reports/{year}.html")
        assert shown == {name: round(annual[name], 3 if "saifi" in name else 1) for name in shown}
        assert len(shown) == 6


def test_a_log_without_customers_gets_a_transmission_report(bpa):
    page = bpa / "reports/1999.html"
    counts = dict(
        rows(
            bpa,
            "SELECT is_sustained, outages FROM transmission_statistics "
            "WHERE year = 1999 AND (voltage_class, related_to, cause) = ('all', 'all', 'all')",
        )
    )
    shown = headline(page)
    assert (shown["sustained_forced_outages"], shown["transient_forced_outages"]) == (counts[True], counts[False])
    assert "Forced outages by voltage" in page_text(page)
    assert not (bpa / "reports/1988.html").exists()  # a row carried over from then is no year of records
