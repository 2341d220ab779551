import csv
import io
import json
import os
from datetime import date, timedelta
from pathlib import Path

import pytest

from tests.projects import (
    command,
    copy_project,
    frame,
    outage,
    record,
    rows,
    run,
    run_core,
    value,
    write_log,
    write_settings,
)
from tests.reports.pages import page_text

EXAMPLES = Path(__file__).parents[3] / "examples"


def forecast(project, path, *options):
    result = command("forecast", path, "--project", project, "--format", "json", *options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def write_winds(path, first_day, winds_by_day):
    lines = [
        f"{first_day + timedelta(days=day)} {hour:02}:00,{wind}"
        for day, winds in enumerate(winds_by_day)
        for hour, wind in enumerate(winds)
    ]
    path.write_text("\n".join(["time,wind_speed_ms", *lines]))
    return path


def test_the_demo_shows_the_whole_chain(demo):
    days = frame(
        demo, "FROM forecasts JOIN forecast_details USING (forecast_id, region, local_date) WHERE region = 'Lakeside'"
    ).sort("local_date")
    calm, windy, icy, _ = days.to_dicts()
    assert days["conditions"].to_list() == ["normal", "wind", "wind, ice", "normal"]
    assert min(windy["expected_outages"], icy["expected_outages"]) > 1.4 * calm["expected_outages"]
    assert calm["range_high"] < windy["range_low"] < windy["expected_outages"] < windy["range_high"]
    assert windy["customers_low"] < windy["expected_customers"] < windy["customers_high"]
    assert calm["major_event_chance"] < 0.02 < 0.2 < windy["major_event_chance"]
    assert (calm["total_cost"], calm["storm_cost"], windy["total_cost"] > 0) == (None, None, True)
    assert windy["storm_cost"] < min(windy["storm_cost_all_during"], windy["storm_cost_all_deferred"])
    text = page_text(demo / "reports/forecast.html")
    assert "The file gave the probability of ice in 7 hours. It was assumed to be 1 for wind in 13 hours." in text
    order = ["does not say when it was issued", "What to do", "crews ready", "What to expect", "Lakeside: bad"]
    order += ["Northfield: bad", "Prairie: no storm"]
    assert sorted(order, key=text.index) == order
    assert "Work stops for wind above 22 m/s" in text
    assert text.count("forced outages from it in those hours") == 2
    assert "stale" not in text


def test_the_demos_storms_are_of_very_unequal_strength(demo):
    storms = frame(
        demo,
        """SELECT avg(forced_outages) AS rate FROM weather_states
        WHERE weather_state = 'extreme' AND region = 'Lakeside' GROUP BY local_date HAVING count(*) >= 3""",
    )["rate"]
    assert storms.max() > 8 * storms.min()


def test_a_forecast_quotes_the_skill_of_the_variant_that_it_used(demo, tmp_path):
    """Only the first day can use the outages so far."""
    path = write_winds(tmp_path / "f.csv", date(2025, 12, 30), [[4] * 24] * 2)
    first, second = forecast(demo, path)["days"]
    stored = (
        "SELECT skill FROM forecast_variant_skill WHERE region = 'Lakeside' AND quantity = 'outages' AND variant = "
    )
    assert first["method"] == "storm response, wind only, coming day"
    assert (second["method"], second["skill"]) == ("storm response, wind only", value(demo, stored + "'wind only'"))
    assert first["skill"] != second["skill"]


def test_one_file_can_serve_every_region(demo, tmp_path):
    found = forecast(demo, demo / "forecasts/simulated.csv", "--every-region", "--html", tmp_path / "all.html")
    assert [each["region"] for each in found] == ["Lakeside", "Northfield", "Prairie"]
    assert [bool(each["crews"]) for each in found] == [True, False, False]
    assert page_text(tmp_path / "all.html").count("The worst day is") == 3


def test_daily_weather_is_enough_for_a_forecast_and_crews_need_no_network(demo, tmp_path):
    crews = "[forecast]\ncrews = 2\nhours_per_job = 3\ncrew_cost_per_hour = 100\nstop_above_wind_ms = 20"
    write_settings(tmp_path, f'[[weather]]\nfiles = "daily.csv"\n{crews}', timezone="America/Regina")
    (tmp_path / "outages").mkdir()
    log = "SELECT outage_id AS id, started_at AS start, ended_at AS end, customers FROM outages"
    frame(demo, f"{log} WHERE region = 'Prairie' AND NOT is_planned").write_csv(tmp_path / "outages/log.csv")
    daily = "SELECT local_date AS date, 1.4 * wind_max_ms AS wind_gust_max_ms, wind_mean_ms AS wind_speed_mean_ms"
    frame(demo, f"{daily} FROM region_days WHERE region = 'Prairie'").write_csv(tmp_path / "daily.csv")
    assert not run(tmp_path, without=["reports", "durations", "correlations", "studies"]).failures
    winds = [4] * 36 + [25] * 6 + [4] * 6
    lines = [f"2030-01-0{1 + at // 24} {at % 24:02}:00,{wind},{1.4 * wind}" for at, wind in enumerate(winds)]
    (tmp_path / "f.csv").write_text("\n".join(["time,wind_speed_ms,wind_gust_ms", *lines]))
    calm, storm = forecast(tmp_path, tmp_path / "f.csv")["days"]
    assert storm["expected_outages"] > 5 * calm["expected_outages"]
    assert (storm["stopped_hours"], storm["storm_cost"], storm["cheapest_crews"] > 0) == (6, None, True)


def test_named_conditions_follow_prams_sum_and_the_plan_is_the_studys(demo, tmp_path):
    (tmp_path / "f.csv").write_text(
        "time,condition,probability\n2030-12-05 10:00,wind,0.5\n2030-12-05 11:00,wind,0.8\n"
    )
    found = forecast(demo, tmp_path / "f.csv", "--study", EXAMPLES / "fopra-fitted.toml")
    (day,) = found["days"]
    where = "WHERE region = 'Lakeside' AND dimension = 'condition' AND parameter = 'outages_per_year'"
    where += " AND asset_class IS NULL"
    rate = dict(rows(demo, f"SELECT member, value FROM parameter_values {where}"))
    assert day["expected_outages"] == pytest.approx((1.3 * rate["wind"] + 22.7 * rate["normal"]) / 8760)

    study = (EXAMPLES / "fopra-fitted.toml").read_text().partition("hours = [")[0]
    study = study.replace('"rbts-bus2"', json.dumps(str(EXAMPLES / "rbts-bus2")))
    study = study.replace('"damage_functions.csv"', json.dumps(str(EXAMPLES / "damage_functions.csv")))
    hours = '[{hour = 10, condition = "wind", probability = 0.5}, {hour = 11, condition = "wind", probability = 0.8}]'
    (tmp_path / "same.toml").write_text(f'region = "Lakeside"\ndraws = 0\n{study}hours = {hours}')
    plans = json.loads(command("study", tmp_path / "same.toml", "--project", demo, "--format", "json").stdout)["plans"]
    assert day["repair_during"] == plans["optimal"]["repair_during"]
    assert day["total_cost"] == pytest.approx(plans["optimal"]["total_cost"])
    assert day["total_cost"] + day["saving_over_deferred"] == pytest.approx(plans["deferred"]["total_cost"])


def test_a_calm_day_has_the_true_rate_of_normal_weather(demo, tmp_path):
    truth = json.loads((demo / "truth.json").read_text())["regions"]["Lakeside"]["outages_per_year_by_state"]["normal"]
    path = write_winds(tmp_path / "f.csv", date(2030, 6, 1), [[4] * 24, [4] * 12])
    whole, half = forecast(demo, path)["days"]
    # About 5,000 outages in normal weather fix the rate to 3 %; the daily model's seasonal terms add as much again.
    assert whole["expected_outages"] == pytest.approx(truth / 365, rel=0.15)
    assert (half["hours"], half["is_whole_day"]) == (12, False)
    assert half["expected_outages"] == pytest.approx(truth / 730, rel=0.05)


def test_a_condition_without_history_gets_a_message_not_a_number(demo, tmp_path):
    (tmp_path / "f.csv").write_text("time,condition\n2030-07-05 14:00,heat\n")
    (day,) = forecast(demo, tmp_path / "f.csv")["days"]
    assert (day["expected_outages"], day["total_cost"]) == (None, None)
    assert "too little history of heat" in day["note"]


def test_a_project_without_weather_says_what_a_forecast_needs(tmp_path):
    write_log(write_settings(tmp_path), "a.csv", [outage(1, "2024-01-01T10:00", 60)])
    run_core(tmp_path)
    result = command("forecast", write_winds(tmp_path / "f.csv", date(2030, 1, 1), [[4] * 24]), "--project", tmp_path)
    assert (result.returncode, "needs outages and hourly station files" in result.stderr) == (1, True)


def test_the_nightly_run_stores_the_newest_forecast_once_and_scores_it_later(demo, tmp_path):
    project = copy_project(demo, tmp_path / "project")
    os.utime(project / "forecasts/simulated.csv", (0, 0))
    write_winds(project / "forecasts/new.csv", date(2025, 12, 31), [[4] * 24, [4] * 24, [4] * 5])
    assert any("new.csv is stale" in warning for warning in run(project, without=["reports"]).warnings)
    stored = "FROM forecasts WHERE source_file = 'forecasts/new.csv' ORDER BY local_date"
    before = rows(project, stored)
    assert len(before) == 3
    assert rows(project, "SELECT local_date, is_hindsight FROM forecast_scores") == [(date(2025, 12, 31), True)]

    arrived = [outage(f"new{hour}", f"2026-01-01T{hour}:00", 60, region="Lakeside") for hour in (12, 13, 14)]
    write_log(project, "new.csv", [*arrived, outage("next", "2026-01-02T12:00", 60, region="Prairie")])
    assert not run(project, without=["reports"]).failures
    assert rows(project, stored) == before
    score = record(project, "FROM forecast_scores WHERE NOT is_hindsight")
    assert (score["local_date"], score["observed_outages"], score["is_provisional"]) == (date(2026, 1, 1), 3, False)
    assert score["error_outages"] == pytest.approx(score["expected_outages"] - 3)
    assert "Over 1 day scored so far" in command("forecast", project / "forecasts/new.csv", "--project", project).stdout


@pytest.mark.parametrize("name", ["BMX_32_69_hourly.json", "FGZ_74_89_gridpoint.json", "open_meteo_forecast.json"])
def test_real_forecasts_run_on_rbts_bus_2_with_bc_hydros_parameters(bchydro, real, tmp_path, name):
    options = ("--study", EXAMPLES / "fopra.toml", "--html", tmp_path / "briefing.html", "--format", "csv")
    result = command("forecast", real / "forecasts" / name, "--project", bchydro, *options)
    days = list(csv.DictReader(io.StringIO(result.stdout)))
    assert len(days) >= 3
    for day in days:
        assert float(day["range_low"]) <= float(day["expected_outages"]) <= float(day["range_high"])
        assert bool(day["total_cost"]) == (day["conditions"] != "normal")
        assert min(float(day["saving_over_during"] or 0), float(day["saving_over_deferred"] or 0)) >= 0
    assert "km from the station of Lower Mainland" in result.stderr
    assert "The worst day is" in page_text(tmp_path / "briefing.html")


def test_a_region_without_a_station_of_its_own_is_refused(demo):
    result = command("forecast", demo / "forecasts/simulated.csv", "--project", demo, "--region", "all")
    assert "Choose one of: Lakeside, Northfield, Prairie." in result.stderr


def test_the_briefing_fits_a_phone_in_the_readers_units_and_lists_what_is_deferred(demo, browser, tmp_path):
    project = copy_project(demo, tmp_path / "demo")
    settings = (project / "stormline.toml").read_text(encoding="utf-8")
    own = '[report]\ncurrency = "€"\nunits = { wind = "km/h" }\n'
    (project / "stormline.toml").write_text(
        settings.replace("[report]\n", own) if "[report]\n" in settings else f"{settings}\n{own}", encoding="utf-8"
    )
    found = forecast(project, project / "forecasts/simulated.csv", "--html", tmp_path / "briefing.html")
    tab = browser.new_page(viewport={"width": 390, "height": 700})
    tab.goto((tmp_path / "briefing.html").as_uri())
    assert tab.evaluate("[...document.querySelectorAll('html, .scroll')].every(e => e.scrollWidth <= e.clientWidth)")
    for words in (
        "crews ready. That saves about €",
        "Work stops for wind above 79.2 km/h",
        "Repair during the storm, if",
    ):
        box = tab.get_by_text(words).first.bounding_box()
        assert box["y"] + box["height"] < 700
        assert box["height"] < 5 * 22  # lines
    storm = found["days"][1]
    deferred = set(storm["repair_order"]) - set(storm["storm_repair_during"])
    listed = tab.get_by_text("Defer until after the storm").first.inner_text()
    assert deferred
    assert {name for name in storm["repair_order"] if name in listed} == deferred
    assert "m/s" not in tab.inner_text("main")
    tab.close()
