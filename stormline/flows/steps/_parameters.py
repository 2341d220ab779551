"""The nightly step that fits and stores a parameter set for each region and for the whole system."""

from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta

import polars as pl
from pydantic import JsonValue

from stormline import __version__
from stormline.common import StormlineError, read_typed_text
from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import (
    FORCED_OUTAGES,
    OUTAGE_WEATHER,
    STATION_RANKS,
    WEATHER_RULES,
    first_unsettled_day,
    last_settled_day,
    refit,
)
from stormline.transforms.fits import (
    MIN_SHARE_SERVED,
    PARAMETER_TABLES,
    AreaRecords,
    LogRecords,
    SetRecords,
    parameter_tables,
    pooled,
    split,
    with_own_assets,
)
from stormline.transforms.weather_states import NO_STATION, SYSTEM, covered_counts, state_names
from stormline.warehouse import Rows
from stormline.zones import place_wall_times

_MAX_SAMPLED_EVENTS = 200_000
_RECORDED_SETTINGS = {
    "utility": {"timezone"},
    "indices": {"sustained_minutes", "first_day", "last_day", "max_gap_days"},
    "weather_states": True,
    "statistics": True,
    "causes": True,
    **{kind: {"__all__": {"files"}} for kind in ("outages", "weather", "assets")},
}


def _refresh(context: StepContext) -> None:
    end_day, settings = first_unsettled_day(context), context.project.settings
    recorded = _recorded_settings(context, end_day)
    areas, reasons = _areas(context, end_day, recorded)
    by_region: dict[str, AreaRecords | str] = {**reasons, **{area.region: area for area in areas}}
    regions = sorted(by_region, key=lambda name: name == SYSTEM)  # the largest stays here, and is begun first
    warehouse, assets = context.warehouse, _assets(context)
    events = warehouse.query("statistics/event_sample", end_day=end_day, max_events=_MAX_SAMPLED_EVENTS)
    is_needed = assets.height and any(isinstance(area, str) or area.weather.is_empty() for area in by_region.values())
    failures = warehouse.query("statistics/class_failures", end_day=end_day) if is_needed else None
    jobs = {
        region: SetRecords(
            region,
            by_region[region],
            log,
            settings.statistics,
            recorded,
            __version__,
            events=_of_region(events, region),
            class_failures=None if failures is None else _of_region(failures, region),
            assets=None if failures is None else assets if region == SYSTEM else assets.filter(region=region),
        )
        for region, log in _logs(context, regions, end_day).items()
    }
    refit(context, parameter_tables, jobs, "region", PARAMETER_TABLES)
    context.warehouse.execute(
        "statistics/store_parameter_sets",
        keep_days=context.project.settings.statistics.keep_parameter_sets_days,
        study_texts=_study_texts(context),
    )


def _assets(context: StepContext) -> pl.DataFrame:
    assets = context.warehouse.table("assets").with_columns(pl.col("asset_class").fill_null("unclassified"))
    return assets.sort("asset_id", "source_row").drop("^source_.*$", "extra")


def _of_region(failures: pl.DataFrame, region: str) -> pl.DataFrame:
    """Only its own assets count towards a class."""
    if region == SYSTEM:
        return failures
    return failures.filter(region=region).with_columns(asset_class=pl.when("is_own_asset").then("asset_class"))


def _recorded_settings(context: StepContext, end_day: date) -> dict[str, JsonValue]:
    """Of the exclusions, those that the fits rest on."""
    recorded = context.project.settings.model_dump(mode="json", include=_RECORDED_SETTINGS)  # type: ignore[arg-type]
    return recorded | {"exclude": context.warehouse.query("statistics/exclusions", end_day=end_day).to_dicts()}


def _logs(context: StepContext, regions: list[str], end_day: date) -> dict[str, LogRecords]:
    warehouse = context.warehouse
    days = _covered_days(context, end_day)
    events = (
        warehouse.query("statistics/log_events", end_day=end_day)
        .join(days, "local_date")
        .select("region", "local_date", "milliseconds", after_midnight=pl.col("started") - pl.col("midnight"))
    )
    forced = events.group_by("region", "local_date").agg(forced_outages=pl.len().cast(pl.Int64))
    covered = split(covered_counts(forced, days.with_columns(is_covered=True), regions), "region", regions)
    own = {**split(events, "region", regions), SYSTEM: events.drop("region")}
    return {
        region: LogRecords(
            own[region], days, warehouse.query("statistics/log_weather", region=region, end_day=end_day)
        ).on(covered[region]["local_date"])
        for region in regions
    }


