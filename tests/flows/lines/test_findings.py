"""What the report says of a simulated log is what was planted in it."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from stormline.config import StatisticsSettings
from stormline.flows.actions import load_parameter_set
from stormline.reports import ReportYear, write_period_report
from stormline.reports._line_findings import length_text, lines_to_look_at
from stormline.transforms.fits import cause_length_rows, line_rows
from stormline.warehouse import read_warehouse
from tests.flows.lines import simulated
from tests.flows.lines.simulated import YEARS
from tests.projects import CORE_STEPS, outage, run, value, write_log, write_settings
from tests.reports.pages import page_text
from tests.studies.helpers import results

TRANSFORMERS, TRANSFORMER_RATE = 30, 0.2


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """Lightning comes in bursts and goes by length, wind does neither, and L1 has five times the wind outages."""
    random = np.random.default_rng(0)
    folder = write_settings(tmp_path_factory.mktemp("planted"), '[[assets]]\nfiles = "*.csv"', utility="")
    lines = simulated.lines(random)
    lines.drop("factor").with_columns(asset_class=pl.lit("line")).write_csv(folder / "lines.csv")
    (folder / "units.csv").write_text(f"id,class,units\nBanks,Power transformers,{TRANSFORMERS}\n")
    is_stormy = np.arange(YEARS * 365) % (4 * 365) // 20 == 9  # twenty days in four years
    causes = {
        "Lightning": (simulated.outages(random, lines, lines["length_km"].to_numpy() / 100, is_stormy * 1.0), 10),
        "Wind": (simulated.outages(random, lines, np.where(np.arange(lines.height) == 1, 2.5, 0.5)), 300),
    }
    log = [
        {"feeder": feeder, "cause": cause, "day": day, "minutes": minutes}
        for cause, (found, minutes) in causes.items()
        for feeder, day in found.rows()
    ]
    failed = random.integers(YEARS * 365, size=round(TRANSFORMERS * TRANSFORMER_RATE * YEARS))
    log += [{"feeder": "L2", "equipment": "XFMR", "day": day, "minutes": 6000} for day in failed]
    rows = [
        outage(at, simulated.start(each.pop("day"), random.uniform(0, 24)), each.pop("minutes"), **each)
        for at, each in enumerate(log)
    ]
    write_log(folder, "log.csv", rows, without=["customers"])
    with (folder / "stormline.toml").open("a") as settings:
        settings.write("[indices]\nfirst_day = 2000-01-01\nlast_day = 2019-12-26\nmax_gap_days = 365\n")
    assert run(folder, (*CORE_STEPS, "weather_states", "tallies", "parameters", "lines")).failures == []
    return folder


def study(folder, text):
    with read_warehouse(folder / "warehouse.duckdb") as warehouse:
        return results(text, parameter_set=load_parameter_set(warehouse))


def test_the_report_says_what_was_planted(planted):
    with read_warehouse(planted / "warehouse.duckdb") as warehouse:
        page, _ = write_period_report(ReportYear(warehouse, 2019), planted / "reports")
    text = page_text(page)
    assert "Lightning outages grow with a line's length. Wind outages do not grow with it" in text
    assert "1 of the 40 lines has more outages than chance explains. Look at L1 (" in text


def test_a_studys_transformers_take_the_rate_of_the_logs_and_lines_are_not_charged_with_it(planted):
    with read_warehouse(planted / "warehouse.duckdb") as warehouse:
        classes = load_parameter_set(warehouse).asset_classes
    whole = (
        "FROM transmission_statistics WHERE year IS NULL AND (voltage_class, related_to, cause) = ('all', 'all', 'all')"
    )
    by_length = value(planted, f"SELECT outages_per_100_km_year {whole}")
    assert 100 * classes["line"].failures_per_km_year.value == approx(by_length, rel=2e-3)
    text = 'kind = "markov"\nparameters = "latest"\ndraws = 0\ncut_sets = [["T"]]\ncomponents = { T = "transformer" }'
    found = study(planted, text)["system"]
    assert (found["failures_per_year"], found["outage_hours"]) == approx((TRANSFORMER_RATE, 100), rel=0.02)


def test_a_simulation_on_the_logs_times_gives_back_its_rate_its_durations_and_its_bursts(planted):
    head = 'kind = "simulation"\nparameters = "latest"\ndraws = 0\nyears = 40000\ncut_sets = [["a"]]\n'
    head += 'components = { a = "line" }\n'
    found = study(planted, head + 'classes.line = { causes = "fitted" }')
    lines = "FROM line_statistics WHERE year IS NULL AND cause = 'all'"
    rate, hours = (
        value(planted, f"SELECT {each} {lines}") for each in ("avg(outages_per_year)", "avg(total_hours / years)")
    )
    assert found["system"]["failures_per_year"] == approx(rate, rel=0.02)
    assert found["system"]["unavailability_hours_per_year"] == approx(hours, rel=0.03)

    def variance_to_mean(cause):
        own = f'classes.line.causes.{cause} = {{ failures_per_year = 3, up_distribution = "fitted" }}'
        counts = study(planted, head + own)["distributions"][0]
        return counts["standard_deviation"] ** 2 / counts["mean"]

    assert variance_to_mean("wind") == approx(1, abs=0.2)
    assert variance_to_mean("lightning") > 1.3


def claims(seed):
    random = np.random.default_rng(seed)
    lines, storms = simulated.lines(random), random.gamma(0.05, size=YEARS * 365)
    found = pl.concat(
        simulated.outages(random, lines, 0.6, storms).with_columns(cause=pl.lit(cause))
        for cause in ("lightning", "wind", "precipitation")
    )
    days = pl.concat([found, found.with_columns(cause=pl.lit("all"))]).group_by("feeder", "cause", "day").len()
    sums = days.group_by("feeder", "cause").agg(
        outages=pl.sum("len"), outage_days=pl.len(), daily_squared=(pl.col("len") ** 2).sum()
    )
    year = pl.lit(None, pl.Int32)
    population = lines.with_columns(year=year, years=float(YEARS), km_years=YEARS * pl.col("length_km"), is_listed=True)
    rows = line_rows(sums.with_columns(year=year, transient_outages=0, terminal_outages=0), population, 0.05)
    text = length_text(pl.DataFrame(cause_length_rows(rows, population, StatisticsSettings())))
    return not text.startswith("No cause's outages"), lines_to_look_at(rows).height > 0


def test_with_no_relation_planted_one_is_seldom_claimed():
    """benchmarks/line_findings.py tries more seeds, and the weather."""
    of_length, of_lines = np.mean([claims(seed) for seed in range(60)], axis=0)
    assert of_length <= 0.065
    assert of_lines <= 0.065
