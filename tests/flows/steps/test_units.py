import json
from datetime import datetime, timedelta

import pytest

from tests.models.systems import EXAMPLES
from tests.projects import assert_same_results, command, copy_project, record, rows, run, value

STEPS = ("settings", "files", "units", "unit_statistics")
UNITS = "unit,class,capacity_mw\nA,steam,100\nB,steam,200\n"
HEADER = "unit,event_type,start,end,available_mw\n"


def at(hour):
    return "" if hour is None else (datetime(2024, 1, 1) + timedelta(hours=hour)).isoformat()


def write_events(folder, name, *events):
    lines = [
        f"{unit},{code},{at(start)},{at(end)},{left[0] if left else ''}\n" for unit, code, start, end, *left in events
    ]
    (folder / name).write_text(HEADER + "".join(lines))


def project(folder, *events, units=UNITS, settings="first_day = 2024-01-01\nlast_day = 2024-01-10"):
    folder.mkdir(exist_ok=True)
    (folder / "stormline.toml").write_text(
        '[utility]\nname = "Test"\ntimezone = "UTC"\n[[units]]\nfiles = "units.csv"\n[[unit_events]]\n'
        f'files = "events*"\n[schedule]\nsettle_seconds = 0\n[generation]\n{settings}\n'
    )
    (folder / "units.csv").write_text(units)
    write_events(folder, "events_1.csv", *events)
    return folder


def statistics(folder, name, *columns):
    return rows(folder, f"SELECT {', '.join(columns)} FROM unit_statistics WHERE name = '{name}'")[0]


def test_planned_and_maintenance_outage_factors(tmp_path):
    project(tmp_path, ("A", "PO", 0, 48), ("A", "SE", 48, 60), ("A", "MO", 100, 112), ("A", "SE", 112, 124))
    assert run(tmp_path, STEPS).failures == []
    assert statistics(tmp_path, "A", "planned_outage_factor", "maintenance_outage_factor") == (60 / 240, 24 / 240)


def test_overlapping_events_count_once(tmp_path):
    project(
        tmp_path,
        *[("A", "U1", 10, 20), ("A", "U2", 15, 30), ("a", "U3", 30, 34)],  # one failure of 24 hours
        *[("A", "D1", 30, 44, 80), ("A", "D2", 40, 50, 50)],  # they add: 10 h × 0.2 + 10 h × 0.3
        *[("A", "RS", 46, 66), ("A", "SF", 66, 72), ("A", "RS", 80, 100)],
        *[("A", "PO", 110, 140), ("A", "U1", 120, 130), ("A", "PD", 150, 160, 10), ("A", "NC", 0, 200)],
        *[("A", "CO", 170, 175), ("A", "PU", 180, 185)],
        ("A", "MB", 200, None),
        ("B", "U1", 230, None),
    )
    assert run(tmp_path, STEPS).failures == []
    hours = "service_hours", "reserve_shutdown_hours", "forced_outage_hours", "scheduled_outage_hours"
    assert statistics(tmp_path, "A", *hours) == (100, 40, 30, 30)
    assert statistics(tmp_path, "A", "failures", "failed_starts", "attempted_starts", "shutdowns") == (2, 1, 2, 2)
    found = statistics(tmp_path, "A", "forced_outage_rate", "efor", "mttf_hours", "mttr_hours")
    assert found == pytest.approx((30 / 130, (30 + 5) / (130 + 1.2), 50, 15))
    in_demand = (1 / 15 + 1 / 20) / (1 / 15 + 1 / 20 + 1 / 100)  # the mean outage, reserve spell and run
    assert statistics(tmp_path, "A", "eford") == pytest.approx(((30 * in_demand + 3.8) / (100 + 30 * in_demand),))
    found = statistics(tmp_path, "A", "mean_reserve_hours", "mean_demand_hours", "start_failure_probability")
    assert found == (20, 50, 0.5)
    assert statistics(tmp_path, "steam", "forced_outage_rate") == pytest.approx((40 / 370,))
    found = rows(tmp_path, "SELECT own_failures, pooled_failures, is_active FROM unit_parameters ORDER BY unit_id")
    assert found == [(2, 3, False), (1, 3, True)]


