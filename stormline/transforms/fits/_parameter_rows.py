"""A whole parameter set, and its rows in the warehouse."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from statistics import fmean

import polars as pl
from pydantic import JsonValue

from stormline.config import StatisticsSettings
from stormline.models.core import AssetClassParameters, CauseParameters, Estimate, ParameterSet, RepairTime
from stormline.transforms.fits._areas import AreaRecords
from stormline.transforms.fits._parameter_fit import MIN_BLOCKS, classes_without_weather, fit_parameter_set, identified
from stormline.transforms.fits._sampled_events import with_sampled_events
from stormline.transforms.fits._storm_levels import MIN_LEVEL_OUTAGES, LevelFit, LogRecords, check_chains
from stormline.transforms.fits._tables import Row, Tables

PARAMETER_TABLES = ("parameter_values", "store.fitted_sets", "storm_levels", "model_checks")
_SHARES = ("time_share", "failure_share")
_OF_A_LEVEL = ("time_share", "outages_per_hour", "repair_hours")
_RATES = ("mean_spell_hours", "outages_per_year", "rate_ratio")


@dataclass(frozen=True)
class SetRecords:
    region: str
    area: AreaRecords | str  # or why the region has no weather
    log: LogRecords
    settings: StatisticsSettings
    recorded_settings: dict[str, JsonValue]
    version: str  # of Stormline
    events: pl.DataFrame | None = None  # a sample
    class_failures: pl.DataFrame | None = None  # these two serve a region without weather
    assets: pl.DataFrame | None = None


def fit_whole_set(job: SetRecords) -> ParameterSet | str:
    """The weather's part and the storm levels, or whichever of them the records allow, or why they allow neither."""
    fitted = job.area if isinstance(job.area, str) else fit_parameter_set(job.area)
    log, days = job.log.log, job.log.days["local_date"]
    if len(log.starts) < MIN_LEVEL_OUTAGES or len(days) < MIN_BLOCKS * job.settings.block_days:
        return fitted if isinstance(fitted, str) else _finished(fitted, job)
    fit, weather_days = LevelFit(job.log, job.settings), None
    if isinstance(fitted, str):
        fitted = ParameterSet(
            parameter_set_id="",
            region=job.region,
            outages_per_year=fit.outages_per_year(),
            repair=fit.repair(),
            **dict.fromkeys(("states", "transitions_per_hour", "conditions", "monthly_failure_shares"), ()),
            inputs={"first_day": str(days[0]), "last_day": str(days[-1]), "stormline_version": job.version},
            settings=job.recorded_settings,
            notes=(f"The set has storm levels, but no weather states or conditions. {fitted}",),
        )
    elif isinstance(job.area, AreaRecords):
        weather_days = job.area.days.filter(pl.col("known_hours") > 0)["local_date"]
    fitted = fitted.model_copy(update={"storm_levels": fit.levels()})
    return _finished(fitted.model_copy(update={"checks": tuple(check_chains(fitted, job.log, weather_days))}), job)


def _finished(fitted: ParameterSet, job: SetRecords) -> ParameterSet:
    days = job.log.days["local_date"]
    if not fitted.states and job.class_failures is not None and job.assets is not None:
        classes = classes_without_weather(job.class_failures, job.assets, days, job.settings)
        fitted = fitted.model_copy(update={"asset_classes": classes})
    return identified(fitted if job.events is None else with_sampled_events(fitted, job.events, days, job.settings))


def parameter_tables(job: SetRecords) -> Tables:
    fitted = fit_whole_set(job)
    if isinstance(fitted, str):
        return {"parameter_values": [{"note": fitted}]}
    stored = {
        "parameter_set_id": fitted.parameter_set_id,
        "sample_size": fitted.outages_per_year.sample_size,
        **{name: date.fromisoformat(str(fitted.inputs[name])) for name in ("first_day", "last_day")},
        "document": fitted.model_dump_json(),
    }
    named = {"parameter_set_id": fitted.parameter_set_id}
    levels = [
        named
        | {"level": number, **level.model_dump(include={"wind_speed_ms", "bad_weather_share"})}
        | {name: getattr(level, name).value for name in _OF_A_LEVEL}
        for number, level in enumerate(fitted.storm_levels.levels if fitted.storm_levels else (), start=1)
    ]
    return {
        "parameter_values": parameter_rows(fitted),
        "store.fitted_sets": [stored],
        "storm_levels": levels,
        "model_checks": [named | each.model_dump() for each in fitted.checks],
    }


