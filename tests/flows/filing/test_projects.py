"""Ordinary projects in which a guess moves a filed figure. Expected values are worked by hand from their files."""

import json
import shutil
from pathlib import Path

import pytest
from pytest import approx

from tests.projects import CORE_STEPS, command, copy_project, record, rows, run, value

STEPS = (*CORE_STEPS, "units", "unit_statistics", "filings")
SAIDI = "SELECT year, round(saidi_minutes, 6) FROM annual_reliability ORDER BY year"
SYSTEM = "FROM reliability_indices WHERE period = 'year' AND dimension = 'system' AND includes_major_events"


@pytest.fixture
def case(tmp_path):
    def make(name):
        folder = copy_project(Path(__file__).parent / "projects" / name, tmp_path / name)
        assert run(folder, STEPS).failures == []
        return folder

    return make


def change(folder, old, new):
    settings = folder / "stormline.toml"
    settings.write_text(settings.read_text().replace(old, new))
    return run(folder, STEPS)


def impacts(folder, kind):
    return rows(
        folder, f"SELECT year, round(saidi_minutes_at_stake, 6), is_material FROM findings WHERE kind = '{kind}'"
    )


def page(folder, year):
    assert command("report", year, "--project", folder).returncode == 0
    return (folder / f"reports/{year}.html").read_text(encoding="utf-8")


def test_files_that_number_different_outages_alike_all_count(case):
    folder = case("ids_collide_across_files")
    assert rows(folder, "SELECT outages, saidi_minutes, saifi FROM annual_reliability") == [
        (36, 216, 3.6),
        (4, 79.8, 0.83),
    ]
    assert impacts(folder, "shared_id") == []


def test_split_steps_stay_lost_zeros_match_and_an_omitted_outage_is_told(case):
    folder = case("later_export_semantics")
    assert rows(folder, SAIDI) == [(2021, 481.8), (2022, 81.6), (2023, 60.6)]
    assert value(folder, "SELECT outages FROM annual_reliability WHERE year = 2022") == 1
    assert impacts(folder, "omitted") == [(2021, 480, True)]
    change(folder, 'files = "outages/*"', 'files = "outages/*"\nreplaces_span = true')
    assert (rows(folder, SAIDI), impacts(folder, "omitted")) == ([(2021, 1.8), (2022, 81.6), (2023, 60.6)], [])
    assert rows(folder, "SELECT reason FROM superseded_outages WHERE outage_id = 'FALSE1'") == [
        ("replaced by the later export outages/2021_b.csv",)
    ]
    change(folder, "replaces_span = true", "replaces_span = false")
    assert (rows(folder, SAIDI)[0], impacts(folder, "omitted")) == ((2021, 481.8), [])


def test_a_tie_broken_by_name_is_told_with_its_size(case):
    folder = case("preliminary_export_beats_final")
    assert impacts(folder, "tie") == [(2023, approx(541.2 - 55.2), True)]
    change(folder, "[[outages]]", '[[outages]]\nfiles = "outages/*final*"\npriority = 1\n[[outages]]')
    assert (rows(folder, SAIDI), impacts(folder, "tie")) == ([(2023, 55.2)], [])


def test_customers_served_in_the_log_may_be_the_systems_or_a_regions(case):
    folder = case("served_from_log")
    assert rows(folder, "SELECT customers_served, saidi_minutes FROM annual_reliability") == [(10_000, 3), (10_000, 3)]
    assert impacts(folder, "customers_served") == [(2023, None, True)]


def test_a_transmission_log_does_not_cover_for_the_distribution_log(case):
    folder = case("second_log_hides_missing_half_year")
    assert rows(folder, "SELECT days_covered, is_part_year FROM annual_reliability") == [(365, False), (179, True)]
    assert rows(folder, f"SELECT days, maifi, maifi_e {SYSTEM}") == [(365, None, None), (179, None, None)]
    years = "SELECT DISTINCT years FROM transmission_statistics WHERE year = 2023"
    assert value(folder, years) == approx(1)
    assert "2022, same days" in page(folder, 2023)


