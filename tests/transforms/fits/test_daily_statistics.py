from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy import stats

from benchmarks.interval_coverage import SETTINGS, seasonal_days
from stormline.models.statistics._distributions import Distribution
from stormline.transforms.fits._correlations import CorrelationRecords, correlation_tables
from stormline.transforms.fits._daily_fits import daily_tables
from stormline.transforms.fits._outage_curve import Record
from stormline.transforms.fits._region_days import RegionDays
from stormline.transforms.fits._skill import years_to_test
from stormline.transforms.fits._threshold_checks import equivalent_multiplier
from stormline.transforms.fits._wind_response import WindHours, hourly_wind_tables

DAY = pl.col("local_date")
NO_STRATA = pl.DataFrame(schema={"stratum": pl.String, "local_date": pl.Date, "forced": pl.Int64})


@pytest.fixture(scope="module")
def days():
    return seasonal_days(0, 6, 1.15).with_columns(
        bad_weather_hours=None, pressure_range_hpa=None, wind_cubic_mean_ms=None
    )


def test_each_year_is_predicted_from_the_years_before_it(days):
    changed = days.with_columns(pl.col("forced_outages") * pl.when(DAY.dt.year() == 2024).then(7).otherwise(1))
    first, second = (daily_tables(RegionDays(each, SETTINGS))["forecast_test_days"] for each in (days, changed))
    assert (first["local_date"][0], first["local_date"][-1]) == (date(2021, 1, 1), date(2025, 12, 31))
    first, second = (each.drop("forced_outages") for each in (first, second))
    assert first.filter(DAY.dt.year() < 2025).equals(second.filter(DAY.dt.year() < 2025))
    assert second["expected_outages"][-1] > first["expected_outages"][-1]


@pytest.mark.parametrize(
    ("first", "last", "years"),
    [
        (date(2020, 10, 22), date(2024, 5, 11), [2022, 2023, 2024]),
        (date(2020, 1, 1), date(2021, 3, 1), []),
        (date(2020, 1, 1), date(2021, 4, 1), [2021]),
    ],
)
def test_a_test_year_has_a_year_before_it(days, first, last, years):
    assert years_to_test(Record(days.filter(DAY.is_between(first, last)))) == years


def test_weather_that_does_nothing_has_no_skill(days):
    unrelated = days.with_columns(seasonal_days(1, 6)["forced_outages"])
    storm = daily_tables(RegionDays(unrelated, SETTINGS))["forecast_skill"][-1]
    assert storm["ci_low"] < 0.02
    assert abs(storm["skill_vs_climatology"]) < 0.1


def test_each_variant_has_its_own_scores_and_the_outages_so_far_help(days):
    rows = daily_tables(RegionDays(days, SETTINGS))["forecast_variant_skill"]
    scores = {row["variant"]: row for row in rows}
    assert list(scores) == ["full", "wind only", "full, coming day"]
    assert scores["full, coming day"]["skill"] > scores["full"]["skill"] > 0.3  # the simulated level has a memory
    assert all(row["crps"] < row["baseline_crps"] and 0.85 < row["coverage"] < 0.95 for row in rows)


def test_a_station_with_daily_values_only_is_modelled_on_its_gusts(days):
    tables = daily_tables(RegionDays(days.with_columns(wind_max_ms=None), SETTINGS))
    assert tables["outage_regression"][1]["term"] == "gust_max_ms"
    assert tables["forecast_skill"][-1]["skill_vs_climatology"] > 0.2


def test_counts_that_never_vary_do_not_break_the_fits(days):
    tables = daily_tables(RegionDays(days.with_columns(forced_outages=1), SETTINGS))
    assert tables["outage_regression"][1]["rate_ratio"] == pytest.approx(1)
    assert "nothing to improve" in tables["forecast_skill"][-1]["note"]


@pytest.mark.parametrize(("is_southern", "months"), [(False, [5, 6, 7, 8]), (True, [11, 12, 1, 2])])
def test_the_thunder_season_follows_the_hemisphere(days, is_southern, months):
    seasons = (
        days.filter(DAY.dt.month().is_in(months))
        .group_by(DAY.dt.offset_by("-3mo").dt.year())
        .agg(pl.col("is_thunder", "forced_outages").mean(), pl.len())
        .filter(pl.col("len") > 110)
    )
    rows = correlation_tables(CorrelationRecords(days, NO_STRATA, is_southern, SETTINGS))["weather_correlations"]
    row = pl.DataFrame(rows, infer_schema_length=None).filter(
        variable="thunder_days", period="season_year", method="pearson"
    )
    assert row["sample_size"].item() == seasons.height
    assert row["coefficient"].item() == pytest.approx(
        stats.pearsonr(seasons["is_thunder"], seasons["forced_outages"])[0]
    )


def test_the_monthly_variables_count_days_above_their_limits(days):
    january = days.head(31).with_columns(
        wind_max_ms=pl.Series([30 / 3.6, 31 / 3.6] + [1.0] * 29),
        snowfall_cm=pl.Series([10.0, 10.5, 22] + [0.0] * 28),
        precipitation_mm=pl.Series([10.0, 11, 12, 30] + [0.0] * 27),
        is_thunder=pl.int_range(31) < 4,
        is_freezing_rain=None,
    )
    (month,) = correlation_tables(CorrelationRecords(january, NO_STRATA, False, SETTINGS))["monthly_weather"].to_dicts()
    assert [month[name] for name in month if name.endswith("_days")] == [4, 1, None, 2, 3]
    assert (month["snowfall_max_cm"], month["precipitation_max_mm"]) == (22, 30)


@pytest.mark.parametrize(("rise", "expected"), [(5, 12.0), (1, None)])
def test_a_limit_is_suggested_only_where_the_rate_rises(rise, expected):
    hours = pl.DataFrame({"block": np.repeat(np.arange(100), 30), "step": np.tile(np.arange(30), 100), "hours": 5})
    hours = hours.with_columns(outages=np.random.default_rng(0).poisson(np.where(hours["step"] >= 24, rise, 1)))
    (row,) = hourly_wind_tables(WindHours(hours, (("adverse", 8.0),), SETTINGS))["suggested_weather_thresholds"]
    assert row.get("wind_speed_ms") == expected


@pytest.mark.parametrize(
    ("name", "shape", "expected"), [("weibull", 0.5, 1.72), ("weibull", 3, 1.72), ("lognormal", 1.3, 2.5)]
)
def test_the_equivalent_multiplier(name, shape, expected):
    assert equivalent_multiplier(Distribution(name, shape, 7.0), 2.5) == pytest.approx(expected, abs=0.005)


def test_a_season_s_precipitation_is_its_wettest_day_from_september_to_april(days):
    day = pl.col("local_date")
    wet = days.with_columns(precipitation_mm=np.random.default_rng(0).exponential(5, days.height))
    seasons = (
        wet.filter(~day.dt.month().is_between(5, 8))
        .group_by(day.dt.offset_by("-8mo").dt.year())
        .agg(pl.col("precipitation_mm").max(), pl.col("forced_outages").mean(), size=pl.len())
        .filter(pl.col("size") > 240)
    )
    tables = correlation_tables(CorrelationRecords(wet, NO_STRATA, False, SETTINGS))
    (row,) = (
        row
        for row in tables["weather_correlations"]
        if (row["variable"], row["period"], row["method"]) == ("precipitation_max_mm", "season_year", "pearson")
    )
    assert row["coefficient"] == pytest.approx(seasons.select(pl.corr("precipitation_mm", "forced_outages")).item())
