"""Small projects whose answers can be counted by eye."""

from datetime import datetime, timedelta

import pytest

from stormline import StormlineError
from stormline.flows.actions._parameter_sets import load_parameter_set
from stormline.warehouse._database import read_warehouse
from tests.projects import CORE_STEPS, frame, outage, record, rows, run, value, write_log, write_settings

START = datetime(2024, 1, 1)
LEVELS = '[[weather_states.levels]]\nname = "adverse"\nwind_speed_ms = 10\n'
LEVELS += '[[weather_states.levels]]\nname = "extreme"\nwind_speed_ms = 20\n'
STATISTICS_STEPS = (
    *CORE_STEPS,
    "weather_states",
    "tallies",
    "durations",
    "parameters",
    "major_events",
    "correlations",
    "regression",
)
REASONED = (
    *("duration_summaries", "duration_fits", "parameter_values", "weather_correlations", "line_length_correlations"),
    *("outage_regression", "wind_response_bins", "outage_rate_by_wind", "suggested_weather_thresholds"),
    *("forecast_skill", "outage_models", "med_lognormal_checks"),
)


def at(hour, minute=30):
    return (START + timedelta(hours=hour, minutes=minute)).isoformat()


def station(folder, name, winds, settings=""):
    """Writes a wind for each hour, None being a gap, and returns the station's block of settings."""
    lines = [f"{at(hour, 0)}Z,{wind}" for hour, wind in enumerate(winds) if wind is not None]
    (folder / f"{name}.csv").write_text("\n".join(["time,wind", *lines]))
    return (
        f'[[weather]]\nfiles = "{name}.csv"\nstation_id = "{name}"\n{settings}\n'
        'columns = { time = "time", wind_speed = "wind" }\nunits = { wind_speed = "m/s" }\n'
    )


def run_with(folder, settings, log, **options):
    write_log(write_settings(folder, settings, **options), "a.csv", log)
    summary = run(folder, STATISTICS_STEPS)
    assert summary.failures == []
    return summary


def labels(folder):
    return rows(folder, "SELECT weather_station_id, weather_state FROM outages ORDER BY outage_id")


def test_a_region_takes_its_nearest_station_and_the_next_in_a_gap(tmp_path):
    settings = station(tmp_path, "north", [12, None, None, 1], "latitude = 50.0\nlongitude = -100.0")
    settings += station(tmp_path, "south", [1, 25, None, 1], "latitude = 49.5\nlongitude = -100.0") + LEVELS
    north, south = {"latitude": 50.1, "longitude": -100}, {"latitude": 49.4, "longitude": -100}
    log = [outage(hour, at(hour), 60, region="Hills", **north) for hour in range(3)]
    log += [outage(3, at(0), 60, region="Plain", **south), outage(4, at(0), 60, **south), outage(5, at(1), 60, **north)]
    run_with(tmp_path, settings, log)
    assert labels(tmp_path) == [
        *[("north", "adverse"), ("south", "extreme"), (None, "unknown")],
        *[("south", "normal"), ("south", "normal"), ("south", "extreme")],
    ]
    assert value(tmp_path, "SELECT distance_km FROM region_stations WHERE region = 'Hills' AND rank = 1") == 11.1

    summary = run_with(tmp_path, settings + '[weather_states.stations]\nHills = ["south"]\nPlane = ["nort"]', log)
    assert labels(tmp_path)[0] == ("south", "normal")
    assert 'Did you mean "Plain"?' in " ".join(summary.warnings)
    assert 'Did you mean "north"?' in " ".join(summary.warnings)


