"""The step that computes the indices on each regulator's basis."""

from datetime import timedelta

import polars as pl

from stormline.common import spelt_as
from stormline.config import Basis
from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import OUTAGES, first_difference, region_names
from stormline.transforms.bases import (
    MajorEvents,
    against_targets,
    day_thresholds,
    describe_basis,
    large_events,
    period_totals,
    periods_of,
    with_customers,
)

_RULES = {"sustained_minutes", "sustained_inclusive", "include_planned", "include_loss_of_supply", "regions"}


def _refresh(context: StepContext) -> None:
    earlier_events = context.warehouse.table("basis_major_events")
    context.warehouse.execute("bases/clear", since=context.since)
    region = spelt_as(region_names(context))
    for basis in context.project.settings.bases:
        _refresh_one(context, basis.with_regions(region), earlier_events.filter(basis=basis.name))


def _refresh_one(context: StepContext, basis: Basis, earlier_events: pl.DataFrame) -> None:
    warehouse = context.warehouse

    def store(table: str, frame: pl.DataFrame) -> None:
        if frame.height:
            warehouse.append(table, frame.with_columns(basis=pl.lit(basis.name)))

    rules = basis.model_dump(mode="json", include=_RULES) | {"description": describe_basis(basis)}
    store("store.basis_rules", pl.DataFrame([rules], schema_overrides={"regions": pl.List(pl.String)}))
    every_day, served = warehouse.table("daily_reliability"), warehouse.table("customers_served")
    days = with_customers(every_day, served, basis.regions)
    events = _major_events(context, basis, days, served)
    store("basis_major_events", pl.DataFrame(events.spans, infer_schema_length=None))
    # A new outage can make a major event of earlier days, or move their threshold.
    spans = (
        each.select("region", "started_at", "ended_at", local_date=pl.col("started_at").dt.date() - timedelta(days=1))
        for each in (earlier_events, warehouse.table("basis_major_events", basis=basis.name))
    )
    since = min(context.since, first_difference(*(each.unique() for each in spans)))
    periods, sums = periods_of(basis, days), warehouse.query("bases/days", basis=basis.name, since=since)
    if periods.is_empty():
        return
    notes = {} if basis.regions else dict(warehouse.table("store.missing_customers")["year", "note"].rows())
    indices = warehouse.query("bases/indices", totals=period_totals(periods, days, sums, events, notes))
    store("basis_reliability", indices)
    regional = [
        period_totals(periods, with_customers(every_day, served, (region,)), own, events, {}).with_columns(
            region=pl.lit(region)
        )
        for (region,), own in sums.drop_nulls("region").sort("region").partition_by("region", as_dict=True).items()
    ]
    if regional:
        store("basis_regions", warehouse.query("bases/indices", totals=pl.concat(regional)))
    given = {"basis": basis.name, "basis_periods": periods, "since": since}
    shares = warehouse.query("bases/shares", **given, hours=list(basis.restored_within_hours), levels=list(basis.cemi))
    store("basis_figures", against_targets(basis, indices, shares))
    warehouse.execute(
        "bases/worst_feeders",
        **given,
        max_rows=basis.worst_feeders,
        index=basis.feeder_index,
        min_customers=basis.feeder_least_customers,
        years=basis.feeder_years_in_a_row,
    )


def _major_events(context: StepContext, basis: Basis, days: pl.DataFrame, served: pl.DataFrame) -> MajorEvents:
    warehouse, timezone = context.warehouse, context.project.settings.utility.timezone
    events = MajorEvents()
    if basis.major_events in ("beta", "threshold"):
        sums = warehouse.query("bases/days", basis=basis.name, since=context.since)
        daily = warehouse.query("bases/daily", days=days, sums=sums)
        events, daily = day_thresholds(basis, daily)
        for day, saidi_minutes, threshold in warehouse.query("bases/heavy_days", days=daily).rows():
            events.add_days(day, day, timezone, rule=basis.major_events, value=saidi_minutes, threshold=threshold)
    elif basis.major_events == "share":
        runs = warehouse.query("bases/events", basis=basis.name, by_region=basis.event_area == "region")
        events = large_events(basis, days, runs, served)
    events.add_declared(basis, timezone)
    logged = set(warehouse.table("store.outage_days")["region"].drop_nulls())
    named = {*(basis.regions or ()), *(name for each in basis.declared_days for name in each.regions or ())}
    events.warnings += [f'no outage is in its region "{name}".' for name in sorted(named) if name not in logged]
    for warning in events.warnings:
        context.warn(f'Basis "{basis.name}": {warning}')
    return events


STEP = Step(
    "bases",
    _refresh,
    reads=(
        *(OUTAGES, "customers_served", "daily_reliability", "store.member_customers", "store.outage_days"),
        *("store.missing_customers", region_names),
    ),
    writes=(
        *("basis_reliability", "basis_regions", "basis_figures", "basis_worst_feeders", "basis_major_events"),
        *("store.basis_rules", "store.basis_days", "store.basis_shares", "store.basis_feeders"),
    ),
    lookback=timedelta(0),
    is_essential=True,
    settings=("bases",),
)
