"""Months, quarters and the year's outlook, on a utility whose figures can be worked out by hand."""

import re
from datetime import date

import numpy as np
import polars as pl
import pytest
from pytest import approx

import stormline
from stormline.models.statistics import rest_of_year
from tests.projects import CORE_STEPS, command, copy_project, frame, outage, run, write_log, write_settings
from tests.reports.pages import headline, page_text, sheet

STEPS = (*CORE_STEPS, "reports")
TARGETS = "[report]\ntargets = { saidi_minutes = 500, saifi = 3 }"


def rows_to(last_day, first_day=date(2021, 1, 1)):
    """Of 1,000 customers, 10 a day: for 200 minutes from October on, and otherwise 100. SAIDI is 2 or 1 a day."""
    return [
        outage(f"d{day}", f"{day}T06:00", 200 if day.month >= 10 else 100, cause="tree", feeder=f"F{day.day % 3}")
        for day in pl.date_range(first_day, last_day, eager=True)
    ]


@pytest.fixture(scope="module")
def utility(tmp_path_factory):
    folder = write_settings(tmp_path_factory.mktemp("periods"), TARGETS)
    storm = outage("storm", "2023-05-09T12:00", 100, 400, cause="wind", feeder="F9")  # SAIDI 40
    write_log(folder, "log.csv", [*rows_to(date(2023, 6, 10)), storm])
    assert not run(folder, STEPS).failures
    return folder


def test_a_month_stands_beside_its_year_and_its_twelve_months(utility):
    page = utility / "reports/2023-05.html"
    assert headline(page)["saidi_minutes"] == 71
    rows = sheet(page.with_suffix(".xlsx"), "to_date")
    assert [(row["saidi_minutes"], row["saidi_minutes_last_year"]) for row in rows] == [
        (71, 31),
        (191, 151),
        (497, 457),
    ]
    assert [(row["customers_interrupted"], row["customer_minutes"]) for row in rows] == [
        (710, 71_000),
        (1910, 191_000),
        (4050, 497_000),
    ]
    # May is far from the heavy months, so it has 31 of a usual year's 457 minutes.
    assert [rows[0]["saidi_minutes_target"], rows[2]["saidi_minutes_target"]] == approx([500 * 31 / 457, 500])
    assert sheet(page.with_suffix(".xlsx"), "to_date_excl_med")[0]["saidi_minutes"] == 30
    text = page_text(page)
    assert "Without Major Event Days, May 2023 was better than May 2022: SAIDI was 3.2 % lower" in text
    assert "The year is over its target so far" in text
    assert "1 day passed the threshold" in text
    assert "A Major Event Day (MED) is" in text


def test_months_add_up_to_their_quarter_in_figures_and_targets(utility, tmp_path):
    project = copy_project(utility, tmp_path / "copy")
    found = []
    for period in ("2022-10", "2022-11", "2022-12", "2022-Q4"):
        assert command("report", period, "--project", project).returncode == 0
        found.append(sheet(project / f"reports/{period}.xlsx", "to_date")[0])
    for name in ("saidi_minutes", "saifi", "customer_minutes", "saidi_minutes_target", "saifi_target"):
        assert sum(each[name] for each in found[:3]) == approx(found[3][name])
    assert found[3]["saidi_minutes"] == 184
    assert "SAIDI ended the year at 457.0 minutes, and met the target of 500.0" in page_text(
        project / "reports/2022-12.html"
    )
    assert "it needs 2 earlier whole years, and the log has 1" in page_text(project / "reports/2022-11.html")
    links = re.findall(r'href="([^"#:]+)"', (project / "reports/index.html").read_text())
    assert {"2022-Q4.html", "2022-Q4.xlsx", "2023.html"} <= set(links)
    assert all((project / "reports" / each).is_file() for each in links)
    assert 'href="2022-Q4.xlsx"' in (project / "reports/2022-Q4.html").read_text()


def test_a_part_month_is_set_against_the_same_days(utility, tmp_path):
    assert command("report", "2023-06", "--project", utility, "--output", tmp_path / "june.html").returncode == 0
    text = page_text(tmp_path / "june.html")
    assert "Part month: the log covers 10 days" in text
    assert "June 2023 was about the same as the same days of June 2022" in text