def test_a_missing_month_is_a_gap(case):
    folder = case("missing_month_called_covered")
    year = record(folder, "FROM annual_reliability WHERE year = 2023")
    assert year["days_covered"] == 334
    assert "no count of the customers served in 2022" in year["note"]
    assert "from 2023-07-01 to 2023-07-31" in value(folder, "SELECT message FROM findings WHERE kind = 'gap'")


def test_rows_carried_over_set_no_threshold(case):
    year = record(case("carried_over_rows_set_threshold"), "FROM annual_reliability WHERE year = 2023")
    assert (year["med_threshold_minutes"], year["major_event_days"]) == (approx(2.423, abs=5e-4), 0)
    assert year["saidi_minutes_excl_med"] == approx(26.16, abs=5e-3)


def test_rows_outside_the_declared_period_do_not_count(case):
    folder = case("last_day_not_applied")
    year = record(folder, "FROM annual_reliability")
    assert (year["saidi_minutes"], year["days_covered"], year["asai"]) == (20, 181, approx(1 - 20 / (181 * 1440)))
    assert value(folder, "SELECT max(saidi_minutes) FROM eia_861_reliability") == 20
    assert "15 July" not in page(folder, 2023)


def test_the_standards_feeder_has_a_whole_year_and_says_that_it_assumed_so(case):
    folder = case("ieee_feeder_part_year")
    year = record(folder, SYSTEM)
    assert [year[name] for name in ("saifi", "saidi_minutes", "asifi")] == approx([1.6075, 86.113, 2.119], abs=5e-4)
    assert year["asai"] == approx(0.999836, abs=5e-7)
    assert "first_day and last_day" in value(folder, "SELECT DISTINCT setting FROM findings WHERE kind = 'part_year'")


def test_the_standards_threshold(case):
    folder = case("ok_ieee_tmed")
    assert rows(folder, "SELECT alpha, beta FROM med_thresholds WHERE year = 1994") == [
        approx((-0.555, 1.90), abs=5e-3)
    ]
    days = "SELECT local_date::VARCHAR FROM daily_reliability WHERE is_major_event_day AND year(local_date) = 1994"
    assert value(folder, days) == "1994-01-28"


def test_a_sectionalizer_does_not_cancel_the_momentary_event_of_the_others(case):
    years = rows(case("maifi_e_sectionalizer"), f"SELECT saifi, maifi, maifi_e, customer_minutes {SYSTEM}")
    assert years == [(0.125, 0.75, 0.375, 15_000), (0.9, None, None, 80_500)]


def test_maifi_e_by_device_and_count_of_operations(case):
    folder = case("maifi_e_sectionalizer")
    (folder / "outages/log.csv").write_text(
        "Outage ID,Start,End,Customers,Feeder,Device,Operations\n"
        "A,2023-06-01 10:00:00,2023-06-01 10:00:15,750,F1,R1,2\n"  # an event, beside a larger lockout elsewhere
        "B,2023-06-01 10:01:00,2023-06-01 10:01:05,100,F1,R2,1\n"  # another device, so another event
        "C,2023-06-01 10:00:00,2023-06-01 10:00:20,900,F1,R3,3\n"  # ends in a lockout
        "D,2023-06-01 10:00:30,2023-06-01 11:00:00,900,F1,R3,1\n"
    )
    run(folder, STEPS)
    assert rows(folder, f"SELECT maifi, maifi_e {SYSTEM}") == [((1500 + 100 + 2700) / 2000, 850 / 2000)]


def test_a_night_after_new_year_equals_one_run(case):
    folder = case("incremental_maifi_e_new_year")
    shutil.copy(folder / "later_2023.csv", folder / "outages")
    run(folder, STEPS)
    assert rows(folder, f"SELECT maifi_e {SYSTEM} ORDER BY period_start")[0] == (0,)


