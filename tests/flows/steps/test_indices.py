"""Every expected value here is worked out by hand from the definitions in docs/indices.md."""

import math
import statistics
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from pytest import approx

from stormline.warehouse._database import read_warehouse
from tests.projects import CORE_STEPS, outage, record, rows, run, run_core, value, write_log, write_settings

SYSTEM = "FROM reliability_indices WHERE period = 'year' AND dimension = 'system' AND includes_major_events"


def build(folder, log, extra="", **settings):
    write_settings(folder, extra, **settings)
    write_log(folder, "log.csv", log)
    return run_core(folder)


def daily_log(first, days, customers_on):
    return [outage(f"d{n}", f"{first + timedelta(n)}T10:00", 60, customers_on(n)) for n in range(days)]


def test_basic_indices_count_steps_and_leave_out_momentary_and_open_minutes(tmp_path):
    build(
        tmp_path,
        [
            outage("A", "2024-01-01T10:00", 30, 100),
            outage("A", "2024-01-01T10:00", 90, 50),  # a second restoration step
            outage("B", "2024-01-02T10:00", 5, 400),  # exactly five minutes is momentary
            outage("C", "2024-01-09T10:00", None, 20),
            outage("D", "2024-01-10T10:00", 60, 30),
        ],
    )
    year = record(tmp_path, "FROM annual_reliability")
    assert (year["outages"], year["days_covered"], year["is_part_year"]) == (4, 10, True)
    assert year["saidi_minutes"] == approx(9.3)
    assert year["saifi"] == approx(0.2)
    assert year["caidi_minutes"] == approx(46.5)
    assert year["asai"] == approx(1 - 9.3 / 14_400)
    assert (year["open_outages"], year["open_saidi_minutes"]) == (1, approx(20 * 25 * 60 / 1000))
    assert value(tmp_path, f"SELECT maifi {SYSTEM}") == approx(0.4)
    assert value(tmp_path, "SELECT count(*) FROM daily_reliability WHERE saidi_minutes = 0") == 8
    assert value(tmp_path, "SELECT event_minutes FROM outages WHERE outage_id = 'A' AND is_first_step") == 90


def test_an_outage_belongs_to_its_local_day_and_lasts_elapsed_time(tmp_path):
    log = [
        {"id": 1, "start": "2024-03-10 01:30", "end": "2024-03-10 03:30", "customers": 10},  # clocks skip an hour
        {"id": 2, "start": "2024-12-31 23:30", "end": "2025-01-01 01:30", "customers": 10},
    ]
    build(tmp_path, log, timezone="America/New_York")
    assert rows(tmp_path, "SELECT local_date, duration_minutes FROM outages ORDER BY 1") == [
        (date(2024, 3, 10), 60),
        (date(2024, 12, 31), 120),
    ]


def test_asai_counts_a_leap_year_truly(tmp_path):
    build(
        tmp_path, [outage(1, "2024-06-01T00:00", 600, 500)], "[indices]\nfirst_day = 2024-01-01\nlast_day = 2024-12-31"
    )
    year = record(tmp_path, "FROM annual_reliability")
    assert year["asai"] == approx(1 - 300 / (366 * 1440), rel=1e-12)
    assert not year["is_part_year"]
    assert year["saidi_minutes_excl_med"] is None and "two days" in year["note"]