def test_parameters_of_a_repeating_day_with_a_gap(tmp_path):
    # Each day: 18 normal hours, 2 unknown, then 4 adverse. One of those is extreme, once.
    winds = ([1] * 18 + [None] * 2 + [12] * 4) * 50 + ([1] * 20 + [12] * 4) * 20
    winds[21] = 25
    log = [outage(f"{day}-{hour}", at(24 * day + hour), 60 + day) for day in range(70) for hour in (3, 21, 22)]
    log += [outage(f"gap {day}", at(24 * day + 18), 60) for day in range(50)]
    log += [outage("planned", at(5), 60, planned="yes"), outage("momentary", at(6), 2)]
    log.append(outage("0-3", at(3), 30))  # a restoration step, not another event
    run_with(tmp_path, station(tmp_path, "only", winds) + LEVELS, log)
    with read_warehouse(tmp_path / "warehouse.duckdb") as warehouse:
        fitted = load_parameter_set(warehouse)
    normal, adverse = fitted.states
    assert fitted.merged_states == {"extreme": "adverse"}
    assert adverse.time_share.value == pytest.approx(280 / (280 + 1300))
    assert adverse.failure_share.value == pytest.approx(2 / 3)
    assert normal.outages_per_year.value == pytest.approx(70 / 1300 * 8760)
    assert adverse.rate_ratio.value == pytest.approx((140 / 280) / (70 / 1300))
    assert adverse.repair.mean_hours.value == pytest.approx((60 + 34.5) / 60)
    # No change is seen across a gap, and an hour before a gap or at the very end has no known successor.
    assert fitted.transitions_per_hour[0][1].value == pytest.approx(20 / (1300 - 50))
    assert fitted.transitions_per_hour[1][0].value == pytest.approx(69 / 279)
    assert fitted.monthly_failure_shares == ()
    assert "only part of the year" in " ".join(fitted.notes)


@pytest.mark.parametrize("winds", [None, [1, 1, 12] * 240], ids=["no weather", "one month"])
def test_ten_outages_give_reasons_and_no_figures(tmp_path, winds):
    settings = station(tmp_path, "only", winds) if winds else ""
    run_with(tmp_path, settings, [outage(day, at(72 * day), 30 + day) for day in range(10)])
    for table in REASONED:
        found = frame(tmp_path, f"FROM {table}")
        assert found.height and not found["note"].has_nulls(), table
        figures = {
            "mean_hours",
            "value",
            "coefficient",
            "rate_ratio",
            "outages_per_day",
            "outages_per_hour",
            "skewness",
        }
        assert not any(found[name].count() for name in figures.intersection(found.columns)), table
    with read_warehouse(tmp_path / "warehouse.duckdb") as warehouse, pytest.raises(StormlineError) as refusal:
        load_parameter_set(warehouse)
    assert ("Too few outages: 10" if winds else "No station serves") in str(refusal.value)


def test_major_events_get_their_weather_and_the_1998_rule_spans_midnight(tmp_path):
    winds = [1] * 24 * 100
    winds[24 * 20 + 3] = 25
    log = [outage(f"day {day}", at(24 * day + 12), 10 + day % 7, 2) for day in range(120)]
    log += [outage(f"storm {each}", at(24 * 20 + 3 + each), 600, 20) for each in range(4)]
    log += [outage("calm", at(24 * 40), 3000, 20), outage("unseen", at(24 * 110), 3000, 20)]
    log += [outage("late", at(24 * 60 + 22), 6, 50), outage("early", at(24 * 61 + 2), 6, 50)]
    log += [outage("apart", at(24 * 70), 6, 50), outage("too far apart", at(24 * 71 + 1), 6, 50)]
    run_with(tmp_path, station(tmp_path, "only", winds) + LEVELS, log)
    columns = "local_date::VARCHAR, weather_state, is_explained_by_weather, is_due_to_one_outage, largest_outage_id"
    assert rows(tmp_path, f"SELECT {columns} FROM major_events WHERE is_major_event_day ORDER BY 1") == [
        ("2024-01-21", "extreme", True, False, "storm 0"),
        ("2024-02-10", "normal", False, True, "calm"),
        ("2024-04-20", None, None, True, "unseen"),
    ]
    assert rows(tmp_path, "SELECT local_date::VARCHAR, customers_interrupted FROM major_events_1998 ORDER BY 1") == [
        ("2024-03-01", 102),
        ("2024-03-02", 102),
    ]
    without = record(tmp_path, "FROM med_sensitivity WHERE scenario = 'without_largest_outage'")
    assert "calm" in without["description"]
    run_with(tmp_path, '[[exclude]]\nid = "calm"\nreason = "stale"', log)
    really = record(tmp_path, "FROM annual_reliability")
    for name in ("med_threshold_minutes", "major_event_days", "saidi_minutes_excl_med"):
        assert without[name] == pytest.approx(really[name])


@pytest.mark.parametrize(
    ("minutes", "winds", "reason"),
    [(1, [1, 12] * 50, "No sustained forced outage"), (60, [1, None, None, 12, None, None] * 20, "an hour apart")],
)
def test_the_reason_for_no_parameter_set_names_the_real_cause(tmp_path, minutes, winds, reason):
    run_with(tmp_path, station(tmp_path, "only", winds), [outage(hour, at(hour), minutes) for hour in range(90)])
    assert reason in value(tmp_path, "SELECT note FROM parameter_values")
