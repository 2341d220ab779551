"""A forecast's days: their weather, the outages to expect, and the cheapest repair plan."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import polars as pl

from stormline._errors import StormlineError
from stormline._text import counted
from stormline.models.core import listed
from stormline.models.fopra import Forecast, ForecastHour
from stormline.readers.forecasts import ForecastFile
from stormline.studies._results import StudyResult
from stormline.studies.outlook._conditions import forecast_conditions
from stormline.studies.outlook._expected import RegionHistory, expected_by_day
from stormline.transforms.weather_states import UNKNOWN

Planner = Callable[[Forecast], StudyResult]
_MOST_NAMES = 30

DAYS = pl.Schema(
    {
        "local_date": pl.Date(),
        "hours": pl.Int32(),
        "is_whole_day": pl.Boolean(),
        "conditions": pl.String(),
        "bad_weather_hours": pl.Float64(),
        "wind_max_ms": pl.Float64(),
        "expected_outages": pl.Float64(),
        "range_low": pl.Int64(),
        "range_high": pl.Int64(),
        "method": pl.String(),
        "total_cost": pl.Float64(),
        "saving_over_during": pl.Float64(),
        "saving_over_deferred": pl.Float64(),
        "plan": pl.String(),
        "repair_during": pl.List(pl.String()),
        "note": pl.String(),
    }
)
# A forecast's measure, the column of region_days that shows whether the station has it, and its name in words.
_MEASURES = (
    ("wind_gust_ms", "gust_max_ms", "gusts"),
    ("precipitation_mm", "precipitation_mm", "amounts of precipitation"),
    ("snowfall_cm", "snowfall_cm", "amounts of snow"),
    ("temperature_c", "temperature_max_c", "temperature"),
    ("is_thunder", "is_thunder", "thunder"),
    ("is_freezing_rain", "is_freezing_rain", "freezing rain"),
    ("is_snow", "is_snow", "snow"),
)


@dataclass(frozen=True)
class Outlook:
    days: pl.DataFrame  # DAYS
    hours: pl.DataFrame  # of known weather
    notes: list[str]
    warnings: list[str]


def outlook_for(file: ForecastFile, history: RegionHistory, planner: Planner | None) -> Outlook:
    notes, warnings = list(file.notes), list[str]()
    hours = forecast_conditions(_like_the_station(file.hours, history, notes), history.rules)
    known = hours.filter(pl.col("weather_condition") != UNKNOWN)
    if known.is_empty():
        raise StormlineError("No hour has a wind speed, which the weather rules need. Fetch the forecast with wind.")
    if known.height < hours.height:
        notes.append(f"Left out for want of a wind speed: {counted(hours.height - known.height, 'hour')}.")
    known = known.with_columns(local_date=pl.col("observed_at").dt.convert_time_zone(history.timezone).dt.date())
    rows = []
    for row in expected_by_day(known, history).iter_rows(named=True):
        day = known.filter(local_date=row["local_date"])
        row |= _weather(day, history.timezone)
        remarks = ["The weather is past the worst on record, so the outages may be far more."] * row.pop(
            "is_beyond_record"
        )
        fitted = {each.name for each in history.parameter_set.conditions if each.time_share.value}
        if unseen := sorted(set(day.filter(pl.col("probability") > 0)["weather_condition"]) - fitted):
            lacking = ["outage rate"] * (row["expected_outages"] is None) + ["repair plan"] * (planner is not None)
            outcome = f"there is no {' or '.join(lacking)} for it" if lacking else "its outages may be misjudged"
            remarks.append(f"The region has too little history of {' and '.join(unseen)}, so {outcome}.")
        elif planner and day["probability"].sum():
            plan = planner(_pram_forecast(day))
            row |= _plan(plan)
            remarks += plan.warnings
        warnings += [f"{row['local_date']}: {remark}" for remark in remarks]
        rows.append(row | {"note": " ".join(remarks) or None})
    days = pl.DataFrame(rows, infer_schema_length=None)
    days = days.select(
        pl.col(name).cast(kind) if name in days else pl.lit(None, kind).alias(name) for name, kind in DAYS.items()
    )
    return Outlook(days, known, [_probabilities(known), *notes], warnings)


def _like_the_station(hours: pl.DataFrame, history: RegionHistory, notes: list[str]) -> pl.DataFrame:
    """Without what the station never measured: a limit on that would make hours bad that in the history were normal."""
    if hours["stated_condition"].count() == hours.height:
        return hours
    used = [each for each in _MEASURES if any(history.rules[each[0]])]
    unmeasured = [each for each in used if hours[each[0]].count() and not history.days[each[1]].count()]
    absent = [each for each in used if not hours[each[0]].count() and history.days[each[1]].count()]
    if unmeasured:
        notes.append(f"Not used, as the station's record has none: {', '.join(each[2] for each in unmeasured)}.")
    if absent:
        notes.append(f"Not in the file, so bad hours may be missed: {', '.join(each[2] for each in absent)}.")
    return hours.with_columns(pl.lit(None, hours.schema[each[0]]).alias(each[0]) for each in unmeasured)


def _weather(day: pl.DataFrame, timezone: str) -> dict[str, Any]:
    midnight = pl.col("observed_at").dt.convert_time_zone(timezone).dt.truncate("1d").first()
    day_hours = day.select((midnight.dt.offset_by("1d") - midnight).dt.total_hours()).item()
    conditions = day.filter(pl.col("probability") > 0)["weather_condition"].unique(maintain_order=True)
    return {
        "hours": day.height,
        "is_whole_day": day.height >= day_hours,
        "conditions": ", ".join(conditions) or "normal",
        "bad_weather_hours": round(float(day["probability"].sum()), 6),
        "wind_max_ms": day["wind_speed_ms"].max(),
    }


def _pram_forecast(day: pl.DataFrame) -> Forecast:
    bad = day.with_row_index().filter(pl.col("probability") > 0).select("index", "weather_condition", "probability")
    return Forecast(day["local_date"][0].month, [ForecastHour(*row) for row in bad.rows()], day.height)


def _plan(result: StudyResult) -> dict[str, Any]:
    during, deferred = (
        [row["name"] for row in result.tables["components"] if row["is_repaired_during"] == is_during]
        for is_during in (True, False)
    )
    fewer = min(during, deferred, key=len)
    names = listed(fewer, _MOST_NAMES)
    if not fewer:
        text = "Make every repair at once." if during else "Defer every repair until the bad weather has passed."
    elif fewer is during:
        text = f"Repair {names} at once if they fail, and defer the others."
    else:
        text = f"Defer repairs of {names}, and make the others at once."
    costs = {name: result.system[name] for name in ("total_cost", "saving_over_during", "saving_over_deferred")}
    return costs | {"plan": text, "repair_during": during}


def _probabilities(hours: pl.DataFrame) -> str:
    sentences = []
    for source, text in (
        ("given", "The file gave the probability of {}."),
        ("assumed", "It was assumed to be 1 for {}."),
    ):
        counts = hours.filter(probability_source=source)["weather_condition"].value_counts().sort("weather_condition")
        if counts.height:
            sentences.append(
                text.format(", ".join(f"{name} in {counted(count, 'hour')}" for name, count in counts.rows()))
            )
        elif source == "given":
            sentences.append("The file gave no probability for any bad hour.")
    if not hours["probability"].count():
        return "No hour is bad, so no probability was given or assumed."
    return " ".join(sentences)