def test_beta_method_uses_five_earlier_years_and_drops_zero_days(tmp_path):
    first, storm = date(2017, 1, 1), date(2023, 7, 1)
    days = (date(2023, 12, 31) - first).days + 1

    def customers(n):
        day = first + timedelta(n)
        return 900 if day == storm else 0 if n % 10 == 3 else (30 if day.year == 2017 else 1) * (1 + n % 7)

    build(tmp_path, daily_log(first, days, customers))
    saidi = {first + timedelta(n): customers(n) * 0.06 for n in range(days)}
    logs = [math.log(each) for day, each in saidi.items() if 2018 <= day.year <= 2022 and each]
    year = record(tmp_path, "FROM annual_reliability WHERE year = 2023")
    assert year["med_threshold_minutes"] == approx(math.exp(statistics.mean(logs) + 2.5 * statistics.stdev(logs)))
    assert rows(tmp_path, "SELECT local_date FROM daily_reliability WHERE is_major_event_day") == [(storm,)]
    quiet = sum(each for day, each in saidi.items() if day.year == 2023 and day != storm)
    assert year["saidi_minutes_excl_med"] == approx(quiet)
    assert year["saidi_minutes_adjusted"] == approx(quiet * 365 / 364)
    assert rows(tmp_path, "SELECT year FROM med_thresholds WHERE is_provisional") == [(2017,)]
    assert "own days" in value(tmp_path, "SELECT note FROM annual_reliability WHERE year = 2017")
    july = record(tmp_path, "FROM monthly_reliability WHERE month_start = '2023-07-01'")
    assert july["saidi_minutes"] - july["saidi_minutes_excl_med"] == approx(54)


def test_the_interval_follows_the_spread_between_days(tmp_path):
    build(tmp_path, daily_log(date(2024, 1, 1), 20, lambda n: 1 + n))
    days = [0.06 * (1 + n) for n in range(20)]
    factor = math.exp(1.644854 * statistics.stdev(days) * math.sqrt(20) / sum(days))
    assert rows(tmp_path, f"SELECT saidi_ci_low, saidi_ci_high {SYSTEM}")[0] == approx(
        (sum(days) / factor, sum(days) * factor), rel=1e-5
    )


def test_a_missing_export_is_a_gap_and_not_a_perfect_quarter(tmp_path):
    log = daily_log(date(2023, 1, 1), 365, lambda n: 10)
    summary = build(tmp_path, log[:90] + log[181:])
    assert any("2023-04-01 to 2023-06-30" in warning for warning in summary.warnings)
    assert record(tmp_path, "SELECT days_covered, is_part_year FROM annual_reliability") == {
        "days_covered": 274,
        "is_part_year": True,
    }
    assert value(tmp_path, "SELECT saidi_minutes FROM daily_reliability WHERE local_date = '2023-05-01'") is None
    write_settings(tmp_path, "[indices]\nmax_gap_days = 100")
    run_core(tmp_path)
    assert value(tmp_path, "SELECT days_covered FROM annual_reliability") == 365


@pytest.mark.parametrize(
    ("setting", "saidi"), [("", 7), ("include_planned = false", 5), ("include_loss_of_supply = false", 3)]
)
def test_planned_work_and_loss_of_supply_count_unless_set_otherwise(tmp_path, setting, saidi):
    causes = {"Tree": 10, "Planned maintenance": 20, "Loss of supply": 40}
    log = [outage(cause, "2024-05-01T10:00", 100, customers, cause=cause) for cause, customers in causes.items()]
    build(tmp_path, log, f"[indices]\n{setting}")
    assert value(tmp_path, "SELECT saidi_minutes FROM annual_reliability") == approx(saidi)