def test_rows_that_the_unit_list_rejects_come_back_when_it_is_corrected(tmp_path):
    good = [("A", "U1", hour, hour + 1) for hour in range(0, 200, 10)]
    bad = [("C", "U1", 1, 2), ("A", "D1", 3, 4, 150), ("A", "XX", 5, 6), ("A", "D1", 7, 8), ("A", "U1", 9, 8)]
    run(project(tmp_path, *bad, *good, good[0]), STEPS)
    assert rows(tmp_path, "SELECT reason, raw[:4] FROM rejected_rows ORDER BY source_row") == [
        ('unit "C" is not in the unit list', "C,U1"),
        ("derated to 150 MW, above the unit's capacity of 100 MW", "A,D1"),
        ('"XX" in column "event_type" is not a GADS event type, nor listed in event_types', "A,XX"),
        ("a derating needs its available capacity", "A,D1"),
        ("ends before it starts", "A,U1"),
    ]
    counts = "SELECT COLUMNS('^rows_(read|accepted|rejected|duplicate)') FROM source_files WHERE kind = 'unit_events'"
    assert rows(tmp_path, counts) == [(26, 20, 5, 1)]
    (tmp_path / "events_1.csv").unlink()
    (tmp_path / "units.csv").write_text(UNITS.replace("100", "160") + "C,hydro,5\n")
    run(tmp_path, STEPS)
    assert rows(tmp_path, counts) == [(26, 22, 3, 1)]


def test_a_log_that_hardly_fits_the_list_does_not_count(tmp_path):
    (failure,) = run(project(tmp_path, ("A", "U1", 1, 2), ("Unit B", "U1", 1, 2)), STEPS).failures
    assert "events_1.csv does not count: 1 of its 2 rows are bad" in failure and '"Unit B"' in failure
    assert value(tmp_path, "SELECT count(*) FROM unit_statistics") == 0
    assert value(tmp_path, "SELECT count(*) FROM rejected_rows") == 2


def test_a_later_export_wins_in_any_order_of_loading(tmp_path):
    earlier, later = [("A", "U1", 0, 5), ("A", "U1", 50, None)], [("A", "MO", 50, 60), ("B", "U1", 100, 110)]
    first, second = project(tmp_path / "first", *earlier), project(tmp_path / "second")
    (second / "events_1.csv").unlink()
    write_events(second, "events_2.csv", *later)
    for folder in (first, second):
        run(folder, STEPS)
        write_events(folder, "events_1.csv", *earlier)
        write_events(folder, "events_2.csv", *later)
        run(folder, STEPS)
    assert statistics(first, "A", "forced_outage_hours", "scheduled_outage_hours") == (5, 10)
    assert value(first, "SELECT rows_duplicate FROM source_files WHERE source_file = 'events_1.csv'") == 1
    assert_same_results(first, second)


def test_time_without_a_log_or_outside_a_units_life_is_not_service(tmp_path):
    daily = [(unit, "U1", 24 * day, 24 * day + 6) for day in (*range(30), *range(90, 120)) for unit in "AB"]
    units = "unit,class,capacity_mw,retired\nA,steam,100,\nB,steam,200,2024-01-11\nC,steam,50,\n"
    warnings = " ".join(run(project(tmp_path, *daily, units=units, settings=""), STEPS).warnings)
    assert "between 2024-01-30 and 2024-03-31" in warnings and "figures of their class: C" in warnings
    assert [statistics(tmp_path, name, "service_hours") for name in "ABC"] == [(60 * 18,), (10 * 18,), (0,)]
    assert value(tmp_path, "SELECT forced_outage_rate FROM unit_parameters WHERE unit_id = 'C'") == pytest.approx(0.25)


def test_a_project_of_units_alone_is_found_run_and_studied(tmp_path):
    project(tmp_path, *[(unit, "U1", hour, hour + 2) for hour in range(0, 240, 20) for unit in "AB"])
    (tmp_path / "stormline.toml").unlink()
    assert "unit event log" in command("inspect", tmp_path / "events_1.csv").stdout
    assert command("init", tmp_path, "--timezone", "UTC").returncode == 0
    with (tmp_path / "stormline.toml").open("a") as file:
        file.write('[[studies]]\nfile = "day.toml"\n[schedule]\nsettle_seconds = 0\n')
    (tmp_path / "day.toml").write_text(
        'kind = "adequacy"\nunits = "warehouse"\nload = {peaks_mw = [250], exposure = 1}'
    )
    lole = "SELECT value FROM study_results WHERE section = 'system' AND quantity = 'lole_days'"
    assert run(tmp_path).failures == []
    assert value(tmp_path, lole) == pytest.approx(1 - 0.9**2)
    assert command("status", "--project", tmp_path).returncode == 0
    assert not {"units", "unit_statistics", "unit_weather", "studies"} & set(run(tmp_path).step_seconds)
    write_events(tmp_path, "events_2.csv", *[(unit, "U1", 2, 26) for unit in "AB"])  # 22 hours more
    run(tmp_path)
    assert value(tmp_path, lole) == pytest.approx(1 - (1 - 46 / 240) ** 2)