def parameter_rows(fitted: ParameterSet) -> list[Row]:
    rows = [
        _row("all", "all", "outages_per_year", fitted.outages_per_year, " ".join(fitted.notes) or None),
        _repair_row("all", "all", fitted.repair),
    ]
    for dimension, effects in (("state", fitted.states), ("condition", fitted.conditions)):
        for effect in effects:
            rows += [_row(dimension, effect.name, name, getattr(effect, name)) for name in _SHARES]
            reason = "Nothing failed in normal weather." if effect.has_enough_spells else "Too few spells."
            for name in _RATES:
                rate = getattr(effect, name) if effect.has_enough_spells else None
                rows.append(_row(dimension, effect.name, name, rate, if_missing=reason))
            rows.append(_repair_row(dimension, effect.name, effect.repair))
    for level in fitted.storm_levels.levels if fitted.storm_levels else ():
        rows += [_row("storm_level", level.name, name, getattr(level, name)) for name in _OF_A_LEVEL]
    states = [each.name for each in fitted.states]
    rows += [
        _row("transition", origin, "transitions_per_hour", rate) | {"to_state": target}
        for origin, rates in zip(states, fitted.transitions_per_hour, strict=True)
        for target, rate in zip(states, rates, strict=True)
        if origin != target
    ]
    for dimension, parameter, estimates, first in (
        ("month", "failure_share", fitted.monthly_failure_shares, 1),
        ("month", "repair_factor", fitted.monthly_repair_factors, 1),
        ("weekday", "failure_share", fitted.weekday_failure_shares, 1),
        ("hour", "failure_share", fitted.hourly_failure_shares, 0),
    ):
        rows += [_row(dimension, str(number), parameter, each) for number, each in enumerate(estimates, first)]
    if factors := fitted.weekly_failure_factors:
        overlaps = {"value": fmean(each**2 for each in factors), "unit": "ratio"}
        rows.append({"dimension": "all", "member": "all", "parameter": "weekly_overlap_factor"} | overlaps)
    rows += _cause_rows(fitted.causes)
    for name, parameters in fitted.asset_classes.items():
        rows += [row | {"asset_class": name} for row in _class_rows(parameters, fitted)]
    return [row | {"parameter_set_id": fitted.parameter_set_id} for row in rows]


def _class_rows(parameters: AssetClassParameters, fitted: ParameterSet) -> Iterator[Row]:
    no_length = "The asset list gives no length."
    yield _row("all", "all", "failures_per_km_year", parameters.failures_per_km_year, if_missing=no_length)
    yield _row("all", "all", "failures_per_year", parameters.failures_per_year)
    yield _repair_row("all", "all", parameters.repair)
    yield from _cause_rows(parameters.causes)
    for dimension, effects in (("state", fitted.states), ("condition", fitted.conditions)):
        for name in (each.name for each in effects):
            yield _row(dimension, name, "failure_share", parameters.failure_shares.get(name))
            yield _repair_row(dimension, name, parameters.repair_by_weather.get(name))


def _cause_rows(causes: dict[str, CauseParameters]) -> Iterator[Row]:
    for name, cause in causes.items():
        if name != "all":
            yield _row("cause", name, "failure_share", cause.failure_share)
            yield _repair_row("cause", name, cause.repair)


def _repair_row(dimension: str, member: str, repair: RepairTime | None) -> Row:
    mean, note = (repair.mean_hours, repair.note) if repair else (None, None)
    return _row(dimension, member, "repair_mean_hours", mean, note)


def _row(
    dimension: str,
    member: str,
    parameter: str,
    found: Estimate | None,
    note: str | None = None,
    if_missing: str = "Too few outages.",
) -> Row:
    row = {"dimension": dimension, "member": member, "parameter": parameter}
    if found is None:
        return row | {"note": if_missing}
    if found.ci_low is None:
        note = f"{note or ''} Seen in too few weeks for an interval.".lstrip()
    return row | {"note": note, **found.model_dump(exclude={"draws"})}
