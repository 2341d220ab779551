"""Suites of Great Expectations: the built-in ones, and those that an analyst writes."""

import json
from datetime import UTC, date, datetime, timedelta

import pytest

from stormline.common import StormlineError
from stormline.expectations import load_library, load_suites, write_built_in_suites
from tests.projects import CORE_STEPS, command, outage, record, rows, run, value, write_log, write_settings

FAILED = "FROM validation_results WHERE checked_by = 'great_expectations' AND NOT is_success"
SMALL = {"type": "expect_column_values_to_be_between", "kwargs": {"column": "customers", "max_value": 500}}


def checked(folder):
    return run(folder, (*CORE_STEPS, "expectations"))


def days_of_outages(first_day, days, each_day=5, **others):
    return [
        outage(f"{day}-{number}", f"{day}T12:{number % 60:02}", 30 + number, **{"cause": "Tree"} | others)
        for day in (date.fromisoformat(first_day) + timedelta(later) for later in range(days))
        for number in range(each_day)
    ]


def write_suite(folder, name, *expectations):
    (folder / "expectations").mkdir(exist_ok=True)
    (folder / "expectations" / f"{name}.json").write_text(json.dumps({"name": name, "expectations": expectations}))


@pytest.fixture
def project(tmp_path):
    write_log(write_settings(tmp_path), "a.csv", days_of_outages("2024-01-01", 100))
    return tmp_path


def test_an_expectation_added_by_hand_to_a_suite_from_init_catches_a_planted_fault(project):
    (project / "stormline.toml").unlink()
    assert command("init", project, "--timezone", "UTC").returncode == 0
    write_settings(project)
    assert checked(project).warnings == []
    assert value(project, "SELECT count(*) FROM validation_results WHERE checked_by = 'great_expectations'") == 10

    path = project / "expectations/new_outages.json"
    suite = json.loads(path.read_text())
    suite["expectations"].append(SMALL | {"severity": "warning", "description": "No circuit has over 500 customers"})
    path.write_text(json.dumps(suite))
    write_log(project, "b.csv", [outage("x", "2024-04-10T01:00", 60), outage("y", "2024-04-10T02:00", 60, 900)])
    summary = checked(project)

    (warning,) = summary.warnings
    assert all(text in warning for text in ("b.csv", "No circuit has over 500 customers", "900", "row 3"))
    assert (summary.failures, value(project, "SELECT count(*) FROM outages")) == ([], 502)
    failed = rows(project, f"SELECT source_file, action, rows_checked, rows_failed {FAILED} AND severity <> 'info'")
    assert failed == [("outages/b.csv", "warn", 2, 1)]
    assert rows(project, "SELECT year, is_material FROM findings WHERE kind = 'expectation'") == [(2024, False)]
    assert "No circuit has over 500 customers" in command("status", "--project", project).stdout

    write_log(project, "b.csv", [outage("x", "2024-04-10T01:00", 60), outage("y", "2024-04-10T02:00", 60, 90)])
    assert checked(project).warnings == []
    assert rows(project, "FROM findings WHERE kind = 'expectation'") == []


def test_the_library_opens_each_built_in_suite_whole_and_a_suite_that_it_saves_runs(project):
    load_library()
    import great_expectations as gx

    write_built_in_suites(project)
    for suite in load_suites(project):
        opened = gx.ExpectationSuite(**json.loads((project / suite.label).read_text()))
        assert len(opened.expectations) == len(suite.expectations) > 0
    made = gx.expectations.ExpectColumnMaxToBeBetween(column="saifi", max_value=4, severity="warning")
    saved = gx.ExpectationSuite("annual_reliability", expectations=[made]).to_json_dict()
    (project / "expectations/annual_reliability.json").write_text(json.dumps(saved))
    checked(project)
    assert rows(project, f"SELECT suite, observed {FAILED}") == [("annual_reliability", "found 5")]  # 500 × 10 / 1000


def test_a_critical_expectation_holds_back_the_file_and_its_earlier_version_counts_until_it_is_mended(project):
    write_suite(project, "new_outages", SMALL)
    write_log(project, "b.csv", [outage("y", "2024-04-10T02:00", 60, 90)])
    checked(project)
    write_log(project, "b.csv", [outage("y", "2024-04-10T02:00", 60, 900)])
    write_log(project, "c.csv", [outage("z", "2024-04-11T02:00", 60, 7)])
    for _night in range(2):
        (failure,) = checked(project).failures
        assert "b.csv" in failure and "900" in failure
        assert value(project, "SELECT customers_interrupted FROM annual_reliability") == 5000 + 90 + 7
    write_suite(project, "new_outages", SMALL | {"kwargs": {"column": "customers", "max_value": 1000}})
    assert checked(project).failures == []
    assert value(project, "SELECT customers_interrupted FROM annual_reliability") == 5000 + 900 + 7


