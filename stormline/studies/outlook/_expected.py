"""What to expect on each day and in each hour of a forecast, over the courses that its weather may take."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from stormline.models.core import HOURS_PER_YEAR
from stormline.models.statistics import Floats, Spread, mixed_range
from stormline.studies.outlook._conditions import classified, weather_courses, without
from stormline.studies.outlook._history import RegionHistory
from stormline.studies.outlook._midnight import (
    AMOUNTS,
    FLAGS,
    STORMY,
    calm_day,
    hour_weights,
    runs_of_bad_hours,
    storm_outages,
)
from stormline.transforms.fits import EARLIER_WINDS, Measures, Record, Variant
from stormline.transforms.weather_states import MIN_HOURS_A_DAY, NORMAL, days_of_forecast
from stormline.zones import local_date

_FEWEST_DAYS_FOR_A_RANGE = 60
_LOOK_BACK = timedelta(days=14)
_WIDENING = 1.5  # of the errors' logarithms, beyond the record. An assumption: no day there has been seen
_IS_BAD = pl.col("weather_condition") != NORMAL
_ENDS = {
    "outages": ("expected_outages", "range_low", "range_high"),
    "customers": ("expected_customers", "customers_low", "customers_high"),
    "customer_minutes": ("expected_saidi_minutes", "saidi_low_minutes", "saidi_high_minutes"),
}


@dataclass(frozen=True)
class _Day:
    """Under one course."""

    hourly_outages: Floats  # NaN if they cannot be told
    amounts: dict[str, tuple[float, Spread | None]]
    variant: Variant | None = None
    major_event_chance: float = np.nan
    beyond_record: tuple[str, ...] = ()  # the measures that are past it


@dataclass(frozen=True)
class _Share:
    """A day's part of a storm's outages."""

    outages: float
    is_whole_storm: bool


@dataclass(frozen=True)
class Expected:
    days: list[dict[str, Any]]
    # Each one's chance; its classified hours with their outages; and the same with all that the file says.
    courses: list[tuple[float, pl.DataFrame, pl.DataFrame]]
    variants: list[Variant]  # those used


def expected(hours: pl.DataFrame, history: RegionHistory, unmeasured: list[str]) -> Expected:
    """The storm response model knows how hard the wind blows, and is used wherever it can be. The rates by condition
    serve for a file that only names conditions, and for a record too short for that model.
    """
    chances, courses, by_course = [], [], []
    for chance, weather in weather_courses(hours, history.ordinary_weather):
        own = classified(without(weather, unmeasured), history.rules)
        days = _from_rates(own, history)
        if history.model and not hours["stated_condition"].count():
            days = [modelled or rated for modelled, rated in zip(_from_model(own, history), days, strict=True)]
        chances.append(chance)
        by_course.append(days)
        outages = np.concatenate([day.hourly_outages for day in days])
        courses.append((chance, own.with_columns(outages=outages), classified(weather, history.rules)))
    rows = [
        {"local_date": local_day} | _mixed(days, np.array(chances), history)
        for local_day, *days in zip(hours["local_date"].unique(maintain_order=True), *by_course, strict=True)
    ]
    used = {day.variant.columns: day.variant for day in by_course[0] if day.variant}
    return Expected(rows, courses, list(used.values()))


def _mixed(days: list[_Day], chances: Floats, history: RegionHistory) -> dict[str, Any]:
    variant = days[0].variant
    row: dict[str, Any] = {
        "method": f"storm response, {variant.name}" if variant else "rates by condition",
        "skill": variant.scores[0].skill if variant and variant.scores else None,
        "is_beyond_record": any(day.beyond_record for day in days),
        "beyond_record": [name for day in days for name in day.beyond_record],
        "beyond_record_chance": float(chances @ [bool(day.beyond_record) for day in days]),
        "major_event_chance": float(chances @ [day.major_event_chance for day in days]),
    }
    for name, (_, spread) in days[0].amounts.items():
        means = np.array([day.amounts[name][0] for day in days])
        figures = [float(chances @ means)]
        if spread and np.isfinite(figures[0]):
            outcomes = spread.outcomes(means, np.array([_WIDENING if day.beyond_record else 1 for day in days]))
            figures += mixed_range(outcomes, chances, spread.tail, figures[0])
        unit = (history.customers_served or np.nan) if name == "customer_minutes" else 1
        row |= {
            column: figure if unit == 1 else figure / unit for column, figure in zip(_ENDS[name], figures, strict=False)
        }
    return {name: None if isinstance(value, float) and np.isnan(value) else value for name, value in row.items()}


def _from_model(hours: pl.DataFrame, history: RegionHistory) -> list[_Day | None]:
    """A part day is the whole day with its other hours calm, less what those calm hours bring."""
    filled, parts = _whole_days(hours, history.timezone), hours.partition_by("local_date")
    days = days_of_forecast(filled.drop("local_date"), history.rules, history.timezone).with_columns(
        bad_weather_hours=pl.Series([(part["weather_condition"] != NORMAL).sum() for part in parts])
    )
    first = days["local_date"][0]
    earlier = history.days.filter(pl.col("local_date").is_between(first - _LOOK_BACK, first, "left"))
    if not history.has_log_until(first):
        earlier = earlier.drop("forced_outages")
    record = Record(pl.concat([earlier, days], how="diagonal_relaxed"), history.record)
    bad_hours = hours.filter(_IS_BAD)
    is_calm = ~pl.col("observed_at").is_in(bad_hours["observed_at"].implode())
    storms = filled.with_columns(AMOUNTS * ~is_calm, FLAGS & ~is_calm).drop("local_date")
    storm_days = days_of_forecast(storms, history.rules, history.timezone).with_columns(days["bad_weather_hours"])
    storm_measures = Record(storm_days, history.record).measures
    by_date = {
        local_day: {name: each[at : at + 1] for name, each in record.measures.items()}
        for at, local_day in enumerate(days["local_date"], start=earlier.height)
    }
    variants = {local_day: history.variant_for(day) for local_day, day in by_date.items()}
    shared: dict[date, _Share] = {}
    for storm_hours in runs_of_bad_hours(bad_hours):
        dates = storm_hours["local_date"]
        if (variant := variants[dates[0]]) and all(map(variants.get, dates)):
            outages = storm_outages(variant.curve, by_date[dates[0]], storm_hours, history.rules, history.record)
            shared |= {each: _Share(outages[dates == each].sum(), dates.n_unique() == 1) for each in dates.unique()}
    found: list[_Day | None] = []
    for part, length, (local_day, day) in zip(parts, days["known_hours"], by_date.items(), strict=True):
        storm = {name: np.minimum(day[name], np.nan_to_num(storm_measures[name][len(found)])) for name in STORMY}
        variant = variants[local_day]
        found.append(_modelled_day(variant, day, storm, part, length, shared.get(local_day)) if variant else None)
    return found


def _modelled_day(
    variant: Variant, day: Measures, storm: Measures, hours: pl.DataFrame, length: int, share: _Share | None
) -> _Day:
    """The bad hours keep what they would bring by themselves, the ``storm``, so that a breeze takes none from them."""
    afresh = dict.fromkeys(EARLIER_WINDS, np.zeros(1))
    whole, calm, own = (variant.curve.mean(each) for each in (day, calm_day(day), {**day, **storm, **afresh}))
    if share:
        stormy = calm + share.outages
        whole, own = np.maximum(whole, stormy) if share.is_whole_storm else whole - own + stormy, stormy
    weights, is_bad = hour_weights(variant.curve, day, hours), hours.select(_IS_BAD).to_series().to_numpy()
    in_bad_hours = (own - calm) * is_bad.any() + (whole - own) * is_bad.mean()
    shares = weights / np.where(is_bad, weights @ is_bad, weights @ ~is_bad)
    beyond = tuple(name for name, highest in variant.curve.highest.items() if day[name][0] > highest)
    missing = 1 - hours.height / length
    return _Day(
        calm / length + shares * np.where(is_bad, in_bad_hours, whole - calm - in_bad_hours),
        {
            name: (float((amount.mean(whole) - missing * amount.mean(calm))[0]), amount.spread)
            for name, amount in variant.impacts.amounts.items()
        },
        variant,
        float(variant.impacts.major_event_chance(whole)[0]),
        beyond or (("outages",) if variant.curve.is_beyond_record(day)[0] else ()),
    )


def _whole_days(hours: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """Every hour of these days. Where a day has a measure in some hours, it is calm or steady in the others."""
    times, margin = hours["observed_at"], timedelta(hours=25)
    every = pl.datetime_range(times[0] - margin, times[-1] + margin, "1h", eager=True).cast(times.dtype)
    whole = (
        every.to_frame("observed_at")
        .with_columns(local_date=local_date("observed_at", timezone))
        .join(hours, "local_date", "semi", maintain_order="left")
        .join(
            hours.drop("local_date", "weather_state", "weather_condition"), "observed_at", "left", maintain_order="left"
        )
    )
    return whole.with_columns(
        pl.when(AMOUNTS.count().over("local_date") > 0).then(AMOUNTS.fill_null(0)),
        pl.when(FLAGS.count().over("local_date") > 0).then(FLAGS.fill_null(False)),
        pl.col("temperature_c", "pressure_hpa").forward_fill().backward_fill().over("local_date"),
    )


def _from_rates(hours: pl.DataFrame, history: RegionHistory) -> list[_Day]:
    """No weather is given a lower rate than milder weather, whatever chance made of it in the record."""
    fitted = history.parameter_set
    state_rates = np.maximum.accumulate([each.outages_per_year.value for each in fitted.states]).tolist()
    by_state = dict(zip((each.name for each in fitted.states), state_rates, strict=True))
    by_state |= {name: by_state[into] for name, into in fitted.merged_states.items()}
    by_condition = {each.name: max(each.outages_per_year.value, state_rates[0]) for each in fitted.conditions}

    def looked_up(column: str, rates: dict[str, float]) -> pl.Expr:
        return pl.col(column).replace_strict(rates, default=None, return_dtype=pl.Float64) / HOURS_PER_YEAR

    # The condition wind pools a breeze with a gale, which the states tell apart.
    rate = pl.coalesce(
        pl.when(weather_condition="wind").then(looked_up("weather_state", by_state)),
        looked_up("weather_condition", by_condition),
    )
    # The range comes from how far the same sum was from the count on the days of the record.
    past = (
        history.condition_hours.group_by("local_date")
        .agg(expected=(rate * pl.col("hours")).sum(), hours=pl.col("hours").sum(), unrated=rate.null_count())
        .filter(pl.col("hours") >= MIN_HOURS_A_DAY, unrated=0)
        .join(history.days.drop_nulls("forced_outages"), "local_date")
        .sort("local_date")
    )
    spread = None
    if past.height >= _FEWEST_DAYS_FOR_A_RANGE:
        spread = Spread.of(past["forced_outages"].cast(pl.Float64).to_numpy(), past["expected"].to_numpy())
    rates = [part["rate"].to_numpy() for part in hours.select("local_date", rate=rate).partition_by("local_date")]
    return [_Day(each, {"outages": (float(each.sum()), spread)}) for each in rates]
