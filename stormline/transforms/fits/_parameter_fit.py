"""Fits one area's parameter set."""

import calendar
import hashlib
from dataclasses import replace

import numpy as np
import polars as pl

from stormline.common import counted
from stormline.config import CONDITIONS, StatisticsSettings
from stormline.models.core import HOURS_PER_YEAR, AssetClassParameters, Estimate, ParameterSet, WeatherEffect
from stormline.models.statistics import Floats, Resampled, effective_blocks, ratio, summarise
from stormline.transforms.fits._areas import AreaRecords
from stormline.transforms.fits._estimates import Estimator, estimate
from stormline.transforms.fits._tables import blocks_of, floats
from stormline.transforms.weather_states import NORMAL

MIN_BLOCKS = 8
_MIN_DAYS_A_MONTH = 14
_MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def fit_parameter_set(area: AreaRecords) -> ParameterSet | str:
    """The set, as yet without storm levels or an identifier, or the reason why there is none."""
    if reason := _why_too_little(area):
        return reason
    area, merged = _merge_thin_states(area)
    if reason := _why_no_states(area):
        return reason
    fit = Estimator(area)
    states = [_effect(fit, area, "state", name) for name in area.levels]
    seen = set(area.weather["condition"])
    conditions = [_effect(fit, area, "condition", name) for name in (NORMAL, *CONDITIONS) if name in seen]
    months, classes = _monthly_shares(fit, area), _asset_classes(fit, area, [each.name for each in conditions])
    hours, known = fit.hours(), area.days.filter(pl.col("known_hours") > 0)["local_date"]
    return ParameterSet(
        parameter_set_id="",
        region=area.region,
        outages_per_year=fit.rate(fit.events(), hours / HOURS_PER_YEAR, "per year"),
        repair=fit.repair(),
        states=states,
        transitions_per_hour=[[_transition(fit, area, one, other) for other in area.levels] for one in area.levels],
        conditions=conditions,
        monthly_failure_shares=months,
        merged_states=merged,
        asset_classes=classes,
        inputs={
            "first_day": str(known[0]),
            "last_day": str(known[-1]),
            "known_hours": round(hours.sum()),
            "records_sha256": hashlib.sha256(
                (area.weather.write_csv() + area.failures.write_csv()).encode()
            ).hexdigest(),
            **area.inputs,
        },
        settings=area.recorded_settings,
        notes=(*area.notes, *_notes(area, merged, [*states[1:], *conditions[1:]], bool(months), bool(classes))),
    )


def identified(parameter_set: ParameterSet) -> ParameterSet:
    identifier = hashlib.sha256(parameter_set.model_dump_json().encode()).hexdigest()[:12]
    return parameter_set.model_copy(update={"parameter_set_id": identifier})


def _why_too_little(area: AreaRecords) -> str | None:
    if area.weather.is_empty():
        return "No hourly weather is known on the days that the log covers. Add station files for those days."
    if area.weather["previous_state"].is_null().all():
        return "No two observations are an hour apart, so changes of weather cannot be timed. Add an hourly station."
    ended, settings = int(area.failures["ended"].sum()), area.settings
    if ended < settings.min_durations:
        return (
            f"Too few outages: {ended} restored, sustained and forced ones began in known weather, "
            f"and {settings.min_durations} are needed."
        )
    days, needed = int(float(area.weather["hours"].sum()) / 24 + 1e-6), MIN_BLOCKS * settings.block_days
    if days < needed:
        return f"Too short a record: {counted(days, 'day')} of both weather and outages, and {needed} are needed."
    return None


def _spells(area: AreaRecords, state: str) -> float:
    """Spells seen to begin and to end."""
    changes = area.weather.filter(pl.col("state") != pl.col("previous_state"))
    return round(
        min(float(changes.filter(pl.col(end) == state)["hours"].sum()) for end in ("state", "previous_state")), 3
    )


