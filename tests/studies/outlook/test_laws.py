"""What every outlook must obey, on random records (some with perverse outages) and random forecasts."""

import tomllib
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np
import polars as pl
import pytest
from scipy.signal import lfilter

from stormline.config import ForecastSettings
from stormline.readers.forecasts._file import HOURS, ForecastFile
from stormline.studies._file import parse_study
from stormline.studies._storm_plan import Planner
from stormline.studies._study import StudyInputs
from stormline.studies.outlook._history import RegionHistory
from stormline.studies.outlook._outlook import outlook_for
from stormline.transforms.fits._outage_model import OutageModel
from stormline.transforms.weather_states._region_weather import days_of_forecast
from tests.models.systems import EXAMPLES
from tests.studies.helpers import example, published_set
from tests.studies.outlook.test_conditions import RULES

SEEDS = range(8)
FIGURES = ("expected_outages", "expected_customers", "expected_saidi_minutes", "major_event_chance")
NO_HOURS = pl.DataFrame(schema={"local_date": pl.Date, "weather_state": str, "weather_condition": str, "hours": int})
HOUR = pl.int_range(pl.len())


def random_hours(random, start, count):
    def drifting():
        return lfilter([0.436], [1, -0.9], random.standard_normal(count + 50))[50:]

    wind, wet = np.exp(1.4 + 0.45 * drifting()), drifting()
    hours = pl.DataFrame(
        {
            "observed_at": pl.datetime_range(start, start + timedelta(hours=count - 1), "1h", eager=True),
            "wind_speed_ms": wind,
            "wind_gust_ms": wind * random.uniform(1.1, 1.6, count),
            "wind_direction_deg": 90 * drifting() % 360,
            "temperature_c": 5 + 6 * drifting(),
            "pressure_hpa": 1010 + 6 * drifting(),
            "precipitation_mm": np.maximum(wet - 0.8, 0),
            "is_snow": wet > 2.2,
            "is_freezing_rain": drifting() > 2.5,
        }
    )
    return pl.concat([pl.DataFrame(schema=HOURS), hours], how="diagonal_relaxed")


@cache
def history(seed):
    random = np.random.default_rng(seed)
    days = days_of_forecast(random_hours(random, datetime(2020, 1, 1, tzinfo=UTC), 24 * 400), RULES, "UTC")
    measures = days["wind_max_ms", "wind_cubic_mean_ms", "snow_hours", "precipitation_mm", "wind_from_west_ms"]
    scores = measures.select((pl.all() - pl.all().mean()) / pl.all().std()).to_numpy()
    outages = random.poisson(np.exp(2.5 + np.clip(scores @ random.normal([0.3, 0, 0, 0, 0], 0.3), -3, 4)))
    customers = outages * random.lognormal(4, 0.5, len(outages))
    days = days.with_columns(
        forced_outages=outages,
        customers=customers,
        customer_minutes=100 * customers,
        system_saidi_minutes=customers / 1000,
        med_threshold_minutes=np.quantile(customers, 0.97) / 1000,
    )
    model = OutageModel(is_southern=False, variants=())
    return RegionHistory(published_set(), model, RULES, days, days, NO_HOURS, "UTC", 100_000)


def coming(seed):
    random = np.random.default_rng([seed, 1])
    return random, random_hours(random, datetime(2030, 1 + seed, 5, tzinfo=UTC), 48)


def days(seed, hours, planner=None, **settings):
    return outlook_for(ForecastFile("table", hours), history(seed), planner, ForecastSettings(**settings)).days


def figures(seed, hours):
    return days(seed, hours).select(FIGURES).to_numpy()


def with_more(hours, rows, name, value):
    return hours.with_columns(pl.when(rows).then(pl.max_horizontal(name, pl.lit(value))).otherwise(name).alias(name))


