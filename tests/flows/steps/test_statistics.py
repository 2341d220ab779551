"""The statistics of a whole project: simulated, where the truth is known, and real."""

import json
from datetime import date

import pytest
from polars.testing import assert_frame_equal
from scipy import stats

from stormline.common import Executors
from stormline.demo._generator import write_demo
from stormline.demo._truth import TIMEZONE, DemoTruth, RegionTruth
from stormline.flows.actions._parameter_sets import load_parameter_set
from stormline.models import ParameterSet
from stormline.transforms.fits._outage_curve import Record
from stormline.transforms.fits._outage_model import OutageModel
from stormline.transforms.weather_states._region_weather import days_of_forecast
from stormline.warehouse._database import read_warehouse
from tests.flows.steps.test_weather_states import STATISTICS_STEPS
from tests.projects import (
    CORE_STEPS,
    assert_same_results,
    command,
    copy_project,
    frame,
    ready_process,
    record,
    rows,
    run,
    value,
)


def build(folder, **options):
    assert run(folder, STATISTICS_STEPS, **options).failures == []
    return folder


def simulate(folder, settings="", **size):
    write_demo(folder, **size)
    with (folder / "stormline.toml").open("a") as file:
        file.write(f"\n[schedule]\nsettle_seconds = 0\n{settings}")


def fitted_set(folder, *arguments):
    with read_warehouse(folder / "warehouse.duckdb") as warehouse:
        return load_parameter_set(warehouse, *arguments)


@pytest.fixture
def truth(demo):
    written = json.loads((demo / "truth.json").read_text())
    return DemoTruth(**written | {"regions": {name: RegionTruth(**each) for name, each in written["regions"].items()}})


# Each tolerance is about three standard errors of the default demo. Extreme weather has only some 60 spells.
def outage_model(folder, region):
    return OutageModel.model_validate_json(
        frame(folder, f"SELECT document FROM outage_models WHERE region = '{region}'").item()
    )


def forecast_days(folder, hours, station_id):
    return days_of_forecast(hours, frame(folder, f"FROM weather_rules WHERE station_id = '{station_id}'"), TIMEZONE)


@pytest.mark.parametrize(
    ("index", "state", "of_rates", "of_shares"),
    [(0, "normal", 0.03, 0.08), (1, "adverse", 0.06, 0.15), (2, "extreme", 0.12, 0.45)],
)
def test_the_demo_gives_back_its_true_parameters(demo, truth, index, state, of_rates, of_shares):
    fitted = fitted_set(demo)
    effect = fitted.states[index]
    assert (fitted.region, effect.name) == ("all", state)
    true_rate = sum(region.outages_per_year_by_state[state] for region in truth.regions.values())
    assert effect.outages_per_year.value == pytest.approx(true_rate, rel=of_rates)
    assert effect.rate_ratio.value == pytest.approx(truth.rate_ratios[state], rel=of_rates)
    assert effect.time_share.value == pytest.approx(truth.time_shares[state], rel=of_shares)
    assert effect.failure_share.value == pytest.approx(truth.failure_shares[state], rel=of_shares)
    leaving = sum(each.value for each in fitted.transitions_per_hour[index])
    assert leaving == pytest.approx(sum(truth.transitions_per_hour[state].values()), rel=max(of_shares, 0.1))
    assert effect.repair.mean_hours.value == pytest.approx(truth.repair_mean_hours[state], rel=0.06)
    best = record(demo, f"FROM duration_fits WHERE stratum = 'state:{state}' AND is_best")
    assert best["distribution"] == effect.repair.distribution == "lognormal"
    assert best["shape"] == pytest.approx(truth.repair_sigma[state], rel=0.05)
    assert best["scale_hours"] == pytest.approx(truth.repair_median_hours[state], rel=0.06)


def test_the_demo_gives_back_its_rates_per_km_and_its_wind_limits(demo, truth):
    for region, true in truth.regions.items():
        classes = fitted_set(demo, "latest", region).asset_classes
        found = {name: classes[name].failures_per_km_year.value for name in ("overhead", "underground")}
        assert found == pytest.approx(true.failures_per_km_year, rel=0.15)
    suggested = "SELECT weather_state, median(wind_speed_ms) FROM suggested_weather_thresholds GROUP BY 1"
    limits = dict(rows(demo, suggested))
    assert limits["adverse"] == pytest.approx(11, abs=0.5)
    assert limits["extreme"] >= 17.5  # the rate goes on rising from 18 m/s, with each storm's strength
    # Feeders fail by their length. The transmission lines are drawn otherwise: one in each region is exposed.
    feeders = "FROM line_length_correlations WHERE stratum IN ('voltage:14.4 kV', 'voltage:25 kV')"
    assert value(demo, f"SELECT min(ci_low) {feeders}") > 0.7


