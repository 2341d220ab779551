"""The step that computes the indices on each regulator's basis, and of each company."""

import json
from datetime import date, timedelta

import polars as pl

from stormline.common import name_key, spelt_as
from stormline.config import Basis
from stormline.flows.runner import BEGINNING, Step, StepContext
from stormline.flows.steps.support import (
    OUTAGES,
    first_difference,
    last_polled_day,
    poll_days,
    poll_gaps,
    region_names,
    this_year,
)
from stormline.transforms.bases import (
    MajorEvents,
    against_targets,
    company_bases,
    company_days,
    day_thresholds,
    describe_basis,
    describe_feeder_rule,
    large_events,
    period_totals,
    periods_of,
    with_customers,
)

_RULES = {
    *("sustained_minutes", "sustained_inclusive", "include_planned", "include_loss_of_supply"),
    *("regions", "year_starts"),
}
_MAX_NAMED = 5


def _refresh(context: StepContext) -> None:
    warehouse, settings = context.warehouse, context.project.settings
    earlier_events, known = warehouse.table("basis_major_events"), set(warehouse.table("store.basis_rules")["basis"])
    warehouse.execute("bases/clear", since=context.since)
    logged = warehouse.query("bases/company_days").filter("has_customers")
    counts = warehouse.table("store.member_customers", dimension="company").drop("dimension")
    region, company = spelt_as(region_names(context)), spelt_as([*logged["company"], *counts["member"]])
    bases = [
        each.with_regions(region).model_copy(update={"company": each.company and tuple(map(company, each.company))})
        for each in settings.bases
    ]
    bases += company_bases(_companies(context, logged, counts), settings.indices, bases)
    warehouse.execute("bases/forget", kept=[each.name for each in bases])
    for basis in bases:
        if basis.company:
            own, served = (
                rows.filter(pl.col(by).is_in(basis.company)) for rows, by in ((logged, "company"), (counts, "member"))
            )
            days = company_days(own, served, settings.indices, this_year(context), poll_days(context))
            for name in sorted({*basis.company} - {*own["company"]}):
                context.warn(f'Basis "{basis.name}": no outage is of its company "{name}".')
        else:
            days = with_customers(
                warehouse.table("daily_reliability"), warehouse.table("customers_served"), basis.regions
            )
        since = context.since if basis.name in known else BEGINNING
        _refresh_one(context, basis, days, earlier_events.filter(basis=basis.name), since)


def _companies(context: StepContext, logged: pl.DataFrame, counts: pl.DataFrame) -> set[str]:
    """Those that get figures of their own. A company that is the whole log has the system's."""
    named, counted = set(logged["company"]), set(counts["member"])
    if not named and len(counted) > 1:
        context.warn(
            f"The customers of {len(counted)} companies are summed, but no outage names its company. If the log is not "
            "of them all, the indices are too low. Give the log a column company, or its company's name as its log."
        )
    if len(named) < 2:
        return set()
    for year, of_companies, total in context.warehouse.query("bases/excess_customers").rows():
        context.warn(
            f"The companies' customers in {year} come to {of_companies:,}, but the whole system has {total:,}. Their "
            "indices may be too low. Look for a row of the customers served that is a sum of others."
        )
    if (shared := context.warehouse.query("bases/shared_feeders")["feeder"]).len():
        context.warn(
            f"Several companies have a feeder of one name ({', '.join(shared[:_MAX_NAMED])}). A company's report "
            "keeps them apart, but the system's tables take them as one. Give them different names."
        )
    if (lacking := sorted(named - counted)) and (counted or context.warehouse.table("customers_served").height):
        others = " and others" if len(lacking) > _MAX_NAMED else ""
        context.warn(
            f"These companies have no indices or Major Event Days of their own: {', '.join(lacking[:_MAX_NAMED])}"
            f"{others}. Give their customers in the table of customers served, with a column company."
        )
    return named & counted


