"""The forced outages to expect on each day of a forecast."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from stormline.models.core import HOURS_PER_YEAR, ParameterSet
from stormline.models.statistics import empirical_range, error_quantiles
from stormline.readers.forecasts import CHANCES
from stormline.studies.outlook._conditions import at_least_as_likely, stated_chances
from stormline.transforms.fits import OutageModel
from stormline.transforms.weather_states import MIN_HOURS_A_DAY, NORMAL, days_of_forecast

_FEWEST_DAYS_FOR_A_RANGE = 60
_MOST_SCENARIOS = 20


@dataclass(frozen=True)
class RegionHistory:
    """What the warehouse knows of the region that a forecast is for."""

    parameter_set: ParameterSet
    model: OutageModel | None
    rules: pl.DataFrame  # its first station's rows of weather_rules
    days: pl.DataFrame  # its rows of region_days
    condition_hours: pl.DataFrame  # local_date, weather_state, weather_condition, hours
    timezone: str


def expected_by_day(hours: pl.DataFrame, history: RegionHistory) -> pl.DataFrame:
    """local_date, expected_outages, range_low, range_high, method and is_beyond_record, from classified hours.

    The storm response model knows how hard the wind blows, and is used wherever it can be. The rates by condition
    serve for part days, for a file that only names conditions, and for a record too short for that model.
    """
    by_rates = _from_rates(hours, history)
    if history.model is None or hours["stated_condition"].count():
        return by_rates
    modelled = _from_model(hours, history.model, history).drop_nulls("expected_outages")
    # Where the model could use wind alone, it is blind to the day's ice, snow or lightning.
    other_weather = hours.filter(pl.col("probability") > 0, pl.col("weather_condition") != "wind")
    blind = modelled.filter(pl.col("method").str.ends_with("wind only")).join(other_weather, "local_date", "semi")
    rivals = by_rates.join(modelled.join(blind, "local_date", "anti"), "local_date", "anti")
    both = pl.concat([rivals, modelled], how="diagonal_relaxed")
    return both.sort("local_date", "expected_outages").unique("local_date", keep="last", maintain_order=True)


def _from_model(hours: pl.DataFrame, model: OutageModel, history: RegionHistory) -> pl.DataFrame:
    """Uncertain weather comes or stays away together, the likeliest first. The range spans all those outcomes."""
    chances = stated_chances(hours)
    if len(chances) > _MOST_SCENARIOS:
        hours = hours.with_columns((pl.col(CHANCES) * _MOST_SCENARIOS).round() / _MOST_SCENARIOS)
        chances = stated_chances(hours)
    levels = sorted({*chances, 1.0} - {0.0})
    outcomes = [
        model.predict(days_of_forecast(at_least_as_likely(hours, level), history.rules, history.timezone)).with_columns(
            weight=weight
        )
        for level, weight in zip(levels, np.diff(levels, prepend=0.0).tolist(), strict=True)
    ]
    expected = pl.col("expected_outages")
    return (
        pl.concat(outcomes)
        .group_by("local_date")
        .agg(
            pl.when(expected.null_count() == 0).then((expected * pl.col("weight")).sum()).alias("expected_outages"),
            pl.col("range_low").min(),
            pl.col("range_high").max(),
            pl.col("is_beyond_record").any(),
            method=pl.format("storm response, {}", pl.col("variant").first()),
        )
    )


def _from_rates(hours: pl.DataFrame, history: RegionHistory) -> pl.DataFrame:
    by_condition, by_state = (
        {each.name: each.outages_per_year.value / HOURS_PER_YEAR for each in effects}
        for effects in (history.parameter_set.conditions, history.parameter_set.states)
    )
    # The condition wind pools a breeze with a gale, which the states tell apart.
    rate = pl.coalesce(
        pl.when(weather_condition="wind").then(
            pl.col("weather_state").replace_strict(by_state, default=None, return_dtype=pl.Float64)
        ),
        pl.col("weather_condition").replace_strict(by_condition, default=None, return_dtype=pl.Float64),
    )
    chance = pl.col("probability").fill_null(0)
    hourly = pl.when(chance > 0).then(chance * rate).otherwise(0) + (1 - chance) * by_condition[NORMAL]
    days = hours.group_by("local_date").agg(expected_outages=pl.when(hourly.null_count() == 0).then(hourly.sum()))
    # The range comes from how far the same sum was from the count on the days of the record.
    past = (
        history.condition_hours.group_by("local_date")
        .agg(expected=(rate * pl.col("hours")).sum(), hours=pl.col("hours").sum(), unrated=rate.null_count())
        .filter(pl.col("hours") >= MIN_HOURS_A_DAY, unrated=0)
        .join(history.days.drop_nulls("forced_outages"), "local_date")
        .sort("local_date")
    )
    ends = np.full((2, days.height), np.nan)
    if past.height >= _FEWEST_DAYS_FOR_A_RANGE:
        errors = error_quantiles(past["forced_outages"].cast(pl.Float64).to_numpy(), past["expected"].to_numpy())
        is_known = days["expected_outages"].is_not_null().to_numpy()
        ends[:, is_known] = empirical_range(days["expected_outages"].to_numpy()[is_known], errors)
    low, high = (pl.Series(each, nan_to_null=True) for each in ends)
    return days.with_columns(
        range_low=low, range_high=high, is_beyond_record=False, method=pl.lit("rates by condition")
    ).sort("local_date")
