"""The step that computes the indices on each regulator's basis."""

import polars as pl

from stormline.config import Basis
from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import OUTAGES
from stormline.transforms.bases import (
    MajorEvents,
    against_targets,
    describe_basis,
    heavy_days,
    large_events,
    period_indices,
    periods_of,
    with_customers,
)

_RULES = {"sustained_minutes", "sustained_inclusive", "include_planned", "include_loss_of_supply"}


def _refresh(context: StepContext) -> None:
    context.warehouse.execute("bases/clear")
    context.warehouse.execute("indices/macros")
    for basis in context.project.settings.bases:
        _refresh_one(context, basis)


def _refresh_one(context: StepContext, basis: Basis) -> None:
    warehouse = context.warehouse

    def store(table: str, frame: pl.DataFrame) -> None:
        if frame.height:
            warehouse.append(table, frame.with_columns(basis=pl.lit(basis.name)))

    rules = basis.model_dump(include=_RULES) | {"description": describe_basis(basis)}
    rules["regions"] = basis.regions and [name.lower() for name in basis.regions]
    store("store.basis_rules", pl.DataFrame([rules], schema_overrides={"regions": pl.List(pl.String)}))
    every_day, served = warehouse.table("daily_reliability"), warehouse.table("customers_served")
    days = with_customers(every_day, served, basis.regions)
    events = _major_events(context, basis, days, served)
    store("basis_major_events", pl.DataFrame(events.spans, infer_schema_length=None))
    periods, sums = periods_of(basis, days), warehouse.query("bases/days", basis=basis.name)
    if periods.is_empty():
        return
    indices = period_indices(periods, days, sums, events.unclassed, events.provisional)
    store("basis_reliability", indices)
    for region in sums["region"].drop_nulls().unique().sort():
        own = period_indices(
            periods,
            with_customers(every_day, served, (region,)),
            sums.filter(region=region),
            events.unclassed,
            events.provisional,
        )
        store("basis_regions", own.with_columns(region=pl.lit(region)))
    given = {"basis": basis.name, "basis_periods": periods}
    shares = warehouse.query("bases/shares", **given, hours=list(basis.restored_within_hours), levels=list(basis.cemi))
    store("basis_figures", against_targets(basis, indices, shares))
    warehouse.execute(
        "bases/worst_feeders",
        basis=basis.name,
        basis_periods=periods.filter(indices["saidi_minutes_excl_med"].is_not_null()),
        most=basis.worst_feeders,
        index=basis.feeder_index,
        least_customers=basis.feeder_least_customers,
        years=basis.feeder_years_in_a_row,
    )


def _major_events(context: StepContext, basis: Basis, days: pl.DataFrame, served: pl.DataFrame) -> MajorEvents:
    warehouse, timezone = context.warehouse, context.project.settings.utility.timezone
    events = MajorEvents()
    if basis.major_events in ("beta", "threshold"):
        events = heavy_days(basis, days, warehouse.query("bases/days", basis=basis.name), timezone)
    elif basis.major_events == "share":
        runs = warehouse.query("bases/events", basis=basis.name, by_region=basis.event_area == "region")
        events = large_events(basis, days, runs, served)
    events.add_declared(basis, timezone)
    logged = set(warehouse.table("store.outage_days")["region"].drop_nulls().str.to_lowercase())
    named = {*(basis.regions or ()), *(name for each in basis.declared_days for name in each.regions or ())}
    events.warnings += [f'no outage is in its region "{name}".' for name in sorted(named) if name.lower() not in logged]
    for warning in events.warnings:
        context.warn(f'Basis "{basis.name}": {warning}')
    return events


STEP = Step(
    "bases",
    _refresh,
    reads=(
        *(OUTAGES, "customers_served", "daily_reliability", "store.member_customers", "store.outage_days"),
        lambda context: context.project.settings.bases,
    ),
    writes=(
        *("basis_reliability", "basis_regions", "basis_figures", "basis_worst_feeders", "basis_major_events"),
        "store.basis_rules",
    ),
    is_essential=True,
)
