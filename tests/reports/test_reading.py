"""The report as its reader meets it."""

import re
from datetime import date

import openpyxl
import pytest

from stormline.reports._numbers import tick
from tests.flows.steps.test_units import project as unit_project
from tests.flows.storms import test_snapshots
from tests.models.systems import EXAMPLES
from tests.projects import CORE_STEPS, command, copy_project, outage, run, write_log, write_settings
from tests.reports.pages import daily_rows, headline, page_text, sheet, two_years

WHOLE_RECORD = {"durations", "weather", "weather-or-us", "generation-record", "models"}


def sections(path):
    return dict(re.findall(r'<section id="([\w-]+)">(.*?)</section>', path.read_text(encoding="utf-8"), re.S))


def sheets(path):
    """Without the line that says when it was written."""
    found = {each.title: list(each.values) for each in openpyxl.load_workbook(path)}
    return found | {"notes": found["notes"][2:]}


@pytest.fixture(scope="module")
def utility(tmp_path_factory):
    """The utility of two_years with two outages that have positions, of 1,000 and 3,000 customer-minutes."""
    placed = [
        outage("near", "2023-06-01T12:00", 100, latitude=49.25, longitude=-123.5),
        outage("far", "2023-06-02T12:00", 300, latitude=49.5, longitude=-123.25),
    ]
    folder = two_years(tmp_path_factory.mktemp("utility"), more=placed)
    assert not run(folder).failures
    return folder


def test_later_years_do_not_change_a_past_report(utility, tmp_path):
    later = two_years(tmp_path)
    stormy = [
        outage(f"s{n}", f"2024-02-03T{n % 24:02}:30", 900 + n, 400, cause="ice", region="East") for n in range(40)
    ]
    write_log(later, "2024.csv", [*stormy, *daily_rows(date(2024, 1, 1), date(2024, 12, 31))])
    assert not run(later).failures
    assert sections(later / "reports/2022.html") == sections(utility / "reports/2022.html") != {}
    assert sheets(later / "reports/2022.xlsx") == sheets(utility / "reports/2022.xlsx")
    assert "durations" in sections(later / "reports/2024.html")
    assert not WHOLE_RECORD & set(sections(later / "reports/2023.html"))


def test_a_past_workbook_keeps_every_sheet_and_column_and_a_filing_keeps_the_fits(utility, tmp_path):
    utility = copy_project(utility, tmp_path / "copy")
    past, latest = (sheets(utility / f"reports/{year}.xlsx") for year in (2022, 2023))
    for name in ("fits", "durations", "duration_curves", "fits_by_stratum", "studies", "study_results", "parameters"):
        assert past[name] == latest[name][:1]
    assert command("report", 2022, "--freeze", "--project", utility).returncode == 0
    assert sheets(utility / "reports/filed/2022.xlsx")["fits"] == latest["fits"]
    assert not WHOLE_RECORD & set(sections(utility / "reports/filed/2022.html"))


def test_the_calendar_has_each_day_in_its_weekday(utility):
    days = sections(utility / "reports/2023.html")["days"]
    assert len(re.findall(r'title="\d+ \w+ 2023', days)) == 365
    # 1 March 2023 was a Wednesday.
    assert re.findall('class="major" title="(.*?)" style="(.*?)"', days) == [
        ("1 March 2023: 302, a Major Event Day", "grid-column:3")
    ]
    assert "the worst day 1 March 2023, with 35 %" in page_text(utility / "reports/2023.html")  # 302 of 852.5


def test_the_map_says_how_much_of_the_year_it_holds(utility):
    text = page_text(utility / "reports/2023.html")
    assert "near 49.5° N, 123.25° W, had 75 %" in text
    assert "The map holds 0.5 % of the year's" in text  # 4 of 852.5 minutes
    assert [row["size"] for row in sheet(utility / "reports/2023.xlsx", "places")] == [3000, 1000]
    assert "A map needs the latitude and longitude" in page_text(utility / "reports/2022.html")


def report_of(folder, rows, **settings):
    write_log(write_settings(folder, **settings), "log.csv", rows)
    assert not run(folder, (*CORE_STEPS, "reports")).failures
    return page_text(folder / "reports/2023.html")


def test_rounded_positions_fill_the_squares_of_the_map_evenly(tmp_path):
    rows = [
        outage(f"{x}-{y}", "2023-06-01T12:00", 60, latitude=(491 + y) / 10, longitude=(x - 1229) / 10)
        for x in range(40)
        for y in range(40)
    ]
    text = report_of(tmp_path, rows)
    assert "squares of 0.2°" in text
    assert "(tied with 399 more)" in text
    assert {row["size"] for row in sheet(tmp_path / "reports/2023.xlsx", "places")} == {4 * 600}