def _merge_thin_states(area: AreaRecords) -> tuple[AreaRecords, dict[str, str]]:
    """Join each bad state that has too little data, harshest first, with its milder neighbour if it has one."""
    merged: dict[str, str] = {}
    while len(area.levels) > 2:
        thin = [
            index
            for index, state in enumerate(area.levels[1:], start=1)
            if _spells(area, state) < area.settings.min_state_spells
            or area.failures.filter(state=state)["events"].sum() < area.settings.min_state_outages
        ]
        if not thin:
            break
        index = max(thin[-1], 2)
        harsher, milder = area.levels[index], area.levels[index - 1]
        merged = {name: milder if into == harsher else into for name, into in merged.items()} | {harsher: milder}
        state = pl.col("^(previous_)?state$").replace(harsher, milder)
        area = replace(
            area,
            weather=area.weather.with_columns(state),
            failures=area.failures.with_columns(state),
            repairs=area.repairs.with_columns(state),
            levels=tuple(name for name in area.levels if name != harsher),
        )
    return area, merged


def _why_no_states(area: AreaRecords) -> str | None:
    for state, kind, remedy in ((area.levels[1], "bad", "lower"), (NORMAL, "normal", "raise")):
        if (spells := _spells(area, state)) < area.settings.min_state_spells:
            is_all_bad = NORMAL not in area.weather["state"]
            return (
                f"Too few changes of weather: {counted(int(spells), 'whole spell')} of {kind} weather, and "
                f"{area.settings.min_state_spells} are needed. Add more station files, or "
                f"{'raise' if is_all_bad else remedy} the limits in [[weather_states.levels]]."
            )
    return None


def _effect(fit: Estimator, area: AreaRecords, kind: str, name: str) -> WeatherEffect:
    hours, normal_hours = (fit.hours(**{kind: each}) for each in (name, NORMAL))
    events, normal_events = (fit.events(**{kind: each}) for each in (name, NORMAL))
    ends = fit.leaving(kind, name)
    if ends.any():
        spell = ratio(fit.weights, fit.hours(**{f"previous_{kind}": name}), ends)
    else:  # every spell ran into a gap, so all that is known is how long they lasted in all
        spell = Resampled(float(hours.sum()), None, None, np.full(area.settings.resamples, hours.sum()))
    return WeatherEffect(
        name=name,
        time_share=fit.share(hours, fit.hours()),
        mean_spell_hours=estimate(spell, "hours", ends.sum()),
        failure_share=fit.share(events, fit.events()),
        outages_per_year=fit.rate(events, hours / HOURS_PER_YEAR, "per year"),
        rate_ratio=fit.rate_ratio(events, hours, normal_events, normal_hours),
        repair=fit.repair(**{kind: name}),
        has_enough_spells=round(ends.sum(), 3) >= area.settings.min_state_spells,
    )


def _transition(fit: Estimator, area: AreaRecords, origin: str, target: str) -> Estimate:
    if origin == target:
        return estimate(Resampled(0.0, 0.0, 0.0, np.zeros(area.settings.resamples)), "per hour", 0)
    return fit.rate(fit.hours(previous_state=origin, state=target), fit.hours(previous_state=origin), "per hour")


def _monthly_shares(fit: Estimator, area: AreaRecords) -> list[Estimate]:
    """Each month's rate times its length, so that a month seen more often than another gains nothing by it."""
    days = area.days
    month = days["local_date"].dt.month().to_numpy()
    coverage, events = (
        np.array([fit.by_block(fit.day_blocks, floats(days, name) * (month == number)) for number in range(1, 13)])
        for name in ("coverage", "forced_outages")
    )
    if coverage.sum(axis=1).min() < _MIN_DAYS_A_MONTH:
        return []
    expected = (fit.weights @ events.T) / (fit.weights @ coverage.T) * _MONTH_DAYS
    shares = (expected / expected.sum(axis=1, keepdims=True)).T
    return [
        estimate(summarise(share, max(effective_blocks(own), 2.0), is_share=True), "share", own.sum())
        for share, own in zip(shares, events, strict=True)
    ]