def _covered_days(context: StepContext, end_day: date) -> pl.DataFrame:
    """With the millisecond at which each begins and its hours, which a change of clocks alters."""
    every = context.warehouse.table("daily_reliability")
    days = every.filter("is_covered", pl.col("local_date") < end_day)["local_date"].sort()
    start, end = (
        place_wall_times(each.cast(pl.Datetime("us")), context.project.settings.utility.timezone)["instant"].dt.epoch(
            "ms"
        )
        for each in (days, days + timedelta(days=1))
    )
    return days.to_frame().with_columns(midnight=start, hours=((end - start) / 3.6e6 + 0.5).floor().cast(pl.Int64))


def _areas(
    context: StepContext, end_day: date, recorded: dict[str, JsonValue]
) -> tuple[list[AreaRecords], dict[str, str]]:
    """What to fit, and why the other regions cannot be."""
    warehouse, settings = context.warehouse, context.project.settings
    totals = dict(warehouse.query("statistics/area_totals", end_day=end_day).rows())
    ranks = warehouse.table("region_stations")
    served = [region for region in totals if region in ranks["region"]]
    parts = [
        split(
            warehouse.query(f"statistics/{name}", end_day=end_day, block_days=settings.statistics.block_days),
            "region",
            served,
        )
        for name in ("weather_blocks", "failure_blocks", "repair_pools", "area_days")
    ]
    assets, areas = _assets(context), {}
    for region in served:
        weather, failures, repairs, days = (part[region] for part in parts)
        areas[region] = AreaRecords(
            region,
            weather,
            failures,
            repairs,
            days.with_columns(coverage=1.0),
            assets,
            state_names(settings.weather_states),
            settings.statistics,
            recorded_settings=recorded,
        )
    inputs = _Inputs(context)
    jobs = [replace(with_own_assets(areas[each]), inputs=inputs.of([each])) for each in served if each != SYSTEM]
    reasons = {region: NO_STATION for region in (*totals, SYSTEM) if region not in served}
    usable = [region for region in served if areas[region].failures.height]
    left_out = [region for region in totals if region not in usable and totals[region]]
    if usable and sum(totals[each] for each in usable) >= MIN_SHARE_SERVED * sum(totals.values()):
        names = ["none named" if each == SYSTEM else each for each in left_out]
        jobs.append(replace(pooled([areas[each] for each in usable], names), inputs=inputs.of(usable)))
    elif usable:
        reasons[SYSTEM] = f"Only part of the system has weather: {', '.join(usable)}. Add stations for the rest."
    elif ranks.height:
        reasons[SYSTEM] = "No sustained forced outage began in known weather. Add station files for the log's days."
    return jobs, reasons


class _Inputs:
    """What a set records of its origin."""

    def __init__(self, context: StepContext) -> None:
        warehouse = context.warehouse
        self._ranks, self._rules = warehouse.table("region_stations"), warehouse.table("weather_rules")

    def of(self, regions: list[str]) -> dict[str, JsonValue]:
        stations = self._ranks.filter(pl.col("region").is_in(regions)).sort("region", "rank")["station_id"]
        rules = self._rules.filter(pl.col("station_id").is_in(stations.to_list())).sort("station_id", "level")
        return {
            "stormline_version": __version__,
            "stations": stations.unique(maintain_order=True).to_list(),
            "weather_rules": list(rules.drop("sample_size", "note").to_dicts()),
        }


def _study_texts(context: StepContext) -> str:
    """A set that a listed study names must not be thinned out."""
    texts = []
    for study in context.project.settings.studies:
        with suppress(OSError, StormlineError):  # the step that runs the study reports it
            texts.append(read_typed_text(context.project.folder / study.file))
    return "\n".join(texts)


STEP = Step(
    "parameters",
    _refresh,
    reads=(
        *FORCED_OUTAGES,
        *(OUTAGE_WEATHER, STATION_RANKS, WEATHER_RULES, "assets", "region_days", "weather_states"),
        Rows("excluded_outages", only=("local_date", "outage_id", "exclusion_reason")),
        Rows("daily_reliability", only=("local_date", "is_covered")),
        *("store.event_days", "store.failure_days", "store.repair_pools", "store.weather_changes"),
    ),
    writes=(*PARAMETER_TABLES, "parameter_sets"),
    cutoff=last_settled_day,
    settings=("statistics", "weather_states", "indices", "causes", "outages", "weather", "assets", "studies"),
)
