"""From units and their events to statistics by year, unit and class, and each unit's parameters."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any, NamedTuple

import polars as pl

from stormline.config import GenerationSettings
from stormline.models.core import listed, ratio
from stormline.models.generation import TOTALS, Totals, estimate, pooled, relative_variance
from stormline.readers import each_flag
from stormline.transforms.fits import Tables
from stormline.transforms.units._coverage import Span, covered_spans, midnight, silent_units
from stormline.transforms.units._demand import demand_efor
from stormline.transforms.units._timeline import aggregates, unit_periods

FLEET = "all"
_OF_PEAKING_UNITS = ("mean_reserve", "mean_demand", "demand_risk")  # meaningless for a mixed fleet
_WORKING_COLUMNS = ("unit_class", "lost_share", "scheduled_as", "is_start_attempt", "is_shutdown", "is_new_derating")
_IMPLAUSIBLE = ("long_duration", "future_start")
_LONGEST_OPEN = timedelta(days=90)


class UnitFit(NamedTuple):
    tables: Tables
    warnings: list[str]


def fit_units(units: pl.DataFrame, events: pl.DataFrame, settings: GenerationSettings, timezone: str) -> UnitFit:
    spans, warnings = covered_spans(events, settings, timezone)
    if not spans:
        return UnitFit({}, warnings)
    by_unit = events.partition_by("unit_id", as_dict=True)
    periods = pl.concat(
        unit_periods(unit, by_unit[unit["unit_id"],], spans, timezone).with_columns(
            unit_class=pl.lit(unit["unit_class"])
        )
        for unit in units.iter_rows(named=True)
        if (unit["unit_id"],) in by_unit
    )
    warnings += _warnings(units, events, periods, spans)
    years = periods.group_by("unit_id", "unit_class", "year").agg(**aggregates()).sort("unit_id", "year")
    fleet = _row("fleet", FLEET, periods, _spreads(periods))
    statistics = [{name: value for name, value in fleet.items() if not name.startswith(_OF_PEAKING_UNITS)}]
    parameters = []
    for (unit_class,), members in units.sort("unit_class", "unit_id").partition_by("unit_class", as_dict=True).items():
        in_class = periods.filter(unit_class=unit_class)
        spreads, own_periods = _spreads(in_class), in_class.partition_by("unit_id", as_dict=True)
        whole = _row("class", unit_class, in_class, spreads)
        statistics.append(whole)
        for unit in members.iter_rows(named=True):
            own = _row("unit", unit["unit_id"], own_periods.get((unit["unit_id"],), in_class.clear()), spreads)
            statistics.append(own)
            totals = pooled(own, whole, settings.borrowed_failures)
            is_active = _is_active(unit, events, spans[-1], timezone)
            parameters.append(
                _parameters(unit, totals, spreads) | {"own_failures": own["failures"], "is_active": is_active}
            )
    tables: Tables = {
        "unit_periods": periods.drop(_WORKING_COLUMNS),
        "unit_years": years,
        "unit_statistics": statistics,
        "unit_parameters": parameters,
    }
    return UnitFit(tables, warnings)


def _row(level: str, name: str, periods: pl.DataFrame, spreads: tuple[float, float]) -> dict[str, Any]:
    totals, hours = periods.select(**aggregates()).row(0, named=True), float(periods["hours"].sum())
    return (
        {"level": level, "name": name, "units": periods["unit_id"].n_unique()}
        | totals
        | estimate(totals, *spreads)
        | {"eford": demand_efor(totals)}
        | {f"{kind}_factor": ratio(totals[f"{kind}_hours"], hours) for kind in ("planned_outage", "maintenance_outage")}
    )


def _spreads(periods: pl.DataFrame) -> tuple[float, float]:
    """The relative variance of the length of a forced outage, and of the equivalent hours of a derating."""
    repairs, deratings = (
        periods.filter(is_part).group_by("unit_id", pl.col(begins).cum_sum(), maintain_order=True).agg(size=size.sum())
        for is_part, begins, size in (
            (pl.col("state") == "forced_outage", "is_failure", pl.col("hours")),
            (pl.col("lost_share") > 0, "is_new_derating", pl.col("hours") * pl.col("lost_share")),
        )
    )
    return relative_variance(repairs["size"].to_numpy()), relative_variance(deratings["size"].to_numpy())


def _parameters(unit: Mapping[str, Any], totals: Totals, spreads: tuple[float, float]) -> dict[str, Any]:
    in_service = totals["equivalent_derated_hours"] - totals["equivalent_reserve_derated_hours"]
    lost_share = ratio(in_service, totals["derated_service_hours"])
    return (
        {name: unit[name] for name in ("unit_id", "unit_class", "region", "capacity_mw")}
        | estimate({name: totals[name] for name in TOTALS}, *spreads)
        | {
            "pooled_failures": totals["failures"],
            "failures_per_service_hour": ratio(totals["failures"] - totals["failed_starts"], totals["service_hours"]),
            "derated_capacity_mw": None if lost_share is None else unit["capacity_mw"] * max(1 - lost_share, 0),
            "derated_share": ratio(totals["derated_service_hours"], totals["service_hours"]),
            "mean_derating_hours": ratio(totals["derated_hours"], totals["deratings"]),
        }
    )


def _is_active(unit: Mapping[str, Any], events: pl.DataFrame, last_span: Span, timezone: str) -> bool:
    end = last_span[1]
    has_begun = unit["in_service_on"] is None or midnight(unit["in_service_on"], timezone) < end
    has_retired = unit["retired_on"] is not None and midnight(unit["retired_on"], timezone) < end
    lasts = pl.col("started_at") < end, (pl.col("ended_at") >= end).fill_null(True)
    return (
        has_begun and not has_retired and events.filter(*lasts, unit_id=unit["unit_id"], category="inactive").is_empty()
    )


def _warnings(units: pl.DataFrame, events: pl.DataFrame, periods: pl.DataFrame, spans: list[Span]) -> list[str]:
    is_stale = pl.col("ended_at").is_null() & (pl.col("started_at") < spans[-1][1] - _LONGEST_OPEN)
    stale = events.filter(is_stale, ~pl.col("category").is_in(["inactive", "noncurtailing"]))
    flagged = events[
        each_flag(events["flag_details"]).filter(pl.col("code").is_in(_IMPLAUSIBLE))["position"].unique().sort()
    ]
    places = pl.format("{} row {}", "source_file", "source_row")
    found = {
        "have no events, so they take the figures of their class": sorted(
            set(units["unit_id"]) - set(events["unit_id"])
        ),
        "run far longer without an event than they usually do, which counts as service. Check for a missing log, or "
        "give their in_service and retired dates": silent_units(periods),
    }
    rows = {
        f"are still open after {_LONGEST_OPEN.days} days, and count to the end of the log": stale,
        "last over a year or start in the future. Check their dates": flagged,
    }
    return [f"These units {what}: {listed(names)}." for what, names in found.items() if names] + [
        f"These unit events {what}: {listed(frame.select(places).to_series())}."
        for what, frame in rows.items()
        if frame.height
    ]