@pytest.mark.parametrize("seed", SEEDS)
def test_worse_weather_never_brings_less(seed):
    """A storm that goes on past midnight is shared between its days, so of two days only the sum is held."""
    random, hours = coming(seed)

    def watched():
        days_alone = [figures(seed, each).ravel() for each in (hours.head(24), hours.tail(24))]
        return np.hstack([*days_alone, figures(seed, hours)[:, 0].sum()])

    before = watched()
    for name, value in (
        ("wind_speed_ms", 14.0),
        ("wind_speed_ms", 14.0),  # more hours of the same
        ("wind_gust_ms", random.uniform(10, 30)),
        ("is_freezing_rain", True),
        ("is_snow", True),
        ("precipitation_mm", 3.0),
    ):
        hours = with_more(hours, pl.Series(random.random(48) < 0.15), name, value)
        after = watched()
        assert (after[:-1] >= before[:-1] * (1 - 1e-9)).all(), name
        assert after[-1] >= before[-1] * (1 - 1e-4), name  # an hour that turns bad takes its breeze into the mean
        before = after


@pytest.mark.parametrize("seed", SEEDS)
def test_a_probability_gives_the_mixture_of_the_day_with_and_without(seed):
    random, hours = coming(seed)
    rows = pl.Series(random.random(48) < 0.2)
    without = hours.with_columns(
        pl.when(rows).then(pl.lit(value)).otherwise(name).alias(name)
        for name, value in (history(seed).ordinary_weather | {"precipitation_mm": 0.0}).items()
    ).with_columns(pl.col("is_snow", "is_freezing_rain") & ~rows)
    gale = with_more(with_more(without, rows, "wind_speed_ms", 16.0), rows, "is_snow", True)
    ends = figures(seed, without), figures(seed, gale)
    for chance in (0.0, random.random()):
        found = figures(seed, gale.with_columns(chance=pl.when(rows).then(chance)))
        assert found == pytest.approx((1 - chance) * ends[0] + chance * ends[1], rel=1e-6)
    slight, none = days(seed, gale.with_columns(chance=pl.when(rows).then(1e-4))), days(seed, without)
    assert slight["range_high"].to_list() == pytest.approx(none["range_high"].to_list(), abs=1)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_part_of_a_day_expects_no_more_than_the_whole_and_the_hours_add_up(seed):
    random, hours = coming(seed)
    whole = outlook_for(ForecastFile("table", hours.head(24)), history(seed), None, ForecastSettings())
    assert whole.hours["expected_outages"].sum() == pytest.approx(whole.days["expected_outages"].item())
    for length in (1, random.integers(2, 20), 23):
        part = figures(seed, hours.slice(random.integers(25 - length), length))
        assert (part > 0).all()
        assert (part <= whole.days.select(FIGURES).to_numpy() * (1 + 1e-9)).all()


@pytest.mark.parametrize(
    ("seed", "name", "value"),
    [(0, "wind_speed_ms", 45.0), (1, "wind_gust_ms", 70.0), (2, "precipitation_mm", 90.0), (3, "pressure_hpa", 1090.0)],
)
def test_beyond_the_record_in_any_measure_the_range_widens_and_says_so(seed, name, value):
    hours = coming(seed)[1].head(24).with_columns(wind_speed_ms=4.0, wind_gust_ms=5.0, precipitation_mm=0.0)
    (within,), (beyond,) = (days(seed, each).to_dicts() for each in (hours, with_more(hours, HOUR == 9, name, value)))
    assert (within["is_beyond_record"], beyond["is_beyond_record"]) == (False, True)
    assert "ranges are widened" in beyond["note"]
    assert ("wind", "gust", "precipitation", "change of pressure")[seed] in beyond["note"]
    (variant,) = history(seed)._variants.values()
    low, high = variant.impacts.amounts["outages"].spread.range(np.array([beyond["expected_outages"]]))
    assert beyond["range_high"] - beyond["range_low"] > high[0] - low[0]


@pytest.mark.parametrize("seed", SEEDS)
def test_more_wind_or_a_ban_never_lowers_the_cost_of_a_forecasts_storms(seed):
    def cost(hours, rule=""):
        text = example(
            "fopra-fitted",
            ("[repair]", f"[repair]\n{rule}"),
            ('"observed"', '"severity"' if seed % 2 else '"observed"'),
        )
        planner = Planner(parse_study(tomllib.loads(text)), StudyInputs(EXAMPLES), published_set())
        return days(seed, hours, planner)["storm_cost"].sum()

    random, hours = coming(seed)
    hours = with_more(hours, HOUR.is_between(20, 26), "wind_speed_ms", 15.0)
    base = cost(hours)
    assert cost(with_more(hours, pl.Series(random.random(48) < 0.1), "wind_speed_ms", 15.0)) >= base
    assert cost(hours, 'forbidden_conditions = ["extreme"]') >= base
    assert cost(hours, "stop_above_wind_ms = 6") >= cost(hours, "stop_above_wind_ms = 14") >= base
    assert seed % 2 or cost(hours, "stop_above_wind_ms = 14") > base  # by severity, a gale all but stops work anyway


