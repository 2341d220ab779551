"""Inputs that once gave misleading results, on BC Hydro's log and on two small simulated projects."""

import json
import shutil
from pathlib import Path

import pytest

from tests.projects import command, frame, record, rows, run, write_settings
from tests.reports.pages import page_text

CASES = Path(__file__).parent / "storm_cases"


def simulated(tmp_path_factory, name):
    folder = write_settings(tmp_path_factory.mktemp(name), '[[weather]]\nfiles = "w.csv.gz"', timezone="Etc/GMT+8")
    (folder / "outages").mkdir()
    shutil.copyfile(CASES / "simulated_outages.csv.gz", folder / "outages/o.csv.gz")
    shutil.copyfile(CASES / f"weather_{name}.csv.gz", folder / "w.csv.gz")
    assert not run(folder, without=["reports", "correlations", "durations"]).failures
    return folder


@pytest.fixture(scope="module")
def bunching(tmp_path_factory):
    return simulated(tmp_path_factory, "bunching")


@pytest.fixture(scope="module")
def long_storms(tmp_path_factory):
    return simulated(tmp_path_factory, "long_storms")


@pytest.fixture(params=["bchydro", "long_storms"])
def project(request):
    return request.getfixturevalue(request.param)


def printed(*arguments):
    result = command(*arguments, "--format", "json")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def days(project, name, study=None):
    options = ("--study", CASES / f"{study}.toml") if study else ()
    return printed("forecast", CASES / f"{name}.csv", "--project", project, *options)["days"]


def column(found, name="expected_outages"):
    return [day[name] for day in found]


def two_lines(project, folder, settings):
    text = (
        (CASES / "repair_counted_twice.toml").read_text().replace('"L1"]', '"L1","L2"]').replace("L1=", 'L2="line",L1=')
    )
    (folder / "study.toml").write_text(f"{settings}\n{text}")
    return printed("study", folder / "study.toml", "--project", project)


@pytest.mark.parametrize("suffix", ["", "_sky", "_full"])
def test_a_longer_storm_never_brings_fewer_outages(project, suffix):
    *at_15_ms, one_hour, whole_day = column(days(project, f"longer_storm_fewer_outages{suffix}"))
    assert at_15_ms == sorted(at_15_ms)
    assert one_hour < whole_day


def test_a_gale_that_may_come_is_the_mixture_of_the_gale_and_an_ordinary_day(bchydro):
    certain, half, tenth, never, calm = column(days(bchydro, "wind_probability"))
    assert certain > 10 * calm
    # Each of these days also inherits a few outages from the gale that may have come the day before.
    for found, chance in ((half, 0.5), (tenth, 0.1), (never, 0)):
        assert 0 < found - (chance * certain + (1 - chance) * calm) < 0.1 * certain


def test_the_storms_cost_rises_with_the_wind(project):
    costs = [each for each in column(days(project, "plan_ignores_wind_speed", "observed"), "storm_cost") if each]
    assert costs == sorted(set(costs))
    assert costs[-1] > 5 * costs[0]


def test_work_can_be_stopped_in_a_state(bchydro):
    free, banned = (days(bchydro, "plan_ignores_wind_speed", each) for each in ("observed", "forbid_extreme"))
    assert column(banned, "stopped_hours") == [0, 0, 6, 6, 6, 6]
    assert banned[0]["storm_cost"] == free[0]["storm_cost"]
    assert banned[2]["storm_cost"] > free[2]["storm_cost"]
    assert banned[2]["plan"].startswith("Work stops for extreme weather")


def test_a_slight_chance_of_snow_does_not_overturn_a_ban_on_working_in_ice(bchydro):
    ice, with_snow = days(bchydro, "forbidden_plus_slight_chance", "forbid_ice")
    for cost in ("storm_cost", "total_cost"):
        assert ice[cost] <= with_snow[cost] < 1.005 * ice[cost]
    assert with_snow["plan"].startswith("Work stops for the ice: 12 hours")
    assert with_snow["storm_repair_during"] == []


def test_a_storm_over_midnight_is_one_storm(bchydro):
    long, its_rest, short, _ = days(bchydro, "storm_over_midnight", "severity")
    assert (long["storm_hours"], its_rest["storm_cost"], short["storm_hours"]) == (24, None, 2)
    assert long["storm_cost"] > 5 * short["storm_cost"]