def assert_recovers(row, name, truth):
    """Within twice the 90 % interval, which is 3.3 standard errors."""
    estimate, low, high = (row[name + suffix] for suffix in ("", "_ci_low", "_ci_high"))
    assert 2 * low - estimate < truth < 2 * high - estimate, name


def test_the_demo_gives_back_its_true_rates(demo):
    truth = json.loads((demo / "truth.json").read_text())
    for name, true in truth["unit_classes"].items():
        row = record(demo, f"FROM unit_statistics WHERE name = '{name}'")
        assert_recovers(row, "mttr_hours", true["mttr_hours"])
        if true["mean_reserve_hours"]:
            for quantity in ("mean_reserve_hours", "mean_demand_hours", "start_failure_probability"):
                assert_recovers(row, quantity, true[quantity])
            failures = row["failures"] - row["failed_starts"]
            assert failures == pytest.approx(row["service_hours"] / true["mttf_hours"], abs=3.3 * failures**0.5)
            continue
        down = true["mttr_hours"] / (true["mttf_hours"] + true["mttr_hours"])
        derated = true["derating_hours"] / (true["derating_hours"] + (true["hours_between_deratings"] or float("inf")))
        assert_recovers(row, "mttf_hours", true["mttf_hours"])
        assert_recovers(row, "forced_outage_rate", down)
        assert_recovers(row, "efor", down + (1 - down) * derated * true["derating_share"])
    for state in ("adverse", "extreme"):
        row = record(demo, f"FROM unit_weather_rates WHERE unit_class = 'all' AND weather_state = '{state}'")
        assert_recovers(row, "rate_ratio", truth["unit_rate_ratios"][state])
    assert "Generating units" in (demo / "reports/2025.html").read_text(encoding="utf-8")


def test_fitted_units_carry_their_deratings_and_demand_risk_into_studies(demo, tmp_path):
    def system(text):
        (tmp_path / "study.toml").write_text(text)
        return json.loads(command("study", tmp_path / "study.toml", "--project", demo, "--format", "json").stdout)[
            "system"
        ]

    columns = "capacity_mw * (1 - coalesce(demand_risk, efor))"
    available = value(demo, f"SELECT sum({columns}) FROM unit_parameters")
    found = system('kind = "adequacy"\nunits = "warehouse"\nload = {hourly_mw = [2000]}')
    assert found["eens_mwh"] == pytest.approx(2000 - available)
    deratings = "coalesce(derated_share / (1 - derated_share) / mean_derating_hours, 0)"
    rate = value(demo, f"SELECT sum(failures_per_service_hour + {deratings}) FROM unit_parameters")
    found = system('kind = "operating_reserve"\nunits = "warehouse"\nload_mw = 925.5\nlead_time_hours = 0.01')
    assert found["basic_pjm_risk"] == pytest.approx(0.01 * rate, rel=1e-3)
    fitted = json.loads(
        command("study", EXAMPLES / "adequacy-fitted.toml", "--project", demo, "--format", "json").stdout
    )
    assert sum(row["time_share"] * row["failure_factor"] for row in fitted["weather"]) == pytest.approx(1)


def test_new_outages_and_later_weather_refit_no_unit(demo, tmp_path):
    folder = copy_project(demo, tmp_path / "demo")
    header, first, *_ = (folder / "outages/outages_2025.csv").read_text().splitlines()
    (folder / "outages/more.csv").write_text(f"{header}\nNEW{first}\n")
    header, *hours = (folder / "weather/SIM0001_2025.csv").read_text(encoding="utf-8").splitlines()[:25]
    (folder / "weather/SIM0001_2026.csv").write_text("\n".join([header, *hours]).replace("2025", "2026"), "utf-8")
    steps = (
        "files",
        "outages",
        "weather_files",
        "weather",
        "assets",
        "indices",
        "weather_states",
        "units",
        "unit_statistics",
        "unit_weather",
    )
    assert set(run(folder, steps).step_seconds) == {
        "files",
        "outages",
        "indices",
        "weather_files",
        "weather",
        "weather_states",
    }