def test_regions_feeders_and_causes_use_their_own_customers(tmp_path):
    (tmp_path / "served.csv").write_text("year,region,customers_served\n2024,North,200\n2024,South,800\n")
    (tmp_path / "assets.csv").write_text("asset_id,class,customers_served\nF1,overhead,50\n")
    log = [
        outage(1, "2024-01-01T10:00", 100, 10, region="North", feeder="F1", cause="Tree"),
        outage(2, "2024-01-02T10:00", 100, 40, region="South", feeder="F2", cause="Squirrel"),
        outage(3, "2025-01-02T10:00", 100, 40, region="South", feeder="F2", cause="Squirrel"),
    ]
    summary = build(tmp_path, log, '[[assets]]\nfiles = "assets.csv"', utility='customers_served = "served.csv"')
    expected = {
        "all": (5, 5),
        "North": (5, 1),
        "South": (5, 4),
        "F1": (20, 1),
        "F2": (None, 4),
        "vegetation": (1, 1),
        "wildlife": (4, 4),
    }
    by_year = "reliability_indices WHERE period = 'year' AND includes_major_events AND year(period_start) = 2024"
    found = rows(tmp_path, f"SELECT member, saidi_minutes, system_saidi_minutes FROM {by_year}")
    assert {member: (own, part) for member, own, part in found} == expected
    by_day = rows(
        tmp_path, "SELECT member, saidi_minutes, system_saidi_minutes FROM daily_indices WHERE year(local_date) = 2024"
    )
    assert {member: (own, part) for member, own, part in by_day} | {"all": (5, 5)} == expected
    by_month = "SELECT feeder, system_saidi_minutes, saidi_minutes, saifi, caidi_minutes, asai FROM {} ORDER BY ALL"
    assert (
        rows(
            tmp_path,
            by_month.format("monthly_feeder_indices WHERE includes_major_events AND month_start = '2025-01-01'"),
        )
        == rows(
            tmp_path,
            by_month.format(
                "(SELECT member AS feeder, * FROM reliability_indices) "
                "WHERE dimension = 'feeder' AND includes_major_events AND period_start = '2025-01-01'"
            ),
        )
        != []
    )
    assert rows(tmp_path, "SELECT rank, feeder FROM worst_feeders WHERE year = 2024") == [(1, "F2"), (2, "F1")]
    later = record(tmp_path, "FROM annual_reliability WHERE year = 2025")
    assert later["saidi_minutes"] is None and "customers_served" in later["note"]
    assert any("2025" in warning for warning in summary.warnings)


def test_a_feeder_has_its_customers_in_years_that_later_nights_add(tmp_path):
    (tmp_path / "assets.csv").write_text("id,customers_served,in_service,retired\nF1,50,,2025\nF1,100,2025,\n")
    write_settings(tmp_path, '[[assets]]\nfiles = "assets.csv"')
    for year in (2024, 2025, 2023):
        write_log(tmp_path, f"{year}.csv", [outage(year, f"{year}-06-01T10:00", 60, 10, feeder="F1")])
        run_core(tmp_path)
    found = f"SELECT year(period_start), saidi_minutes {SYSTEM.replace('system', 'feeder')} ORDER BY ALL"
    assert rows(tmp_path, found) == [(2023, 12), (2024, 12), (2025, 6)]


def test_a_line_is_charged_only_with_forced_outages_while_it_was_in_service(tmp_path):
    (tmp_path / "assets.csv").write_text(
        "id,length_km,in_service,retired\nOLD,1,,\nNEW,2,2024-01-11,\nGONE,3,,2024-01-06\nQUIET,4,,\n"
    )
    log = [
        outage(f"{line}{day}", f"2024-01-{day:02}T10:00", 60, feeder=line, cause=cause)
        for line in ("OLD", "NEW", "GONE", "UNLISTED")
        for day, cause in ((1, "Tree"), (5, "Tree"), (6, "Tree"), (11, "Tree"), (12, "Planned"), (20, "Tree"))
    ]
    build(tmp_path, log, '[[assets]]\nfiles = "assets.csv"')
    run(tmp_path, (*CORE_STEPS, "weather_states", "tallies"))
    with read_warehouse(tmp_path / "warehouse.duckdb") as warehouse:
        found = warehouse.query("statistics/lines", end_day=date.max)
    per_day = dict(zip(found["feeder"], found["outages_per_year"] / 365.25, strict=True))
    assert per_day == approx({"OLD": 5 / 20, "NEW": 2 / 10, "GONE": 2 / 5, "QUIET": 0})


def test_momentary_events_span_five_minutes_and_not_a_lockout(tmp_path):
    starts = {"F1": ["10:00", "10:03", "10:05", "10:06", "10:10"], "F2": ["10:00", "10:01"], "F3": ["10:02"]}
    log = [outage(f"{f}{t}", f"2024-01-01T{t}", 0.2, 100, feeder=f) for f, times in starts.items() for t in times]
    build(tmp_path, [*log, outage("lockout", "2024-01-01T10:02", 60, 100, feeder="F2")])
    assert rows(tmp_path, f"SELECT maifi, maifi_e {SYSTEM}") == [(approx(0.8), approx(0.3))]