def test_waiting_for_the_weather_is_counted_once(bchydro):
    logged = record(
        bchydro,
        """SELECT avg(duration_minutes) / 60 AS hours FROM outages
        WHERE region = 'Lower Mainland' AND is_sustained AND NOT is_planned AND NOT is_flagged""",
    )
    found = printed("study", CASES / "repair_counted_twice.toml", "--project", bchydro)
    assert found["system"]["outage_hours"] == pytest.approx(logged["hours"], rel=0.1)


def test_the_reference_study_bunches_as_the_log_does(bunching):
    counted = record(bunching, "FROM model_checks WHERE chain = 'storm_levels' AND quantity = 'error_factor'")
    assert counted["observed"] == pytest.approx(53.2, abs=0.1)
    assert counted["modelled"] == pytest.approx(53.2, rel=0.1)
    study = record(bunching, "FROM study_results WHERE quantity = 'error_factor'")
    assert study["value"] == pytest.approx(53.2, rel=0.25)  # lower, as a line that is out cannot fail again
    assert study["ci_low"] < 53.2 < study["ci_high"]


def test_a_study_that_names_a_weather_state_is_on_the_weather_chain_and_says_what_that_misses(bunching, tmp_path):
    asked, named = (two_lines(bunching, tmp_path, each) for each in ('chain = "weather"', "what_if.storms.adverse = 1"))
    assert asked["system"] == named["system"]
    assert asked["system"]["error_factor"] == pytest.approx(17.9, abs=0.1)
    assert "understates overlapping outages" in " ".join(asked["notes"])
    assert "fails its check" in asked["warnings"][0]
    assert two_lines(bunching, tmp_path, "")["warnings"] == []


def test_a_sweep_over_a_weather_state_keeps_its_base_on_the_same_chain(bunching, tmp_path):
    found = two_lines(bunching, tmp_path, 'sweep = { parameter = "what_if.storms.adverse", values = [1] }')
    assert found["sweep"][0]["error_factor"] == found["system"]["error_factor"]


@pytest.mark.parametrize("kind", ["meshed", "simulation"])
def test_the_other_network_studies_take_the_levels_too(bunching, tmp_path, kind):
    exact = two_lines(bunching, tmp_path, "")["system"]
    text = (tmp_path / "study.toml").read_text().replace("markov", kind)
    (tmp_path / "study.toml").write_text("years = 60000\n" * (kind == "simulation") + text)
    found = printed("study", tmp_path / "study.toml", "--project", bunching)
    assert "storm levels" in found["description"]
    assert found["system"]["frequency_per_year"] == pytest.approx(exact["frequency_per_year"], rel=0.1)  # 3 errors


def test_a_study_too_large_for_the_levels_still_runs_on_the_weather_chain(bchydro, tmp_path):
    names = [f"L{number}" for number in range(9)]
    text = (CASES / "repair_counted_twice.toml").read_text().replace('[["L1"]]', json.dumps([[name] for name in names]))
    (tmp_path / "study.toml").write_text(text.replace('L1="line"', ",".join(f'{name}="line"' for name in names)))
    assert "too many states" in " ".join(printed("study", tmp_path / "study.toml", "--project", bchydro)["notes"])


def test_every_region_of_bc_hydro_has_levels_that_match_its_log(bchydro):
    checks = frame(bchydro, "FROM model_checks WHERE chain = 'storm_levels' AND region <> 'all'")
    for quantity in ("error_factor", "mean_outage_hours"):
        own = checks.filter(quantity=quantity)
        assert own.height == 7
        assert own["modelled"].to_list() == pytest.approx(own["observed"].to_list(), rel=0.1)
    mainland = checks.filter(region="Lower Mainland", quantity="error_factor")
    assert mainland["observed"].item() == pytest.approx(10.4, abs=0.05)
    assert "A study of overlapping failures on them will mislead" in page_text(bchydro / "reports/2025.html")


def test_a_region_without_a_station_feeds_a_network_study_but_no_forecast_study(bchydro, tmp_path):
    assert "storm levels" in two_lines(bchydro, tmp_path, 'region = "South VI"')["description"]
    assert rows(bchydro, "SELECT count(wind_speed_ms) FROM storm_levels WHERE region = 'South VI'") == [(0,)]
    (tmp_path / "study.toml").write_text('chain = "weather"\n' + (tmp_path / "study.toml").read_text())
    assert "needs weather states" in command("study", tmp_path / "study.toml", "--project", bchydro).stderr
