"""The models on a project's own circuits, from its log alone."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from tests.projects import CORE_STEPS, command, copy_project, frame, record, rows, run, value, write_settings
from tests.reports.pages import page_text

EXAMPLES = Path(__file__).parents[3] / "examples"
CIRCUITS, YEARS, SERVED = 400, 4, 400_000
PAIRS = """
[[feeder_pairs]]
name = "Hospital"
feeders = ["c0", "C1"]
[[feeder_pairs]]
feeders = ["C0", "nowhere"]
"""
WORK = """
kind = "improvements"
network = "log"
[improvements]
budget = {budget}
[[improvements.work]]
name = "Trimming"
causes = ["vegetation"]
price = 50
rate_ratio = 0.6
at = {at}
[[improvements.work]]
name = "Hardening"
causes = ["vegetation", "wildlife"]
price = 80
rate_ratio = 0.5
at = {at}
"""


def simulated_year(truth, year, rng):
    """Outages come at random, so there are no storms."""
    circuit = np.repeat(np.arange(CIRCUITS), rng.poisson(truth["rate"]))
    start = np.datetime64(f"{year}-01-01", "us") + rng.integers(0, 365 * 86400, len(circuit)).astype("timedelta64[s]")
    minutes = np.ceil(6 + rng.exponential(truth["minutes"].to_numpy()[circuit])).astype("timedelta64[m]")
    customers = 1 + rng.poisson(rng.exponential(truth["customers"].to_numpy()[circuit]))
    cause = np.where(rng.random(len(circuit)) < 0.6, "Tree", "Squirrel")
    columns = {"start": start, "end": start + minutes, "customers": customers, "cause": cause}
    return pl.DataFrame(columns | {"feeder": truth["feeder"][circuit]}).with_row_index("id", 100_000 * (year - 2000))


@pytest.fixture(scope="module")
def truth():
    rng = np.random.default_rng(0)
    rates = np.append([60, 60], rng.gamma(3, 3, CIRCUITS - 2))
    sizes = {"customers": rng.gamma(4, 20, CIRCUITS), "minutes": rng.gamma(20, 10, CIRCUITS)}
    return pl.DataFrame({"feeder": [f"C{number}" for number in range(CIRCUITS)], "rate": rates, **sizes})


@pytest.fixture(scope="module")
def project(truth, tmp_path_factory):
    folder = write_settings(tmp_path_factory.mktemp("circuits"), PAIRS, utility=f"customers_served = {SERVED}")
    rng = np.random.default_rng(1)
    (folder / "outages").mkdir()
    for year in range(2020, 2020 + YEARS):
        simulated_year(truth, year, rng).write_csv(folder / f"outages/{year}.csv", datetime_format="%F %T")
    assert run(folder, without=["reports", "expectations", "durations"]).failures == []
    return folder


def study(project, text, folder):
    (folder / "study.toml").write_text(text)
    result = command("study", folder / "study.toml", "--project", project, "--format", "json")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def test_the_outlook_adds_up_to_the_log_and_its_ranges_hold_as_often_as_they_claim(project, truth):
    outlook = frame(project, "FROM feeder_outlook").join(truth, "feeder")
    logged = record(
        project, "SELECT count(*) AS n, sum(customer_minutes) AS cmi FROM interruptions WHERE NOT is_major_event_day"
    )
    assert outlook["outages_per_year"].sum() == pytest.approx(logged["n"] / YEARS, rel=0.01)
    assert outlook["customer_minutes"].sum() == pytest.approx(logged["cmi"] / YEARS, rel=0.02)
    held = outlook.select(
        pl.col("rate").is_between("outages_per_year_ci_low", "outages_per_year_ci_high").mean()
    ).item()
    assert held == pytest.approx(0.9, abs=0.04)
    coming = pl.concat(
        simulated_year(truth, year, np.random.default_rng(year)).with_columns(year=year) for year in (2024, 2025, 2026)
    )
    sums = coming.group_by("feeder", "year").agg(
        cmi=((pl.col("end") - pl.col("start")).dt.total_minutes() * pl.col("customers")).sum()
    )
    is_held = pl.col("cmi").is_between("customer_minutes_low", "customer_minutes_high")
    assert sums.join(outlook, "feeder").select(is_held.mean()).item() == pytest.approx(0.8, abs=0.05)


@pytest.mark.parametrize("kind", ["feeder", "simulation"])
def test_a_study_of_the_log_gives_its_own_indices(project, tmp_path, kind):
    found = study(project, f'kind = "{kind}"\nnetwork = "log"\ndraws = 0', tmp_path)
    logged = record(
        project, "SELECT avg(saifi) AS saifi, avg(saidi_minutes) / 60 AS saidi_hours FROM annual_reliability"
    )
    assert {name: found["system"][name] for name in logged} == pytest.approx(logged, rel=0.05)
    assert len(found["feeders"]) == CIRCUITS
    assert sum(each["customers"] for each in found["feeders"]) == pytest.approx(SERVED)


def test_a_studys_intervals_hold_each_circuits_true_rate(project, truth, tmp_path):
    found, rates = (
        study(project, 'kind = "feeder"\nnetwork = "log"\ndraws = 60', tmp_path),
        dict(truth["feeder", "rate"].rows()),
    )
    ends = {each["name"]: each["intervals"]["failures_per_year"] for each in found["load_points"]}
    assert np.mean([low <= rates[name] <= high for name, (low, high) in ends.items()]) == pytest.approx(0.9, abs=0.06)


def test_the_network_written_out_gives_the_same_indices(project, tmp_path):
    assert command("network", "log", "--project", project, "--output", tmp_path / "own").returncode == 0
    edited = study(project, 'kind = "feeder"\nnetwork = "own"\nsources = ["SOURCE"]\nswitching_hours = 1', tmp_path)
    direct = study(project, 'kind = "feeder"\nnetwork = "log"\ndraws = 0', tmp_path)
    for name in ("customers", "saifi", "saidi_hours"):
        assert edited["system"][name] == pytest.approx(direct["system"][name], rel=1e-3)


def test_a_circuit_with_a_model_of_its_own_keeps_it(project, tmp_path):
    folder = copy_project(project, tmp_path / "project")
    (folder / "model").mkdir()
    (folder / "model/components.csv").write_text(
        "name,from_node,to_node,protection,feeder\nC2,S,A,breaker,c-1\nL,A,B,fuse,\n"
    )
    (folder / "model/loads.csv").write_text("name,node,customers\nnear,A,30\nfar,B,10\n")
    own = 'kind = "feeder"\nnetwork = "model"\nsources = "S"\nswitching_hours = 1\n'
    by_weather = "[weather]\nmean_hours = { normal = 200, adverse = 2 }\n"
    repairs = "bad_share = 0.25\nrepair_hours = { normal = 2, adverse = 10 }"
    (folder / "model.toml").write_text(f"{own}{by_weather}[classes.line]\nfailures_per_year = 2\n{repairs}")
    write_settings(folder, '[[studies]]\nfile = "model.toml"', utility=f"customers_served = {SERVED}")
    found = study(folder, 'kind = "feeder"\nnetwork = "log"\ndraws = 0', tmp_path)
    feeders = {each["name"]: each for each in found["feeders"]}
    assert (len(feeders), "C1" in feeders, found["system"]["customers"]) == (CIRCUITS, False, pytest.approx(SERVED))
    assert feeders["c-1"]["saifi"] == pytest.approx(2 + 2 * 10 / 40)
    assert feeders["c-1"]["caidi_hours"] == pytest.approx(0.75 * 2 + 0.25 * 10)


@pytest.mark.parametrize("budget", [40, 130, 250, 400])
def test_the_best_set_of_work_equals_exhaustive_search(project, tmp_path, budget):
    names = ["C2", "C3", "C4", "C5", "C6"]
    found = study(project, WORK.format(budget=budget, at=json.dumps(names)), tmp_path)
    single = {(each["feeder"], each["work"]): each["customer_minutes_saved"] for each in found["improvements"]}
    options = []
    for name in names:  # after hardening, trimming has half as much to work on
        trimming, hardening = single[name, "Trimming"], single[name, "Hardening"]
        options.append([(0, 0), (50, trimming), (80, hardening), (130, hardening + trimming / 2)])
    sets = (np.sum(each, axis=0) for each in product(*options))
    assert found["system"]["customer_minutes_saved"] == pytest.approx(
        max(saved for price, saved in sets if price <= budget)
    )
    low, high = found["system"]["intervals"]["customer_minutes_saved"]
    assert low <= found["system"]["customer_minutes_saved"] <= high and found["system"]["spent"] <= budget
    expected = "SELECT failures_per_year * customer_hours_per_failure * 60 FROM store.circuits WHERE feeder = 'C2'"
    assert single["C2", "Hardening"] == pytest.approx(value(project, expected) / 2)


def test_without_storms_a_pair_overlaps_as_if_independent_and_an_unknown_circuit_is_named(project):
    pair = record(project, "FROM feeder_pairs WHERE pair = 'Hospital'")
    count = """SELECT count(*) FROM outages a JOIN outages b ON a.started_at < b.ended_at AND b.started_at < a.ended_at
        WHERE a.feeder = 'C0' AND b.feeder = 'C1'"""
    assert pair["observed_overlaps"] == value(project, count) > 0
    assert pair["overlaps_per_year"] == pytest.approx(pair["independent_overlaps_per_year"], rel=0.05)
    assert pair["overlaps_per_year"] == pytest.approx(60 * 60 * 2 * 206 / 60 / 8760, rel=0.4)
    assert any("nowhere" in text for (text,) in rows(project, "SELECT message FROM warnings"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('kind = "markov"', "is for feeder, simulation"),
        ('kind = "feeder"\n[classes.line]\nrepair_hours = 1', "stormline network log"),
        ('kind = "improvements"\n[improvements.fuse]\nprice = 1', "no layout"),
        (WORK.format(budget=1, at='["nowhere"]').replace('network = "log"', ""), "nowhere"),
        (
            WORK.format(budget=1, at='["C1"]').replace('network = "log"', "").replace("price =", "price_per_km ="),
            "length",
        ),
    ],
)
def test_what_the_log_cannot_answer_is_refused_with_the_reason(project, tmp_path, text, cause):
    (tmp_path / "study.toml").write_text(f'network = "log"\n{text}')
    result = command("study", tmp_path / "study.toml", "--project", project)
    assert (result.returncode, cause in result.stderr) == (1, True), result.stderr


def gale(folder, first_hour, hours=6, wind_ms=20):
    times = pl.datetime_range(pl.datetime(2027, 1, 13), pl.datetime(2027, 1, 18, 23), "1h", eager=True)
    winds = [wind_ms if 0 <= hour - 24 - first_hour < hours else 3 for hour in range(len(times))]
    pl.DataFrame({"time": times, "wind_speed_ms": winds}).write_csv(folder / "gale.csv", datetime_format="%F %R")
    return folder / "gale.csv"


def forecast(project, path, *options):
    result = command("forecast", path, "--project", project, "--format", "json", *options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def test_a_gale_brings_as_much_wherever_midnight_falls(demo, tmp_path):
    totals = [
        sum(day["expected_outages"] for day in forecast(demo, gale(tmp_path, hour))["days"]) for hour in (9, 19, 21, 23)
    ]
    assert totals[1:] == pytest.approx(totals[:1] * 3, rel=0.05)


def test_a_forecast_gets_a_plan_without_a_study_and_names_its_assumptions(demo, tmp_path):
    project = copy_project(demo, tmp_path / "demo")
    write_settings(
        project, timezone=value(demo, "SELECT value ->> '$' FROM settings WHERE setting = 'utility.timezone'")
    )
    found = forecast(project, gale(tmp_path, 9), "--html", tmp_path / "briefing.html")
    (storm,) = (day for day in found["days"] if day["storm_cost"])
    assert storm["storm_cost"] <= min(storm["storm_cost_all_during"], storm["storm_cost_all_deferred"])
    assert storm["total_cost"] is None
    assert sum(each["expected_outages"] for each in found["circuits"]) == pytest.approx(storm["storm_outages"])
    assert sorted(storm["repair_order"]) == sorted(each["feeder"] for each in found["circuits"])
    (advice,) = (sentence for sentence in storm["plan"].split(". ") if "saves" in sentence)
    assert advice.count("an assumption") == 2
    assert f"most at risk are {found['circuits'][0]['feeder']}" in page_text(tmp_path / "briefing.html")

    cheap_waiting = write_settings(project, "[forecast]\ncost_per_customer_hour = 1e-6")
    (storm,) = (day for day in forecast(cheap_waiting, gale(tmp_path, 9))["days"] if day["storm_cost"])
    assert "same for every circuit. Defer every repair" in storm["plan"]


def test_the_examples_and_the_report_use_the_demos_circuits(demo, tmp_path):
    system = study(demo, (EXAMPLES / "circuits.toml").read_text() + "draws = 0", tmp_path)["system"]
    assert system["saidi_hours"] == pytest.approx(system["observed_saidi_hours"], rel=0.05)
    work = (
        (EXAMPLES / "work.toml")
        .read_text()
        .replace("rate_ratio = 0.7\nrate_ratio_range = [0.55, 0.85]", 'programme = "Tree trimming (simulated)"')
    )
    found = study(demo, work.replace("price = 60_000", "price_per_km = 3000"), tmp_path)
    assert 0 < found["system"]["spent"] <= 400_000 and any("measured" in each for each in found["notes"])
    page = page_text(max((demo / "reports").glob("2*.html")))
    assert "Pairs of circuits that are out at once" in page and "Two lines that back" not in page


def test_sizes_follow_a_circuits_customers_and_each_region_keeps_its_own_total(tmp_path):
    rng, count = np.random.default_rng(0), 120
    served, regions = np.geomspace(10, 10_000, count).round().astype(int), np.resize(["Short", "Long"], count)
    assets = pl.DataFrame({"asset_id": [f"C{n}" for n in range(count)], "customers_served": served, "region": regions})
    at = rng.integers(1, count, 1200)  # the smallest has none
    start = np.datetime64("2021-01-01", "us") + rng.integers(0, 730 * 1440, len(at)).astype("timedelta64[m]")
    minutes = (10 + rng.exponential(np.where(regions[at] == "Long", 600, 60))).astype("timedelta64[m]")
    log = {"start": start, "end": start + minutes, "feeder": assets["asset_id"][at], "region": regions[at]}
    write_settings(tmp_path, '[[assets]]\nfiles = "assets.csv"', utility=f"customers_served = {served.sum()}")
    assets.write_csv(tmp_path / "assets.csv")
    (tmp_path / "outages").mkdir()
    customers = np.ceil(served[at] * rng.beta(0.5, 2, len(at))).astype(int)
    pl.DataFrame(log | {"customers": customers}).write_csv(tmp_path / "outages/log.csv", datetime_format="%F %T")
    run(tmp_path, (*CORE_STEPS, "circuits"))
    circuits = frame(tmp_path, "FROM store.circuits")
    shares = circuits["customers_per_failure"] / circuits["customers_served"]  # truly 0.2
    assert (circuits.height, shares.is_between(0.08, 0.5).all()) == (count, True)
    expected = pl.col("failures_per_year") * pl.col("customer_hours_per_failure") * 60 * pl.col("years")
    ratios = circuits.group_by("region").agg(ratio=expected.sum() / pl.sum("logged_customer_minutes"))["ratio"]
    assert ratios.to_list() == pytest.approx([1, 1], abs=0.05)


def test_a_short_log_does_not_load_its_few_circuits_with_every_outage(truth, tmp_path):
    (write_settings(tmp_path, utility=f"customers_served = {SERVED}") / "outages").mkdir()
    log = simulated_year(truth, 2024, np.random.default_rng(1)).filter(pl.col("start").dt.ordinal_day() <= 20)
    log.write_csv(tmp_path / "outages/log.csv", datetime_format="%F %T")
    run(tmp_path, (*CORE_STEPS, "circuits"))
    outlook = frame(tmp_path, "FROM feeder_outlook").join(truth, "feeder")
    assert outlook["outages_per_year"].mean() == pytest.approx(outlook["rate"].mean(), rel=0.25)  # two standard errors
    assert outlook["customer_minutes_high"].count() == 0 and "only 20 days" in outlook["note"][0]
    system = study(tmp_path, 'kind = "feeder"\nnetwork = "log"', tmp_path)["system"]
    assert system["saifi"] == pytest.approx(system["observed_saifi"], rel=0.05)


def test_a_gale_grows_with_its_length_without_a_step_and_a_ban_leaves_nothing_to_save(demo, tmp_path):
    totals = [
        sum(day["expected_outages"] for day in forecast(demo, gale(tmp_path, 0, hours))["days"])
        for hours in (12, 24, 25)
    ]
    assert totals[0] < totals[1] < totals[2] < 1.1 * totals[1]
    project = write_settings(
        copy_project(demo, tmp_path / "demo"), "[forecast]\nstop_above_wind_ms = 15\ncrew_cost_per_hour = 90"
    )
    (plan,) = (day["plan"] for day in forecast(project, gale(tmp_path, 9))["days"] if day["plan"])
    assert "nothing to choose" in plan and "saves" not in plan