def test_deratings_add_and_lines_count_by_element(case):
    folder = case("gads_overlapping_deratings")
    unit = record(folder, "FROM unit_statistics WHERE level = 'unit'")
    assert (unit["equivalent_derated_hours"], unit["efor"]) == approx((10, 10 / 144))  # the log covers six days
    lines = (
        "SELECT voltage_class, outages, total_hours FROM transmission_statistics WHERE year = 2023 AND cause = 'all'"
    )
    assert sorted(rows(folder, lines)) == [("230 kV", 2, 2), ("345 kV", 1, 10), ("all", 3, 12)]


def test_the_report_lists_events_and_compares_across_a_leap_day(case):
    text = page(case("customer_rows_report_text"), 2024)
    assert text.count(">BIG<") == 1
    assert "360.00" in text
    assert "One outage, BIG of" in text
    assert "2023, same days" in text


def test_a_filing_is_compared_in_every_figure(case):
    folder = case("filing_misses_changes")
    assert command("report", 2023, "--freeze", "--project", folder).returncode == 0
    assert rows(folder, "FROM filing_differences") == rows(folder, "FROM filing_changes") == []
    shutil.copyfile(folder / "log_corrected.csv", folder / "outages/log.csv")
    run(folder, STEPS)
    found = {
        name: pair for name, *pair in rows(folder, "SELECT figure, filed_value, current_value FROM filing_differences")
    }
    assert found["maifi"] == [0.1, 0.9]
    assert found["region South: system_saidi_minutes"] == [12, 22]
    assert found["cause public: system_saidi_minutes"] == [None, 10]
    assert "saidi_minutes" not in found
    assert sorted(rows(folder, "SELECT outage_id, filed_detail, current_detail FROM filing_changes")) == [
        ("1", "North, F1, vegetation", "South, F2, public"),
        ("3", "North, F1, vegetation, 100 momentary", "North, F1, vegetation, 900 momentary"),
    ]
    assert "still as filed" not in page(folder, 2023)


def test_a_rejected_storm_row_heads_the_report_and_fails_the_check_until_accepted(case):
    folder = case("rejected_rows_not_in_summary")
    checked = command("check", 2023, "--project", folder, "--format", "json")
    (finding,) = json.loads(checked.stdout)
    assert (checked.returncode, finding["kind"]) == (1, "rejected_rows")
    assert finding["saidi_minutes_at_stake"] >= 443.76 - 11.76
    text = page(folder, 2023)
    assert text.index("1 row of outages/log.csv rejected") < text.index("minutes per customer")
    assert (
        change(folder, "[schedule]", "[check]\nrequire_clean = true\n[schedule]").lines()[0].startswith("2023 has 1 ma")
    )
    assert "Nothing was filed" in command("report", 2023, "--freeze", "--project", folder).stderr

    accept = f'[[check.accept]]\nfinding = "{finding["finding_id"]}"\nreason = "A test ticket"\n[schedule]'
    assert change(folder, "[schedule]", accept).findings == {}
    assert command("check", 2023, "--project", folder).returncode == 0
    assert command("report", 2023, "--freeze", "--project", folder).returncode == 0
    assert json.loads(value(folder, "SELECT findings FROM filings"))[0]["reason"] == "A test ticket"

    with (folder / "outages/log.csv").open("a") as log:
        log.write("OTHER,2023-08-14 22:00,2023-08-14 06:00,500,F1,Wind\n")
    assert "is gone, or has changed" in run(folder, STEPS).warnings[-1]
    assert command("check", 2023, "--project", folder).returncode == 1


def test_control_totals_and_a_jump_in_customers_are_findings(case):
    folder = case("missing_month_called_covered")
    (folder / "served.csv").write_text("year,customers_served\n2022,800\n2023,1000\n")
    minutes = value(folder, "SELECT sum(customer_minutes) FROM outages WHERE year(local_date) = 2022")
    change(
        folder,
        "[schedule]",
        f"[[check.totals]]\nyear = 2022\noutages = 183\ncustomer_minutes = {minutes + 8000}\n[schedule]",
    )
    assert impacts(folder, "control_total") == [(2022, 10, True)]
    assert impacts(folder, "customers_served") == [(2023, approx(dict(rows(folder, SAIDI))[2023] / 4), True)]
