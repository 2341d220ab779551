"""Gives each forecast hour one condition and its probability, by the rules that classified the history."""

from collections.abc import Mapping
from itertools import pairwise

import polars as pl

from stormline.readers.forecasts import CHANCES
from stormline.transforms.weather_states import NORMAL, UNKNOWN, classify_hours

_PRECIPITATION = pl.coalesce("precipitation_chance", "chance")
_THUNDER = pl.coalesce("thunder_chance", "precipitation_chance", "chance")
_CHANCE_OF = {
    "is_thunder": _THUNDER,
    "is_freezing_rain": pl.coalesce("freezing_rain_chance", _PRECIPITATION),
    "is_snow": pl.coalesce("snow_chance", _PRECIPITATION),
    "is_rain": _PRECIPITATION,
}
_AMOUNTS = ("precipitation_mm", "snowfall_cm")
_MAX_COURSES = 20


def weather_courses(hours: pl.DataFrame, ordinary: Mapping[str, float]) -> list[tuple[float, pl.DataFrame]]:
    """Each way in which the weather may go, with its chance.

    Uncertain weather comes or stays away together, the likeliest first. Where an hour's weather stays away, it is dry
    and has no more than the ``ordinary`` of each measure.
    """
    if len(_stated_chances(hours)) > _MAX_COURSES:
        hours = hours.with_columns((pl.col(CHANCES) * _MAX_COURSES).round() / _MAX_COURSES)
    levels, courses = sorted({*_stated_chances(hours), 1.0} - {0.0}), []
    for below, level in pairwise([0.0, *levels]):
        is_away = pl.col("chance") < level
        weather = at_least_as_likely(hours, level).with_columns(
            *(
                pl.when(is_away).then(pl.col(name).clip(None, maximum)).otherwise(name)
                for name, maximum in ordinary.items()
            ),
            stated_condition=pl.when(is_away, pl.col("stated_condition").is_not_null())
            .then(pl.lit(NORMAL))
            .otherwise("stated_condition"),
        )
        courses.append((level - below, weather))
    return courses


def _stated_chances(hours: pl.DataFrame) -> list[float]:
    """The distinct chances of the weather that the file says may come."""
    wanted = [(pl.col(flag), chance) for flag, chance in _CHANCE_OF.items()]
    wanted += [(pl.any_horizontal(pl.col(_AMOUNTS) > 0), _PRECIPITATION), (pl.col("chance") > 0, pl.col("chance"))]
    found = pl.concat(hours.filter(rows).select(chance.alias("chance")) for rows, chance in wanted)
    return found["chance"].drop_nulls().unique().sort().to_list()


def classified(hours: pl.DataFrame, rules: pl.DataFrame) -> pl.DataFrame:
    """With the state and the condition of weather that is certain. An hour whose condition is stated has no state."""
    stated = pl.col("stated_condition")
    return classify_hours(hours, rules).with_columns(
        weather_state=pl.when(stated.is_null()).then("weather_state"),
        weather_condition=pl.coalesce(stated, "weather_condition"),
    )


def without(hours: pl.DataFrame, measures: list[str]) -> pl.DataFrame:
    return hours.with_columns(pl.lit(None, hours.schema[name]).alias(name) for name in measures)


def at_least_as_likely(hours: pl.DataFrame, minimum: float | pl.Expr) -> pl.DataFrame:
    """The hours without the thunder, ice, snow and rain whose chance is below ``least``."""
    return hours.with_columns(
        *(
            pl.when(chance < minimum, pl.col(flag)).then(False).otherwise(flag).alias(flag)
            for flag, chance in _CHANCE_OF.items()
        ),
        pl.when(minimum > _PRECIPITATION).then(pl.col(_AMOUNTS) * 0).otherwise(pl.col(_AMOUNTS)).name.keep(),
    )


def forecast_conditions(hours: pl.DataFrame, rules: pl.DataFrame) -> pl.DataFrame:
    """Adds weather_state, weather_condition, probability, and probability_source, which is given or assumed.

    An hour has one condition at most, so it takes the likeliest that would make it bad: a slight chance of thunder
    does not displace a gale. Between equally likely ones the history's priority decides.
    """
    candidates = []
    for minimum in (pl.lit(1.0), *_CHANCE_OF.values()):
        likely = at_least_as_likely(hours, minimum)
        candidates.append(
            classify_hours(likely, rules).select("observed_at", "weather_state", "weather_condition", minimum=minimum)
        )
    is_bad = ~pl.col("weather_state").is_in([NORMAL, UNKNOWN])
    likeliest = (
        pl.concat(candidates)
        .filter(pl.col("minimum") > 0)
        .sort("observed_at", is_bad, "minimum")
        .unique("observed_at", keep="last", maintain_order=True)
    )
    stated, condition = pl.col("stated_condition"), pl.col("weather_condition")
    given = (
        pl.when(stated.is_not_null() | condition.is_in(["wind", "heat"]))
        .then("chance")
        .when(condition == "lightning")
        .then(_THUNDER)
        .when(condition == "ice")
        .then(_CHANCE_OF["is_freezing_rain"])
        .when(condition == "snow")
        .then(_CHANCE_OF["is_snow"])
        .otherwise(_PRECIPITATION)
    )
    is_bad = ~condition.is_in([NORMAL, UNKNOWN])
    return (
        hours.join(likeliest.drop("minimum"), "observed_at", maintain_order="left")
        .with_columns(
            weather_state=pl.when(stated.is_null()).then("weather_state"),
            weather_condition=pl.coalesce(stated, condition),
        )
        .with_columns(
            probability=pl.when(is_bad).then(given.fill_null(1.0)),
            probability_source=pl.when(is_bad).then(
                pl.when(given.is_null()).then(pl.lit("assumed")).otherwise(pl.lit("given"))
            ),
        )
    )