def test_each_month_is_written_as_it_closes_and_then_left_alone(utility, tmp_path):
    project = copy_project(utility, tmp_path / "copy")
    assert [each.stem for each in (project / "reports").glob("20*-*.html")] == ["2023-05"]
    write_log(project, "later.csv", rows_to(date(2023, 8, 30), date(2023, 6, 11)))
    written = {each for each in run(project, STEPS).outputs if each.endswith(".html")}
    assert written == {f"reports/{name}.html" for name in ("2023", "2023-06", "2023-07", "index")}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["2019-03"], "covers no day of March 2019"),
        (["2023-Q5"], "no year, quarter"),
        (["2023-05-09"], "a day has no report"),
        (["2023-05", "--freeze"], "only a year"),
        (["2023", "--output", "x.pdf"], "must end in .docx"),
        (["2023", "--output", "x.docx", "--document", "nope"], 'no document "nope"'),
        (["2023-05", "--company", "Nobody"], 'no basis "Nobody"'),
    ],
)
def test_a_wrong_request_says_why(utility, arguments, words):
    result = command("report", *arguments, "--project", utility)
    assert result.returncode in (1, 2)
    assert words in " ".join(result.stderr.split())


def test_the_outlook_is_the_year_so_far_and_the_usual_rest(utility):
    outlook = frame(utility, "FROM year_end_outlook")
    rows = {row["figure"]: row for row in outlook.to_dicts()}
    saifi = rows["saifi_excl_med"]
    # Every day has 0.01, so only the drift is left: exp(±1.2816 × 0.15) on the 204 days to come.
    assert (saifi["as_of"], saifi["to_date"]) == (date(2023, 6, 10), approx(1.6))
    rest = [saifi[name] - 1.6 for name in ("p10", "p50", "p90")]
    assert rest == approx([2.04 * np.exp(0.15 * z) for z in (-1.2816, 0, 1.2816)], rel=0.02)
    assert rows["saidi_minutes"]["left_to_target"] == approx(500 - 201)
    assert rows["saidi_minutes"]["chance_of_meeting"] == approx(0.5, abs=0.1)  # about 296 are to come
    assert rows["saifi"]["chance_of_meeting"] < 0.01
    for name in ("p10", "p50", "p90"):
        assert rows["saidi_minutes"][name] >= rows["saidi_minutes_excl_med"][name] + 41
    found = stormline.project_year_end(
        utility / "outages", customers_served=1000, timezone="UTC", targets={"saidi_minutes": 500, "saifi": 3}
    )
    assert found.equals(outlook)


def test_worse_years_and_more_days_never_lower_the_rest():
    earlier = np.random.default_rng(1).lognormal(size=(3, 365))
    assert (rest_of_year(earlier + (earlier > 3), 100, 0.3) >= rest_of_year(earlier, 100, 0.3)).all()
    medians = [np.median(rest_of_year(earlier, days, 0.3)) for days in (30, 150, 300, 365)]
    assert medians == sorted(medians, reverse=True)
    assert medians[-1] == 0
    assert rest_of_year(earlier, 0, 0).mean() == approx(earlier.sum(axis=1).mean(), rel=0.01)


def test_a_comparison_with_a_doubtful_year_gives_both_figures(tmp_path):
    stuck = outage("stuck", "2021-03-01T00:00", 45_700, 10)  # over 30 days, and as much as a whole year
    rejected = outage("bad", "2022-04-01T00:00", 914, 100) | {"start": "2022-04-31 00:00"}
    write_log(write_settings(tmp_path), "log.csv", [*rows_to(date(2022, 12, 31)), stuck, rejected])
    assert not run(tmp_path, STEPS).failures
    text = page_text(tmp_path / "reports/2022.html")
    assert "they add 457.0 minutes in 2021" in text
    assert "SAIDI is 50 % below 2021; if they are left out, it is level with 2021" in text
    assert "rows that could not be used in 2022" in text


def test_bc_hydros_flagged_tickets_are_told_beside_each_comparison(bchydro):
    assert re.search(
        r"SAIDI is 42 % below 2022 .*? left out, it is [\d.]+ % (above|below) 2022",
        page_text(bchydro / "reports/2023.html"),
    )
    assert re.search(
        "14 % below the 3-year mean; if they are left out, it is .*? 22 % above the 3-year mean",
        page_text(bchydro / "reports/2024.html"),
    )
    assert 'href="storms/2025-12-14.html"' in (bchydro / "reports/2025.html").read_text()


def test_a_month_prints_on_two_pages(browser, demo, bchydro):
    for project in (demo, bchydro):
        page = browser.new_page(offline=True)
        page.goto((project / "reports/2025-12.html").as_uri())
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="Letter"))) <= 2