def test_a_critical_expectation_of_a_table_holds_back_the_publication(project):
    write_suite(project, "daily_reliability", SMALL | {"kwargs": {"column": "saifi", "max_value": 0.5}})
    checked(project)
    before = (project / "warehouse.duckdb").read_bytes()
    write_log(project, "b.csv", [outage("y", "2024-04-10T02:00", 60, 900)])
    with pytest.raises(StormlineError, match=r"daily_reliability.*2024-04-10: 0\.9.*nothing is published"):
        checked(project)
    assert (project / "warehouse.duckdb").read_bytes() == before
    status = command("status", "--project", project)
    assert (status.returncode, "daily_reliability" in status.stdout) == (1, True)
    assert "published nothing" in status.stdout.splitlines()[0]


def test_an_excluded_row_fails_no_expectation(project):
    write_suite(project, "new_outages", SMALL)
    write_log(project, "b.csv", [outage("x", "2024-04-10T01:00", 60, 7), outage("y", "2024-04-10T02:00", 60, 900)])
    assert "[[exclude]]" in checked(project).failures[0]
    summary = checked(write_settings(project, '[[exclude]]\nid = "y"\nreason = "A test"'))
    assert (summary.failures, summary.warnings, rows(project, FAILED)) == ([], [], [])
    assert value(project, "SELECT customers_interrupted FROM annual_reliability") == 5000 + 7
    assert "b.csv fails" in checked(write_settings(project)).warnings[0]


def test_dates_are_compared_as_dates(project):
    def of_dates(name, **terms):
        return {"type": f"expect_column_values_to_{name}", "kwargs": {"column": "local_date"} | terms}

    def tiny(**condition):
        return SMALL | {"kwargs": {"column": "customers", "max_value": 1} | condition}

    comparison = {"type": "comparison", "column": {"name": "local_date"}, "operator": ">=", "parameter": "2024-04-06"}
    cases = {  # by the rows that fail, at five a day
        5: of_dates("not_be_in_set", value_set=["2024-01-02"]),
        490: of_dates("be_in_set", value_set=["2024-01-02", "2024-01-03"]),
        15: of_dates("be_between", min_value="2024-01-04"),
        20: tiny(row_condition=comparison),
        495: tiny(row_condition='local_date!="2024-01-02"', condition_parser="pandas"),
    }
    write_suite(project, "outages", *(each | {"severity": "info"} for each in cases.values()))
    checked(project)
    assert sorted(rows(project, f"SELECT rows_failed {FAILED}")) == [(count,) for count in sorted(cases)]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("new_outages", '{"expectations": [', "not valid JSON"),
        ("new_outages", "[]", 'no list of "expectations"'),
        ("my_checks", [SMALL], 'cannot run on "my_checks"'),
        ("outages", [SMALL | {"kwargs": {"column": "custmers"}}], 'no column "custmers"'),
        ("outages", [SMALL | {"type": "expect_nothing"}], "expect_nothing"),
        ("outages", [SMALL | {"kwargs": {"column": "cause", "max_value": 5}, "severity": "info"}], "cannot run"),
        ("outages", [SMALL | {"severity": "grave"}], "grave"),
    ],
)
def test_a_broken_suite_is_an_error_that_names_it(project, name, text, cause):
    write_suite(project, name, *text)
    if isinstance(text, str):
        (project / "expectations" / f"{name}.json").write_text(text)
    with pytest.raises(StormlineError, match=f"suite expectations/{name}.json is broken.*{cause}"):
        checked(project)
    assert not (project / "warehouse.duckdb").exists()


@pytest.mark.parametrize(
    ("latest", "column"),
    [
        (days_of_outages("2024-04-10", 1, 60), "volume_ratio"),
        (days_of_outages("2024-04-10", 7, 1), "volume_ratio"),
        (days_of_outages("2024-04-10", 7, cause=""), "unknown_cause_rise"),
        (days_of_outages("2024-04-10", 7, customers=""), "missing_customers_rise"),
        ([outage(f"twin{number}", "2024-04-10T01:00", 5, cause="Tree") for number in range(40)], "started_at"),
    ],
)
def test_the_built_in_suites_warn_of_a_night_that_is_unlike_the_history(project, latest, column):
    write_log(project, "b.csv", latest)
    assert checked(project).failures == []
    (failed,) = rows(project, f"SELECT column_name {FAILED} AND severity = 'warning'")
    assert failed[0].startswith(column)


def test_a_feed_that_stops_is_reported_and_an_archive_is_not(project):
    checked(project)
    assert record(project, "FROM freshness")["feed_age_days"] is None
    write_log(project, "b.csv", days_of_outages(str(datetime.now(UTC).date() - timedelta(5)), 1))
    write_suite(
        project, "freshness", SMALL | {"kwargs": {"column": "feed_age_days", "max_value": 3}, "severity": "warning"}
    )
    checked(project)
    assert rows(project, f"SELECT column_name {FAILED}") == [("feed_age_days",)]


def test_parts_that_do_not_add_up_are_not_published(project):
    checked(project)
    lose_a_day = "UPDATE daily_reliability SET customer_minutes = 0 WHERE local_date = '2024-02-01'"
    with pytest.raises(StormlineError, match="The parts of each year add up"):
        run(project, ["expectations"], amend=lambda warehouse: warehouse.connection.execute(lose_a_day))