def test_the_place_hit_hardest_may_lie_off_the_map(tmp_path):
    town = [row | {"latitude": 49, "longitude": -123} for row in daily_rows(date(2023, 1, 1), date(2023, 4, 10))]
    text = report_of(tmp_path, [*town, outage("isle", "2023-02-02T10:00", 900, 500, latitude=54, longitude=-132)])
    assert "near 54° N, 132° W, had 75 % of the customer-minutes with a position. It lies far" in text  # 450 of 600


def test_a_part_year_does_not_speak_for_the_whole_of_last_year(tmp_path):
    storm = outage("storm", "2022-11-01T12:00", 600, 500)
    rows = [storm, *daily_rows(date(2022, 1, 1), date(2023, 4, 10))]
    text = report_of(tmp_path, rows, utility="customers_served = 777")
    assert "as in the same days of 2022." in text
    assert "the same days of last year had none" in text
    assert "SAIDI did not change" in text
    assert "the worst day 2 January 2023, with 1.3 % (tied with 49 more)" in text  # 2 of 150


def test_open_outages_are_not_called_harmless(tmp_path):
    text = report_of(tmp_path, [outage("a", "2023-01-02T10:00", None, 500), outage("b", "2023-01-05T10:00", 2)])
    assert "SAIDI is not known yet" in text
    assert "the largest part" not in text


def test_a_log_without_customers_served_leads_with_what_it_has(tmp_path):
    text = report_of(tmp_path, daily_rows(date(2023, 1, 1), date(2023, 1, 4)), utility="")
    assert "The log has 4 outages and 6,000 customer-minutes lost in 2023." in text


def test_each_section_of_a_snapshot_report_has_a_lead(tmp_path):
    assert not run(test_snapshots.project(tmp_path, test_snapshots.TWO), (*CORE_STEPS, "reports")).failures
    page = tmp_path / "reports/2022.html"
    assert [name for name, text in sections(page).items() if 'class="lead"' not in text] == ["appendix"]
    assert "was “Beta”, with 96 %" in page_text(page)  # 32,020 of 33,430


def test_the_weather_section_names_the_days_that_have_weather(bchydro):
    weather = sections(bchydro / "reports/2025.html")["weather"]
    assert "22 October 2020 to 11 May 2024" in weather  # where the station's files end, long before the log


def test_an_axis_has_plain_numbers():
    assert [tick(each) for each in (0.01, 1e5, 1e7, 2e9)] == ["0.01", "100,000", "10 M", "2 bn"]


def test_generating_units_alone_get_a_report_that_can_be_filed(tmp_path):
    unit_project(tmp_path, ("A", "U1", 10, 34), ("B", "U1", 100, 112))
    assert not run(tmp_path).failures
    page = tmp_path / "reports/2024.html"
    # Two units for 240 hours, of which 36 were forced out and 444 in service.
    expected = {"forced_outage_percent": 7.5, "mean_failures": round(2 * 8760 / 444, 1), "mean_hours": 18}
    assert headline(page) == expected
    assert "generation reliability report 2024 (part year)" in page_text(page)
    assert "A lost the most, 24 hours" in page_text(page)
    assert run(tmp_path).outputs == []
    assert command("report", 2024, "--freeze", "--project", tmp_path).returncode == 0
    assert headline(tmp_path / "reports/filed/2024.html") == expected


def test_every_kind_of_study_has_a_conclusion(tmp_path):
    names = ["adequacy", "adequacy-simulation", "two-areas", "operating-reserve", "fopra", "pram", "markov", "meshed"]
    listed = "".join(f"[[studies]]\nfile = '{EXAMPLES / name}.toml'\n" for name in names)
    unit_project(tmp_path, ("A", "U1", 10, 34), settings=listed)
    assert not run(tmp_path).failures
    models = sections(tmp_path / "reports/2024.html")["models"]
    assert len(re.findall(r'</h3>\s*<p class="plain">[^<]*\d', models)) == len(names)


@pytest.mark.parametrize(("project", "year"), [("demo", 2025), ("bchydro", 2024), ("bchydro", 2025), ("bpa", 1999)])
def test_each_section_opens_with_a_sentence_and_a_picture_in_plain_words(request, project, year):
    page = request.getfixturevalue(project) / f"reports/{year}.html"
    body = sections(page)
    del body["appendix"]
    for name, text in body.items():
        opening = re.findall(r'<(p class="lead"|p class="plain"|figure|div class="cards"|table)', text)
        assert opening[0] == 'p class="lead"', name
        assert opening[1] in ("figure", 'div class="cards"'), name
    words = re.sub(r"<[^>]+>", " ", re.sub(r"<svg.*?</svg>", "", "".join(body.values()), flags=re.S))
    assert not re.findall(r"markov|pram\b|state count|parameter set", words, re.I)
