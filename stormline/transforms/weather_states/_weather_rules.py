"""The limits that make an hour's weather bad, and the one function that applies them."""

import polars as pl

from stormline.config import WeatherLevel, WeatherStateSettings

NORMAL = "normal"
UNKNOWN = "unknown"
MIN_PERCENTILE_HOURS = 6570  # three quarters of a year; less would describe a season, not the station

RULES = pl.Schema(
    {
        "station_id": pl.String(),
        "level": pl.Int32(),
        "weather_state": pl.String(),
        "wind_speed_ms": pl.Float64(),
        "wind_gust_ms": pl.Float64(),
        "precipitation_mm": pl.Float64(),
        "snowfall_cm": pl.Float64(),
        "temperature_c": pl.Float64(),
        "is_thunder": pl.Boolean(),
        "is_freezing_rain": pl.Boolean(),
        "is_snow": pl.Boolean(),
        "priority": pl.String(),
        "sample_size": pl.Int64(),
        "note": pl.String(),
    }
)
_CONDITION_OF = {
    "wind_speed_ms": "wind",
    "wind_gust_ms": "wind",
    "precipitation_mm": "rain",
    "snowfall_cm": "snow",
    "temperature_c": "heat",
    "is_thunder": "lightning",
    "is_freezing_rain": "ice",
    "is_snow": "snow",
}
_ROUNDING = 1e-6  # 54 km/h must reach a limit of 15 m/s however the division came out


def state_names(settings: WeatherStateSettings) -> tuple[str, ...]:
    return (NORMAL, *(level.name for level in settings.levels))


def uses_percentiles(settings: WeatherStateSettings) -> bool:
    return any(level.wind_percentile or level.temperature_percentile for level in settings.levels)


def uses_wind(level: WeatherLevel) -> bool:
    return bool(level.wind_speed_ms or level.wind_gust_ms or level.wind_percentile)


def station_rules(station_ids: list[str], histograms: pl.DataFrame, settings: WeatherStateSettings) -> pl.DataFrame:
    """The rows of weather_rules. ``histograms`` has station_id, year, variable, value and hours."""
    by_station = histograms.drop_nulls("value").partition_by("station_id", "variable", as_dict=True)
    rows = []
    for station_id in station_ids:
        seen = {
            variable: _settled_years(by_station.get((station_id, variable), histograms.clear()))
            for variable in ("wind_speed_ms", "wind_gust_ms", "temperature_c")
        }
        hours = int(seen["wind_speed_ms"]["hours"].sum())
        for number, level in enumerate(settings.levels, start=1):
            is_short = level.wind_percentile is not None and hours < MIN_PERCENTILE_HOURS
            rows.append(
                {
                    "station_id": station_id,
                    "level": number,
                    "weather_state": level.name,
                    "wind_speed_ms": _limit(level.wind_speed_ms, level.wind_percentile, seen["wind_speed_ms"]),
                    "wind_gust_ms": level.wind_gust_ms
                    and _limit(level.wind_gust_ms, level.wind_percentile, seen["wind_gust_ms"]),
                    "precipitation_mm": level.precipitation_mm,
                    "snowfall_cm": level.snowfall_cm,
                    "temperature_c": _limit(level.temperature_c, level.temperature_percentile, seen["temperature_c"]),
                    "is_thunder": level.thunder,
                    "is_freezing_rain": level.freezing_rain,
                    "is_snow": level.snow,
                    "priority": ",".join(settings.priority),
                    "sample_size": hours if level.wind_percentile else None,
                    "note": "Under nine months of wind, so a fixed limit is not adapted." if is_short else None,
                }
            )
    # A percentile can lift a mild level past a harsher one with a fixed limit.
    rising = [
        pl.when(pl.col(name).is_not_null()).then(pl.col(name).cum_max().over("station_id"))
        for name in ("wind_speed_ms", "wind_gust_ms", "temperature_c")
    ]
    return pl.DataFrame(rows, schema=RULES).with_columns(rising)


def _settled_years(histogram: pl.DataFrame) -> pl.DataFrame:
    """Without the station's latest year, if enough is left: the limits then move once a year, not every night."""
    earlier = histogram.filter(pl.col("year") < pl.col("year").max())
    return (earlier if earlier["hours"].sum() >= MIN_PERCENTILE_HOURS else histogram).sort("value")


def _limit(floor: float | None, percentile: float | None, histogram: pl.DataFrame) -> float | None:
    hours = histogram["hours"].sum()
    if percentile is None or not hours or (floor is not None and hours < MIN_PERCENTILE_HOURS):
        return floor
    value = histogram.filter(pl.col("hours").cum_sum() >= float(hours) * percentile / 100)["value"][0]
    return max(float(value), floor or 0.1)


def classify_hours(hours: pl.DataFrame, rules: pl.DataFrame) -> pl.DataFrame:
    """``hours`` with weather_state and weather_condition added, by one station's rows of weather_rules.

    ``hours`` has columns of weather_hourly, observed or forecast; one that it lacks counts as not measured. The state
    is the highest level reached, and the condition is the first by priority to reach that level. An hour is unknown
    if it has no wind while the rules use wind, or if it has nothing that they use.
    """

    def column(name: str) -> pl.Expr:
        return pl.col(name) if name in hours.columns else pl.lit(None, dtype=RULES[name])

    state, condition, used = pl.lit(NORMAL), pl.lit(NORMAL), set()
    for rule in rules.sort("level").iter_rows(named=True):
        for name in reversed(rule["priority"].split(",")):
            variables = [each for each, meaning in _CONDITION_OF.items() if meaning == name and rule[each]]
            used.update(variables)
            for variable in variables:
                is_met = column(variable) if rule[variable] is True else column(variable) >= rule[variable] - _ROUNDING
                named = _precipitation_kind(column("is_freezing_rain"), column("is_snow")) if name == "rain" else None
                state = pl.when(is_met).then(pl.lit(rule["weather_state"])).otherwise(state)
                condition = pl.when(is_met).then(pl.lit(name) if named is None else named).otherwise(condition)
    wind = {"wind_speed_ms", "wind_gust_ms"}
    needed = ({"wind_speed_ms"} | (used & wind)) if used & wind else used
    is_known = pl.any_horizontal(pl.lit(False), *(column(name).is_not_null() for name in sorted(needed)))
    return hours.with_columns(
        weather_state=pl.when(is_known).then(state).otherwise(pl.lit(UNKNOWN)),
        weather_condition=pl.when(is_known).then(condition).otherwise(pl.lit(UNKNOWN)),
    )


def _precipitation_kind(is_freezing_rain: pl.Expr, is_snow: pl.Expr) -> pl.Expr:
    """A gauge measures melted snow and ice as well as rain."""
    return pl.when(is_freezing_rain).then(pl.lit("ice")).when(is_snow).then(pl.lit("snow")).otherwise(pl.lit("rain"))