def test_storms_of_one_strength_give_back_both_wind_limits(tmp_path, monkeypatch):
    monkeypatch.setattr("stormline.demo._weather.STORM_RANGE", 1.0)
    simulate(tmp_path)
    run(tmp_path, (*CORE_STEPS, "weather_states", "tallies", "regression"))
    suggested = "SELECT weather_state, median(wind_speed_ms) FROM suggested_weather_thresholds GROUP BY 1"
    assert dict(rows(tmp_path, suggested)) == pytest.approx({"adverse": 11, "extreme": 18}, abs=0.5)


def test_shares_add_up_in_the_estimate_and_in_every_draw(demo):
    fitted = fitted_set(demo)
    groups = [[each.failure_share for each in part] for part in (fitted.states, fitted.conditions)]
    for shares in (*groups, fitted.monthly_failure_shares):
        assert sum(each.value for each in shares) == pytest.approx(1, abs=1e-9)
        assert [sum(draw) for draw in zip(*(each.draws for each in shares), strict=True)] == pytest.approx(
            [1] * 200, abs=1e-4
        )


def test_the_states_add_up_to_the_systems_indices(demo):
    sums = """SELECT year, sum(saidi_minutes), sum(saifi) FROM weather_state_indices
        WHERE {} includes_major_events GROUP BY 1"""
    for word, suffix in (("", ""), ("NOT", "_excl_med")):
        annual = rows(demo, f"SELECT year, saidi_minutes{suffix}, saifi{suffix} FROM annual_reliability ORDER BY 1")
        assert sorted(rows(demo, sums.format(word))) == [pytest.approx(each) for each in annual]


def test_stored_results_agree_with_a_separate_computation_from_the_outages(demo):
    minutes = frame(demo, "FROM outages WHERE is_sustained AND cause_category = 'planned'")["duration_minutes"]
    summary = record(demo, "FROM duration_summaries WHERE stratum = 'cause:planned'")
    assert (summary["sample_size"], summary["mean_hours"]) == pytest.approx((len(minutes), minutes.mean() / 60))
    days = frame(
        demo,
        """SELECT any_value(wind_max_ms) AS wind, count(outage_id) AS outages FROM region_days d
        LEFT JOIN (FROM outages WHERE is_sustained AND NOT is_planned AND cause_category = 'vegetation')
            USING (region, local_date)
        WHERE region = 'Prairie' AND wind_max_ms IS NOT NULL GROUP BY local_date""",
    )
    stored = frame(demo, "FROM stratum_correlations").filter(
        region="Prairie", stratum="cause:vegetation", variable="wind_max_ms", method="spearman"
    )
    assert stored["coefficient"].item() == pytest.approx(stats.spearmanr(days["wind"], days["outages"])[0])
    assert stored["is_significant"].item()


def test_observed_hours_given_as_a_forecast_reproduce_the_years_they_came_from(demo):
    hours = frame(demo, "SELECT * EXCLUDE (station_id) FROM weather_hourly WHERE station_id = 'SIM0002'")
    days = frame(demo, "FROM region_days WHERE region = 'Northfield' ORDER BY local_date")
    curve = outage_model(demo, "Northfield").variants[0].curve
    found = curve.mean(Record(forecast_days(demo, hours, "SIM0002")).measures)
    assert found == pytest.approx(curve.mean(Record(days).measures))
    is_storm = days["wind_max_ms"] >= 18
    for chosen in (is_storm, ~is_storm):
        assert found[chosen].sum() == pytest.approx(days.filter(chosen)["forced_outages"].sum(), rel=0.15)


def test_the_command_exports_a_set_whole(demo):
    def printed(*arguments):
        return command("parameters", "--project", demo, *arguments).stdout

    prairie = fitted_set(demo, "latest", "Prairie")
    assert ParameterSet.model_validate_json(printed("--region", "Prairie")) == prairie
    assert prairie.inputs["stations"] == ["SIM0003"]
    assert f"Parameter set {prairie.parameter_set_id}, region Prairie" in printed(
        prairie.parameter_set_id, "--format", "table"
    )
    assert len(json.loads(printed("--list", "--format", "json"))) == 4
    refused = command("parameters", "--project", demo, "--region", "Nowhere")
    assert (refused.returncode, refused.stdout) == (1, "")
    assert "Choose one of: all, Lakeside" in refused.stderr