def _refresh_one(
    context: StepContext, basis: Basis, days: pl.DataFrame, earlier_events: pl.DataFrame, since: date
) -> None:
    warehouse = context.warehouse

    def store(table: str, frame: pl.DataFrame) -> None:
        if frame.height:
            warehouse.append(table, frame.with_columns(basis=pl.lit(basis.name)))

    store("store.basis_rules", _rules(basis))
    every_day, served = warehouse.table("daily_reliability"), warehouse.table("customers_served")
    events, thresholds = _major_events(context, basis, days, served, since)
    store("basis_major_events", pl.DataFrame(events.spans, infer_schema_length=None))
    store("store.basis_calendar", _calendar(days, events, thresholds))
    # A new outage can make a major event of earlier days, or move their threshold.
    spans = (
        each.select("region", "started_at", "ended_at", local_date=pl.col("started_at").dt.date() - timedelta(days=1))
        for each in (earlier_events, warehouse.table("basis_major_events", basis=basis.name))
    )
    since = min(since, first_difference(*(each.unique() for each in spans)))
    periods, sums = periods_of(basis, days), warehouse.query("bases/days", basis=basis.name, since=since)
    if periods.is_empty():
        return
    is_part = basis.regions or basis.company
    notes = {} if is_part else dict(warehouse.table("store.missing_customers")["year", "note"].rows())
    indices = warehouse.query("bases/indices", totals=period_totals(periods, days, sums, events, notes))
    store("basis_reliability", indices)
    if basis.company:
        of_regions = warehouse.table("store.company_regions").filter(pl.col("company").is_in(basis.company))
        served = of_regions.group_by("year", "region").agg(pl.col("customers_served").sum())
    regional = [
        period_totals(
            periods, with_customers(days if basis.company else every_day, served, (region,)), own, events, {}
        ).with_columns(region=pl.lit(region))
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
        count=None if basis.worst_feeder_percent else basis.worst_feeders,
        percent=basis.worst_feeder_percent,
        multiple=basis.feeder_multiple,
        index=basis.feeder_index,
        min_customers=basis.feeder_least_customers,
        years=basis.feeder_years_in_a_row,
    )


def _rules(basis: Basis) -> pl.DataFrame:
    rules = basis.model_dump(mode="json", include=_RULES) | {
        "description": describe_basis(basis),
        "companies": basis.company and list(basis.company),
        "is_of_company": name_key(basis.name) in map(name_key, basis.company or ()),
        "has_event_days": basis.major_events in ("beta", "threshold") and not basis.declared_days,
        "feeder_rule": describe_feeder_rule(basis),
        "targets": json.dumps(basis.targets),
    }
    return pl.DataFrame([rules], schema_overrides=dict.fromkeys(("regions", "companies"), pl.List(pl.String)))


def _calendar(days: pl.DataFrame, events: MajorEvents, thresholds: pl.Series | None) -> pl.DataFrame:
    return days.select(
        *("local_date", "is_covered", "customers_served"),
        has_customers=pl.col("customer_minutes").is_not_null(),
        is_classed=~pl.col("local_date").is_in(pl.Series(list(events.unclassed), dtype=pl.Date).implode()),
        med_threshold_minutes=pl.lit(thresholds, pl.Float64),
    )


def _major_events(
    context: StepContext, basis: Basis, days: pl.DataFrame, served: pl.DataFrame, since: date
) -> tuple[MajorEvents, pl.Series | None]:
    """And each day's threshold."""
    warehouse, timezone = context.warehouse, context.project.settings.utility.timezone
    events, thresholds = MajorEvents(), None
    if basis.major_events in ("beta", "threshold"):
        sums = warehouse.query("bases/days", basis=basis.name, since=since)
        events, daily = day_thresholds(basis, warehouse.query("bases/daily", days=days, sums=sums))
        thresholds = days.join(daily, "local_date", "left", maintain_order="left")["threshold"]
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
    return events, thresholds


STEP = Step(
    "bases",
    _refresh,
    reads=(
        *(OUTAGES, "customers_served", "daily_reliability", "store.member_customers", "store.outage_days"),
        *(
            "store.missing_customers",
            "store.parents",
            "store.company_regions",
            region_names,
            this_year,
            poll_gaps,
            last_polled_day,
        ),
    ),
    writes=(
        *("basis_reliability", "basis_regions", "basis_figures", "basis_worst_feeders", "basis_major_events"),
        *("store.basis_rules", "store.basis_days", "store.basis_shares", "store.basis_feeders", "store.basis_calendar"),
    ),
    lookback=timedelta(0),
    is_essential=True,
    settings=("bases", "indices"),
)
