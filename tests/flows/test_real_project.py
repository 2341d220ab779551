"""Five years of BC Hydro's public outage map, and a year of BPA's line outages."""

import csv
from collections import Counter
from datetime import date

import pytest

from tests.projects import record, rows, value


def test_the_annual_indices_equal_those_computed_separately(bchydro, real):
    assert value(bchydro, "SELECT count(*) FROM outages") == 159_089
    with (real / "bchydro/expected.csv").open() as file:
        expected = list(csv.DictReader(file))
    assert len(expected) == 4
    for row in expected:
        found = record(bchydro, f"FROM annual_reliability WHERE year = {row['year']}")
        for name, text in row.items():
            if text:
                half_last_digit = 0.5 * 10 ** -len(text.partition(".")[2])
                assert found[name] == pytest.approx(float(text), abs=half_last_digit, rel=0), (row["year"], name)


def test_the_windstorms_of_november_2024_are_major_event_days(bchydro):
    days = {day for (day,) in rows(bchydro, "SELECT local_date FROM daily_reliability WHERE is_major_event_day")}
    assert {date(2024, 11, 4), date(2024, 11, 19)} <= days


def test_the_two_stale_records_are_flagged_and_kept(bchydro):
    assert rows(bchydro, "SELECT is_flagged FROM outages WHERE outage_id IN ('2153517', '1709544')") == [
        (True,),
        (True,),
    ]


def test_weather_is_unknown_after_the_last_observation_and_outside_the_stations_region(bchydro):
    known = "FROM outages WHERE weather_state <> 'unknown'"
    assert rows(bchydro, f"SELECT DISTINCT region {known}") == [("Lower Mainland",)]
    assert value(bchydro, f"SELECT max(local_date) {known}") in (date(2024, 5, 10), date(2024, 5, 11))


def test_the_run_ends_in_a_parameter_set_that_fed_the_models(bchydro):
    fed = rows(
        bchydro, "SELECT kind, p.region, error FROM studies JOIN parameter_sets p USING (parameter_set_id) ORDER BY 1"
    )
    with_levels = [("markov", region, None) for region in ("Lower Mainland", "North VI", "South VI", "all")]
    assert sorted(fed) == [*with_levels, ("pram", "Lower Mainland", None)]


def test_bpa_outages_count_once_by_voltage_and_cause(bpa, real):
    with (real / "logs/bpa_1999_lines.csv").open(encoding="utf-8") as file:
        automatic = [row for row in csv.DictReader(file) if row["OutageType"] == "Auto"]
    assert len(automatic) == 2459
    events = {row["OutageID"]: row for row in automatic if row["Out Datetime"][6:10] == "1999"}
    table = "FROM transmission_statistics WHERE year = 1999 AND related_to = 'all'"
    by_voltage = dict(rows(bpa, f"SELECT voltage_kv, sum(outages)::INT {table} AND cause = 'all' GROUP BY 1"))
    assert by_voltage.pop(None) == len(events)
    assert by_voltage == Counter(float(row["Voltage(kV)"]) for row in events.values())
    by_cause = dict(rows(bpa, f"SELECT cause, sum(outages)::INT {table} AND voltage_class = 'all' GROUP BY 1"))
    assert sum(count for cause, count in by_cause.items() if ":" not in cause) == 2 * by_cause["all"]
    assert (
        by_cause["adverse_weather:lightning"] >= sum(row["Field Cause"] == "Lightning" for row in events.values()) > 0
    )


def test_outages_carried_over_from_before_the_log_stay_out_of_the_durations(bpa):
    counted = record(
        bpa,
        "SELECT outages, mean_hours FROM transmission_statistics "
        "WHERE year IS NULL AND is_sustained AND (voltage_class, related_to, cause) = ('all', 'all', 'all')",
    )
    fitted = record(bpa, "FROM duration_summaries WHERE stratum = 'forced'")
    assert fitted["sample_size"] == counted["outages"]
    assert fitted["mean_hours"] == pytest.approx(counted["mean_hours"], rel=1e-3)  # durations are pooled within 0.2 %