def _asset_classes(fit: Estimator, area: AreaRecords, conditions: list[str]) -> dict[str, AssetClassParameters]:
    found = {}
    if area.failures["asset_class"].is_null().all():
        return {}
    weather = dict.fromkeys(conditions, "condition") | dict.fromkeys(area.levels, "state")
    for (label,), assets in area.assets.sort("asset_class").group_by("asset_class", maintain_order=True):
        name = str(label)
        events = fit.events(asset_class=name)
        # The sections of one asset count as one asset between them.
        each = pl.col("units").fill_null(1) / pl.len().over("asset_id", "in_service_on", "retired_on")
        asset_years = _exposure_years(fit, area, assets, floats(assets.select(each=each), "each"))
        if not asset_years.any():
            continue
        km_years = _exposure_years(fit, area, assets, np.nan_to_num(floats(assets, "length_km")))
        by_length = fit.measured_events(asset_class=name) if assets["length_km"].has_nulls() else events
        repairs = {key: fit.repair(asset_class=name, **{kind: key}) for key, kind in weather.items()}
        found[name] = AssetClassParameters(
            failures_per_km_year=fit.rate(by_length, km_years, "per km and year") if km_years.any() else None,
            failures_per_year=fit.rate(events, asset_years, "per year"),
            failure_shares={
                key: fit.share(fit.events(asset_class=name, **{kind: key}), events)
                for key, kind in weather.items()
                if events.sum() >= area.settings.min_state_outages
            },
            repair=fit.repair(asset_class=name) or fit.unusual_repair(asset_class=name),
            repair_by_weather={key: repair for key, repair in repairs.items() if repair},
        )
    return found


def classes_without_weather(
    failures: pl.DataFrame, assets: pl.DataFrame, days: pl.Series, settings: StatisticsSettings
) -> dict[str, AssetClassParameters]:
    """Their rates and repair times over all covered days, from the rows of statistics/class_failures.sql."""
    failures = failures.filter(pl.col("local_date").is_in(days.implode())).drop_nulls("asset_class")
    if failures.is_empty():
        return {}
    failures = failures.with_columns(
        block=blocks_of(failures["local_date"], settings.block_days), ended=pl.col("events") * ~pl.col("is_open")
    )
    covered = days.to_frame().with_columns(known_hours=24.0)
    area = AreaRecords("", failures.clear(), failures, failures, covered, assets, (), settings)
    return _asset_classes(Estimator(area), area, [])


def _exposure_years(fit: Estimator, area: AreaRecords, assets: pl.DataFrame, amounts: Floats) -> Floats:
    """By block: the amount in service on each day, times that day's known hours in years."""
    days = floats(area.days, "local_date")
    first = np.searchsorted(days, np.nan_to_num(floats(assets, "in_service_on"), nan=-np.inf))
    end = np.searchsorted(days, np.nan_to_num(floats(assets, "retired_on"), nan=np.inf))
    changes = np.bincount(first, amounts, len(days) + 1) - np.bincount(np.maximum(end, first), amounts, len(days) + 1)
    in_service = np.cumsum(changes)[:-1].round(6)
    return fit.by_block(fit.day_blocks, in_service * floats(area.days, "known_hours") / HOURS_PER_YEAR)


def _notes(
    area: AreaRecords, merged: dict[str, str], effects: list[WeatherEffect], has_months: bool, has_classes: bool
) -> list[str]:
    settings = area.settings
    notes = [
        f"There is too little data to tell {name} from {into} weather, so {into} includes it."
        for name, into in merged.items()
    ]
    notes += [
        f"The figures for {each.name} rest on {counted(each.mean_spell_hours.sample_size, 'spell')} and "
        f"{counted(each.failure_share.sample_size, 'outage')}: too few to rely on."
        for each in effects
        if not each.has_enough_spells or each.failure_share.sample_size < settings.min_state_outages
    ]
    months = set(area.days.filter(pl.col("known_hours") > 0)["local_date"].dt.month())
    if unseen := [calendar.month_name[number] for number in range(1, 13) if number not in months]:
        notes.append(f"No weather is known for {', '.join(unseen)}, so the set describes only part of the year.")
    if not has_months:
        notes.append(f"There are no monthly shares: they need {_MIN_DAYS_A_MONTH} days of log in every month.")
    if not has_classes:
        notes.append("No outage matches an asset list for this area, so rates are per region, not per km.")
    else:
        unlisted = float(area.failures.filter(pl.col("asset_class").is_null())["events"].sum())
        if (share := unlisted / float(area.failures["events"].sum())) > 0.05:
            notes.append(f"{share:.0%} of the outages are on no listed asset, or lost supply, and count in no class.")
    return notes