def test_ice_in_a_gale_is_still_ice():
    text = example("fopra-fitted", ("[repair]", '[repair]\nforbidden_conditions = ["ice"]'))
    planner = Planner(parse_study(tomllib.loads(text)), StudyInputs(EXAMPLES), published_set())
    hours = coming(0)[1].head(24).with_columns(wind_speed_ms=20.0, is_freezing_rain=HOUR < 5)
    (day,) = days(0, hours, planner).to_dicts()
    assert (day["conditions"], day["stopped_hours"]) == ("wind", 5)
    assert "may be longer" in day["note"]


def test_rules_that_a_storm_defeats_leave_the_rest_of_the_outlook():
    text = example("fopra-fitted", ("[repair]", '[repair]\nmust_repair = ["S1"]\nmax_crew_hours = 1e-9'))
    planner = Planner(parse_study(tomllib.loads(text)), StudyInputs(EXAMPLES), published_set())
    (day,) = days(0, coming(0)[1].head(24).with_columns(wind_speed_ms=20.0), planner).to_dicts()
    assert (day["storm_cost"], day["expected_outages"] > 0) == (None, True)
    assert "cannot be met in this storm" in day["note"]


def test_a_ban_holds_though_the_station_never_saw_that_weather_and_a_file_without_it_is_named():
    text = example("fopra-fitted", ("[repair]", '[repair]\nforbidden_conditions = ["ice"]'))
    planner = Planner(parse_study(tomllib.loads(text)), StudyInputs(EXAMPLES), published_set())
    record = history(0).days.with_columns(is_freezing_rain=pl.lit(None, pl.Boolean))
    blind = replace(history(0), days=record, fitted_days=record, _variants={})
    hours = coming(0)[1].head(24).with_columns(wind_speed_ms=3.0, precipitation_chance=0.4)
    icy, silent = (
        outlook_for(ForecastFile("table", hours.with_columns(is_freezing_rain=ice)), blind, planner, ForecastSettings())
        for ice in (HOUR < 5, pl.lit(None, pl.Boolean))
    )
    assert icy.days["stopped_hours"].item() == pytest.approx(5 * 0.4)
    assert icy.days["plan"].item().startswith("Work may have to stop for the ice: 5 hours")
    assert icy.days["expected_outages"].item() == pytest.approx(silent.days["expected_outages"].item())
    assert ["cannot apply the ban" in " ".join(each.warnings) for each in (icy, silent)] == [False, True]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_breeze_around_a_storm_takes_no_outages_from_it(seed):
    random, hours = coming(seed)
    hours = hours.with_columns(wind_speed_ms=1.0, wind_gust_ms=1.0, is_snow=False, is_freezing_rain=False)
    start = random.integers(40)
    gale = with_more(hours, HOUR.is_between(start, start + random.integers(6)), "wind_speed_ms", 15.0)
    still, breezy = (days(seed, each) for each in (gale, with_more(gale, HOUR >= 0, "wind_speed_ms", 7.0)))
    assert breezy["storm_hours"].sum() == still["storm_hours"].sum()
    assert breezy["storm_outages"].sum() >= still["storm_outages"].sum() * (1 - 1e-9)


def test_a_slight_storm_is_no_ground_for_standing_crews_down():
    hours = with_more(coming(0)[1].head(24), HOUR == 9, "wind_speed_ms", 12.0)
    (day,) = days(0, hours, crews=200, hours_per_job=3, crew_cost_per_hour=300).to_dicts()
    assert day["cheapest_crews"] < 200
    assert day["crew_advice"].startswith("Keep to your 200 crews.")
