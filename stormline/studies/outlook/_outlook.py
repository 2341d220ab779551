"""A forecast's days: their weather, the outages to expect, and the cheapest repair plan."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl

from stormline.common import StormlineError, counted
from stormline.config import CONDITIONS, ForecastSettings
from stormline.models.fopra import Forecast, ForecastHour
from stormline.readers.forecasts import ForecastFile
from stormline.studies._results import StudyResult
from stormline.studies._storm_plan import Planner
from stormline.studies.outlook._cautions import Caution, Topic
from stormline.studies.outlook._conditions import forecast_conditions, without
from stormline.studies.outlook._expected import expected
from stormline.studies.outlook._history import RegionHistory
from stormline.studies.outlook._storms import CrewOutlook, Storms
from stormline.transforms.fits import Variant
from stormline.transforms.weather_states import NORMAL, UNKNOWN
from stormline.zones import local_date, midnight, wall_time

# By the first word of a measure's name, where that word does not serve.
_MEASURE_WORDS = {
    "bad": "hours of bad weather",
    "rain": "hours of rain",
    "snow": "hours of snow",
    "temperature": "heat",
    "pressure": "change of pressure",
    "late": "outages",
}
_QUANTITIES = {
    "outages": "outages",
    "customers": "customers interrupted",
    "customer_minutes": "SAIDI",
    "major_event": "Major Event Days",
}

_LONG_STORM_HOURS = 24
_LONG_STORM = "Few storms in a log last this long, and the model goes mostly by the peak. Expect more, not less."
_STOPS = pl.Schema(
    {
        "local_date": pl.Date(),
        "weather": pl.String(),
        "above_wind_ms": pl.Float64(),
        "is_certain": pl.Boolean(),
        "hours": pl.Int32(),
        **dict.fromkeys(("starts_at", "ends_at"), pl.Datetime("us", "UTC")),
    }
)
_REPAIRS = pl.Schema(
    {
        "local_date": pl.Date(),
        "is_possible": pl.Boolean(),
        "take_first": pl.List(pl.String()),
        "assumptions": pl.String(),
        "is_on_costs_alone": pl.Boolean(),
    }
)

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
        "skill": pl.Float64(),
        "is_beyond_record": pl.Boolean(),
        **dict.fromkeys(("expected_customers", "customers_low", "customers_high"), pl.Float64()),
        **dict.fromkeys(("expected_saidi_minutes", "saidi_low_minutes", "saidi_high_minutes"), pl.Float64()),
        "major_event_chance": pl.Float64(),
        **dict.fromkeys(("storm_starts_at", "storm_ends_at"), pl.Datetime("us", "UTC")),
        "storm_hours": pl.Int32(),
        **dict.fromkeys(("storm_outages", "stopped_hours"), pl.Float64()),
        **dict.fromkeys(("storm_cost", "storm_cost_all_during", "storm_cost_all_deferred"), pl.Float64()),
        **dict.fromkeys(("storm_repair_during", "repair_order"), pl.List(pl.String())),
        "cheapest_crews": pl.Int32(),
        "crew_advice": pl.String(),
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
_SIGNS = {"ice": ("is_freezing_rain",), "lightning": ("is_thunder",), "snow": ("is_snow", "snowfall_cm")}


@dataclass(frozen=True)
class Outlook:
    days: pl.DataFrame  # DAYS
    hours: pl.DataFrame  # all from the first to the last
    cautions: list[Caution]
    crews: CrewOutlook | None
    stops: pl.DataFrame  # _STOPS
    repairs: pl.DataFrame  # _REPAIRS

    @property
    def notes(self) -> list[str]:
        return [str(each) for each in self.cautions if not each.is_warning]

    @property
    def warnings(self) -> list[str]:
        return [str(each) for each in self.cautions if each.is_warning]


def outlook_for(
    file: ForecastFile, history: RegionHistory, planner: Planner | None, settings: ForecastSettings
) -> Outlook:
    notes = list(file.notes)
    unmeasured = _unmeasured(file.hours, history, notes)
    hours = forecast_conditions(without(file.hours, unmeasured), history.rules)
    known = hours.filter(pl.col("weather_condition") != UNKNOWN)
    if known.is_empty():
        raise StormlineError("No hour has a wind speed, which the weather rules need. Fetch the forecast with wind.")
    if known.height < hours.height:
        notes.append(f"Left out for want of a wind speed: {counted(hours.height - known.height, 'hour')}.")
    cautions = [Caution("weather", text) for text in (_probabilities(known), *notes)]
    known = known.with_columns(local_date=local_date("observed_at", history.timezone))
    dated = file.hours.join(known["observed_at", "local_date"], "observed_at", maintain_order="left")
    expectation = expected(dated, history, unmeasured)
    storms = Storms(expectation.courses, history, planner, settings)
    storm_rows, rows = storms.rows(), {}
    stops = [(day, *stop) for day, row in storm_rows.items() for stop in row.pop("stops")]
    repairs = [(day, *row.pop("repairs")) for day, row in storm_rows.items() if "repairs" in row]
    for row in expectation.days:
        day = known.filter(local_date=row["local_date"])
        row |= _weather(day, history.timezone) | storm_rows.get(row["local_date"], {})
        remarks: list[tuple[Topic, str]] = [("outages", _beyond_record(row))] if row["is_beyond_record"] else []
        if "note" in row:
            remarks.append(("plan", row["note"]))
        fitted = {each.name for each in history.parameter_set.conditions if each.time_share.value}
        unseen = sorted(set(day.filter(pl.col("probability") > 0)["weather_condition"]) - fitted)
        if unseen and (fitted or row["expected_outages"] is None):
            outcome = "there is no figure for it" if row["expected_outages"] is None else "its outages may be misjudged"
            remarks.append(("outages", f"The region has too little history of {' and '.join(unseen)}, so {outcome}."))
        elif planner and not planner.is_on_log and day["probability"].sum():
            try:
                plan = planner.yearly(_pram_forecast(day))
                row |= _yearly_plan(plan)
                remarks += [("plan", text) for text in plan.warnings]
            except StormlineError as error:
                remarks.append(("plan", f"There are no yearly figures. {error}"))
        if row.get("storm_ends_at") == known["observed_at"][-1] + timedelta(hours=1):
            remarks.append(("plan", "The storm lasts to the end of the forecast, so it may be longer and cost more."))
        if (row.get("storm_hours") or 0) > _LONG_STORM_HOURS and row["method"].startswith("storm response"):
            remarks.append(("outages", _LONG_STORM))
        cautions += [Caution(topic, text, True, row["local_date"]) for topic, text in remarks]
        rows[row["local_date"]] = row | {"note": " ".join(text for _, text in remarks) or None}

    cautions += [Caution("stop", text, True) for text in _unapplied_bans(known, dated, planner, settings)]
    cautions += [Caution("outages", _skill(each)) for each in expectation.variants]
    crews = _crews(storms, list(rows.values()), history, cautions) if settings.crews else None
    by_hour = storms.hours().join(known, "observed_at", "left", maintain_order="left")
    parts = (pl.DataFrame(own, schema, orient="row") for own, schema in ((stops, _STOPS), (repairs, _REPAIRS)))
    return Outlook(pl.DataFrame(list(rows.values()), DAYS), by_hour, cautions, crews, *parts)


def _unapplied_bans(
    known: pl.DataFrame, dated: pl.DataFrame, planner: Planner | None, settings: ForecastSettings
) -> Iterator[str]:
    has_limit = settings.stop_above_wind_ms or (planner and planner.rules.stop_above_wind_ms)
    has_state_ban = planner and set(planner.rules.forbidden_conditions) - set(CONDITIONS)
    if (has_limit or has_state_ban) and known.filter(pl.col("stated_condition") != NORMAL).height:
        yield "The file names conditions without wind speeds, so no ban by wind speed or state can be applied."
    for name in planner.rules.forbidden_conditions if planner else ():
        if name in _SIGNS and not any(known["stated_condition"].count() + dated[each].count() for each in _SIGNS[name]):
            yield f"The file does not say whether {name} will come, so the plan cannot apply the ban on it."


def _beyond_record(row: dict[str, Any]) -> str:
    names = (name.replace("_", " ") for name in row["beyond_record"])
    words = (name[3:] if name.startswith("is ") else name.split()[0] for name in names)
    measures = ", ".join(dict.fromkeys(_MEASURE_WORDS.get(word, word) for word in words))
    chance = row["beyond_record_chance"]
    verb = "is" if chance > 0.999 else f"has a {100 * chance:.2g} % chance of going"
    return f"The day {verb} past the record in {measures}, so the ranges are widened, and the outages may be far more."


def _crews(
    storms: Storms, rows: list[dict[str, Any]], history: RegionHistory, cautions: list[Caution]
) -> CrewOutlook | None:
    """For the storm with most outages, whose row gets the advice."""
    worst = max(rows, key=lambda row: row.get("storm_outages") or 0)
    if not worst.get("storm_outages"):
        return None
    last_day = wall_time(worst["storm_ends_at"] - timedelta(hours=1), history.timezone).date()
    own = [
        row for row in rows if worst["local_date"] <= row["local_date"] <= last_day and row.get("expected_customers")
    ]
    sums = [(row["expected_customers"], row["expected_outages"]) for row in own]
    customers, outages = np.sum(
        sums or [(0, 0), *history.fitted_days["customers", "forced_outages"].drop_nulls().rows()], axis=0
    )
    crews = storms.crews(worst["local_date"], customers / outages) if customers and outages else None
    if crews:
        worst |= {"cheapest_crews": crews.choices.filter("is_cheapest")["crews"].item(), "crew_advice": crews.advice}
    lacking = "There is no advice on crews: the log has no customers interrupted."
    cautions.append(Caution("crews", crews.assumptions if crews else lacking))
    return crews


def _unmeasured(hours: pl.DataFrame, history: RegionHistory, notes: list[str]) -> list[str]:
    """What the station never measured: a limit on that would make hours bad that in the history were normal."""
    if hours["stated_condition"].count() == hours.height:
        return []
    used = [each for each in _MEASURES if any(history.rules[each[0]])]
    unmeasured = [each for each in used if hours[each[0]].count() and not history.days[each[1]].count()]
    absent = [each for each in used if not hours[each[0]].count() and history.days[each[1]].count()]
    if unmeasured:
        notes.append(f"Not used, as the station's record has none: {', '.join(each[2] for each in unmeasured)}.")
    if absent:
        notes.append(f"Not in the file, so bad hours may be missed: {', '.join(each[2] for each in absent)}.")
    return [each[0] for each in unmeasured]


def _weather(day: pl.DataFrame, timezone: str) -> dict[str, Any]:
    start, end = (midnight(day["local_date"][0] + timedelta(days=later), timezone) for later in (0, 1))
    day_hours = (end - start) // timedelta(hours=1)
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


def _yearly_plan(result: StudyResult) -> dict[str, Any]:
    costs = {name: result.system[name] for name in ("total_cost", "saving_over_during", "saving_over_deferred")}
    return costs | {"repair_during": [row["name"] for row in result.tables["components"] if row["is_repaired_during"]]}


def _skill(variant: Variant) -> str:
    """In the words of a note."""
    scores = [each for each in variant.scores if each.skill is not None]
    if not scores:
        return f'The variant "{variant.name}" is untested, as the record is too short.'
    skills = ", ".join(f"{each.skill:.2f} for {_QUANTITIES[each.quantity]}" for each in scores)
    return (
        f"On {counted(scores[0].test_days, 'day')} that it had not seen, with observed weather, the variant "
        f'"{variant.name}" had a skill of {skills}, where 0 is the usual day and 1 is perfect. '
        f"Its range of outages held on {scores[0].coverage or 0:.0%} of them."
    )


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