def test_nights_of_additions_and_corrections_equal_a_fresh_build(tmp_path):
    fresh, nightly = tmp_path / "fresh", tmp_path / "nightly"
    simulate(fresh, outages=3000, years=3, stations=1)
    copy_project(fresh, nightly)
    last_log, old_log = "outages/outages_2025.csv", "outages/outages_2024.csv"

    def keep(name, is_kept=lambda line: True):
        lines = (fresh / name).read_text(encoding="utf-8").splitlines(keepends=True)
        (nightly / name).write_text("".join(filter(is_kept, lines)), encoding="utf-8")

    keep(last_log, lambda line: not any(f",2025-12-{day} " in line for day in range(21, 32)))
    keep("weather/SIM0001_2025.csv", lambda line: '"2025-12-' not in line)
    with (nightly / old_log).open("a") as file:
        file.write("MISTAKE,2024-05-05 10:00:00,2024-05-05 19:00:00,900,Lightning,Lakeside,F01-001,14.4,no\n")
    first = fitted_set(build(nightly))

    fitted = []
    keep(last_log, lambda line: not any(f",2025-12-{day} " in line for day in range(26, 32)))

    def watched(fit, jobs):
        fitted.extend(type(job).__name__ for job in jobs)
        return [fit(job) for job in jobs]

    build(nightly, executors=Executors(interpreted=watched))
    assert fitted.count("ThresholdRecords") == 1
    assert set(fitted) == {"ThresholdRecords", "StratumDurations"}  # the other fits wait for the month
    assert fitted_set(nightly) == first

    for name in (last_log, "weather/SIM0001_2025.csv", old_log):
        keep(name)
        build(nightly)
    history = ("parameter_sets", "source_files", "superseded_outages", "rejected_rows", "validation_results")
    with ready_process("stormline.flows.steps._parameters") as helpers:  # as a large project is built
        build(fresh, executors=Executors(interpreted=helpers))
    assert_same_results(nightly, fresh, without=(*history, "runs", "step_status", "warnings"))
    current = "SELECT * EXCLUDE (created_at) FROM parameter_sets WHERE is_current ORDER BY region"
    assert_frame_equal(frame(nightly, current), frame(fresh, current))
    assert fitted_set(nightly, first.parameter_set_id) == first != fitted_set(nightly)


def test_old_sets_are_thinned_but_not_one_that_a_study_names(tmp_path):
    simulate(
        tmp_path,
        '[[studies]]\nfile = "pinned.toml"\n[statistics]\nkeep_parameter_sets_days = 0\n',
        outages=500,
        years=1,
        stations=1,
    )
    (tmp_path / "pinned.toml").write_text('parameters = "pinned000000"')
    earlier = """INSERT INTO parameter_sets (parameter_set_id, region, created_at, is_current) VALUES
        ('pinned000000', 'all', '2020-01-01', false), ('thinned00000', 'all', '2020-01-02', false),
        ('monthend0000', 'all', '2020-01-31', false)"""
    build(tmp_path, amend=lambda warehouse: warehouse.connection.execute(earlier))
    kept = rows(tmp_path, "SELECT parameter_set_id FROM parameter_sets WHERE NOT is_current ORDER BY created_at")
    assert kept == [("pinned000000",), ("monthend0000",)]


def test_skill_and_major_events_on_real_outages(bchydro):
    skill = record(bchydro, "FROM forecast_skill WHERE model = 'storm_response'")
    assert (skill["region"], skill["test_first_day"]) == ("Lower Mainland", date(2022, 1, 1))
    assert skill["skill_vs_climatology"] >= 0.54
    assert 0.85 <= skill["interval_90_coverage"] <= 0.95
    assert rows(bchydro, "SELECT DISTINCT weather_state FROM outages WHERE local_date > '2024-05-12'") == [("unknown",)]
    assert value(bchydro, "SELECT sample_size FROM duration_fits WHERE stratum = 'all' AND is_best") == 159_089
    lone = frame(bchydro, "FROM major_events WHERE is_due_to_one_outage")["largest_outage_id"]
    assert {"2153517", "1709544"} <= set(lone)
    assert fitted_set(bchydro).region == "Lower Mainland"


def test_a_transmission_log_without_customers_or_weather(bpa):
    begun_in_log = "FROM outages WHERE is_first_step AND local_date >= '1999-01-01'"
    events = value(bpa, f"SELECT count(*) {begun_in_log} AND coalesce(event_minutes, 1) >= 1")
    assert value(bpa, "SELECT sample_size FROM duration_summaries WHERE stratum = 'all'") == events
    assert value(bpa, "SELECT minimum_hours FROM duration_fits WHERE stratum = 'voltage:230 kV' AND is_best") == 1 / 60
    assert value(bpa, "SELECT count(*) FILTER (note IS NULL) FROM med_lognormal_checks") == 0
    assert value(bpa, "SELECT count(saidi_minutes) FROM weather_state_indices") == 0
