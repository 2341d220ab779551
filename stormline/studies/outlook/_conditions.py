"""Gives each forecast hour one condition and its probability, by the rules that classified the history."""

import polars as pl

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


def stated_chances(hours: pl.DataFrame) -> list[float]:
    """The distinct chances of the weather that the file says may come."""
    found = pl.concat(hours.filter(flag).select(chance.alias("chance")) for flag, chance in _CHANCE_OF.items())
    return found["chance"].drop_nulls().unique().sort().to_list()


def at_least_as_likely(hours: pl.DataFrame, least: float | pl.Expr) -> pl.DataFrame:
    """The hours without the thunder, ice, snow and rain whose chance is below ``least``."""
    return hours.with_columns(
        pl.when(chance < least, pl.col(flag)).then(False).otherwise(flag).alias(flag)
        for flag, chance in _CHANCE_OF.items()
    )


def forecast_conditions(hours: pl.DataFrame, rules: pl.DataFrame) -> pl.DataFrame:
    """Adds weather_state, weather_condition, probability, and probability_source, which is given or assumed.

    An hour has one condition at most, so it takes the likeliest that would make it bad: a slight chance of thunder
    does not displace a gale. Between equally likely ones the history's priority decides.
    """
    candidates = []
    for least in (pl.lit(1.0), *_CHANCE_OF.values()):
        likely = at_least_as_likely(hours, least).with_columns(
            pl.when(least > _PRECIPITATION).then(pl.col(_AMOUNTS) * 0).otherwise(pl.col(_AMOUNTS)).name.keep()
        )
        candidates.append(
            classify_hours(likely, rules).select("observed_at", "weather_state", "weather_condition", least=least)
        )
    is_bad = ~pl.col("weather_state").is_in([NORMAL, UNKNOWN])
    likeliest = (
        pl.concat(candidates)
        .filter(pl.col("least") > 0)
        .sort("observed_at", is_bad, "least")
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
        hours.join(likeliest.drop("least"), "observed_at", maintain_order="left")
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