def test_indices_by_customer_and_by_load(tmp_path):
    visits = [("a", 60), ("a", 120), ("a", 200), ("b", 240), ("c", 30), ("c", 30)]
    log = [
        outage(n, f"2024-01-0{n + 1}T10:00", minutes, 1, customer_id=who, kva=10)
        for n, (who, minutes) in enumerate(visits)
    ]
    build(tmp_path, log, utility="customers_served = 10\nconnected_kva = 200")
    found = record(
        tmp_path, f"SELECT caifi, ctaidi_minutes, cemi, celid_single, celid_total, asifi, asidi_minutes {SYSTEM}"
    )
    assert list(found.values()) == approx([2, 680 / 3, 0.1, 0.1, 0.1, 0.3, 34])


def test_an_index_without_inputs_is_null_with_its_reason(tmp_path):
    build(tmp_path, [outage(1, "2024-01-01T10:00", 60)])
    found = record(tmp_path, f"SELECT maifi, maifi_e, asifi, caifi, cemi, celid_total, note {SYSTEM}")
    note = found.pop("note")
    assert set(found.values()) == {None}
    assert all(name in note for name in ("MAIFI", "ASIFI", "CEMI"))


def test_transmission_statistics_match_the_published_check(tmp_path):
    """606 outages and 3,048.9 h over 39,823.9 km·year give 1.5217 per 100 km·year and 5.03 h (Shen, 1999)."""
    write_settings(tmp_path, '[[assets]]\nfiles = "lines.csv"', utility="")
    (tmp_path / "lines.csv").write_text("asset_id,voltage_kv,length_km\nL1,144,39000\nL2,144,823.9\nL3,240,10\n")
    log = [
        outage(n, f"{date(2023, 1, 1) + timedelta(n % 365)}T10:00", 3048.9 * 60 / 606, feeder="L1", cause="Lightning")
        for n in range(606)
    ]
    log += [
        log[0] | {"feeder": "Mill tap to L1"},
        outage("brief", "2023-05-01T10:00", 0.5, feeder="L1", cause="Lightning"),
    ]
    write_log(tmp_path, "log.csv", log, without=["customers"])
    run_core(tmp_path)
    table = "FROM transmission_statistics WHERE year IS NULL AND voltage_class = '144 kV' AND related_to = 'all'"
    for cause in ("all", "adverse_weather", "adverse_weather:lightning"):
        found = record(tmp_path, f"{table} AND cause = '{cause}' AND is_sustained")
        assert found["outages"] == 606
        assert found["outages_per_100_km_year"] == approx(1.5217, abs=5e-5)
        assert found["mean_hours"] == approx(5.03, abs=5e-3)
    assert value(tmp_path, f"SELECT outages {table} AND cause = 'all' AND NOT is_sustained") == 1
    assert value(tmp_path, "SELECT saidi_minutes FROM annual_reliability") is None


@pytest.mark.parametrize("zone", ["Asia/Kolkata", "Asia/Kathmandu", "America/Havana", "America/Sao_Paulo"])
def test_the_local_day_is_right_around_odd_midnights(tmp_path, zone):
    starts = [datetime(2018, 11, 3, 12, tzinfo=UTC) + timedelta(minutes=10 * step) for step in range(200)]
    starts += [datetime(1965, 6, 1, 12, tzinfo=UTC) + timedelta(minutes=25 * step) for step in range(60)]
    write_settings(tmp_path, timezone=zone)
    write_log(tmp_path, "a.csv", [outage(number, f"{start:%Y-%m-%dT%H:%M}", 60) for number, start in enumerate(starts)])
    run_core(tmp_path)
    found = rows(tmp_path, "SELECT local_date FROM outages ORDER BY source_row")
    assert found == [(start.astimezone(ZoneInfo(zone)).date(),) for start in starts]
