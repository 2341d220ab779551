"""The nightly step that fits and stores a parameter set for each region and for the whole system."""

from contextlib import suppress
from dataclasses import replace
from datetime import date

import polars as pl
from pydantic import JsonValue

from stormline import __version__
from stormline._errors import StormlineError
from stormline._text import read_typed_text
from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import (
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
    parameter_tables,
    pooled,
    split,
    with_own_assets,
)
from stormline.transforms.weather_states import NO_STATION, SYSTEM, state_names

_RECORDED_SETTINGS = {
    "utility": {"timezone"},
    "indices": {"sustained_minutes", "first_day", "last_day", "max_gap_days"},
    "weather_states": True,
    "statistics": True,
    "causes": True,
    "exclude": True,
    **{kind: {"__all__": {"files"}} for kind in ("outages", "weather", "assets")},
}


def _refresh(context: StepContext) -> None:
    areas, reasons = _areas(context, first_unsettled_day(context))
    jobs: dict[str, AreaRecords | str] = {**reasons, **{area.region: area for area in areas}}
    refit(context, parameter_tables, jobs, "region", PARAMETER_TABLES)
    context.warehouse.execute(
        "statistics/store_parameter_sets",
        keep_days=context.project.settings.statistics.keep_parameter_sets_days,
        study_texts=_study_texts(context),
    )


def _areas(context: StepContext, end_day: date) -> tuple[list[AreaRecords], dict[str, str]]:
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
    assets = warehouse.table("assets").with_columns(pl.col("asset_class").fill_null("unclassified"))
    areas = {}
    for region in served:
        weather, failures, repairs, days = (part[region] for part in parts)
        areas[region] = AreaRecords(
            region,
            weather,
            failures,
            repairs,
            days.with_columns(coverage=1.0),
            assets.sort("asset_id", "source_row").drop("^source_.*$"),
            state_names(settings.weather_states),
            settings.statistics,
            recorded_settings=settings.model_dump(mode="json", include=_RECORDED_SETTINGS),  # type: ignore[arg-type]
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
        *(STATION_RANKS, WEATHER_RULES, "assets", "region_days"),
        *("store.event_days", "store.failure_days", "store.repair_pools", "store.weather_changes"),
    ),
    writes=(*PARAMETER_TABLES, "parameter_sets"),
    through=last_settled_day,
)
