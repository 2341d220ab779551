"""The step that computes the reliability indices and Major Event Days."""

from datetime import timedelta

import polars as pl

from stormline.config import CUSTOMERS_FROM_LOG
from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import (
    FORCED_OUTAGES,
    NOT_IN_SNAPSHOTS,
    files_of,
    first_difference,
    has_only_snapshots,
    last_polled_day,
    poll_days,
    poll_gaps,
    region_names,
    this_year,
)
from stormline.intake import customers_table
from stormline.transforms import (
    covered_days,
    date_ranges,
    logged_customers,
    momentary_events,
    name_keys,
    yearly_thresholds,
)

_YEARLY_COUNTS = ("customers_served", "store.missing_customers", "store.listed_customers", "store.company_regions")


def _refresh(context: StepContext) -> None:
    warehouse, settings = context.warehouse, context.project.settings
    if has_only_snapshots(context):
        warehouse.execute(
            "snapshots/aggregate_days", first_day=settings.indices.first_day, last_day=settings.indices.last_day
        )
        _refresh_days(context)
        warehouse.execute("snapshots/indices", reason=NOT_IN_SNAPSHOTS)
        warehouse.execute("indices/annual")
        return
    before = _figures_by_day(context)
    warehouse.execute("indices/aggregate_days", since=context.since)
    daily = _refresh_days(context)
    # A new outage can also change earlier days: their coverage, their customers or their threshold.
    changed_from = min(context.since, *map(first_difference, before, _figures_by_day(context)))
    first_day = changed_from.replace(month=1, day=1)
    parameters = {"first_day": first_day, "connected_kva": settings.utility.connected_kva}
    warehouse.execute("indices/member_customers", first_day=first_day)
    warehouse.execute("indices/periods", **parameters)
    events = momentary_events(warehouse.query("indices/momentary_operations", first_day=first_day))
    for dimension in ("system", "region", "feeder", "cause"):
        warehouse.execute(
            "indices/by_member",
            dimension=dimension,
            momentary_events=events,
            **parameters,
            **settings.indices.model_dump(include={"cemi_interruptions", "celid_single_hours", "celid_total_hours"}),
        )
    warehouse.execute("indices/annual")
    form_thresholds = yearly_thresholds(daily.with_columns(saidi_minutes="form_saidi_minutes"), 2.5)
    warehouse.execute("indices/eia_861", daily=daily, thresholds=form_thresholds)
    warehouse.execute("indices/asset_years")
    if warehouse.query("indices/has_transmission").item():
        warehouse.execute("indices/transmission")
    else:
        warehouse.replace("transmission_statistics", pl.DataFrame())
    _warn_of_missing_customers(context)


def _refresh_days(context: StepContext) -> pl.DataFrame:
    warehouse, settings = context.warehouse, context.project.settings
    outage_days = warehouse.query("indices/outage_days")
    days = covered_days(outage_days, settings.indices, this_year(context), poll_days(context))
    warehouse.replace("store.transmission_days", days.filter("is_covered_for_transmission").select("local_date"))
    day, covered = pl.col("local_date"), pl.col("local_date").filter("is_covered")
    for first, last in date_ranges(
        days.filter(~pl.col("is_covered"), day > covered.min(), day < covered.max())["local_date"].to_list()
    ):
        context.warn(
            f"The log has no outage from {first} to {last}. This is taken as a gap, not as days without outages. "
            "Add the missing export or, if there truly were none, raise max_gap_days under [indices]."
        )
    served = settings.utility.customers_served
    logged = logged_customers(warehouse.query("indices/logged_customers", from_log=served == CUSTOMERS_FROM_LOG))
    warehouse.execute(
        "indices/customers_served",
        days=days,
        constant=served if isinstance(served, int) else None,
        table_path=customers_table(context.project),
        has_log=not has_only_snapshots(context),
        from_log=logged.counts,
        companies_from_log=logged.companies,
    )
    if has_only_snapshots(context):
        regions = pl.concat(warehouse.table(name)["region"] for name in ("snapshot_regions", "customers_served"))
        lacking = warehouse.query(
            "snapshots/customers_served", days=days, from_log=served == CUSTOMERS_FROM_LOG, name_keys=name_keys(regions)
        )["region"]
        if lacking.len():
            context.warn(
                f"There is no SAIDI, as customers_served lacks {', '.join(lacking[:5])}"
                f"{' and others' if lacking.len() > 5 else ''}."
            )
    daily = warehouse.query("indices/daily", days=days)
    warehouse.replace("med_thresholds", yearly_thresholds(daily, settings.indices.med_multiplier))
    warehouse.execute("indices/store_daily", daily=daily)
    return daily


def _figures_by_day(context: StepContext) -> list[pl.DataFrame]:
    yearly = (context.warehouse.table(name) for name in _YEARLY_COUNTS)
    dated = [each.with_columns(local_date=pl.date("year", 1, 1)) for each in yearly]
    return [context.warehouse.table("daily_reliability"), *dated]


def _warn_of_missing_customers(context: StepContext) -> None:
    days = context.warehouse.table("daily_reliability")
    lacking = days.filter(pl.col("customers_served").is_null(), pl.col("customer_minutes").is_not_null())
    partial = context.warehouse.table("store.missing_customers").filter(has_total=False)
    for note in partial["note"]:
        context.warn(note)
    if years := sorted(set(lacking["local_date"].dt.year()) - set(partial["year"])):
        context.warn(
            f"There are no customer indices for {', '.join(map(str, years))}: "
            "customers_served under [utility] gives no number for then."
        )


STEP = Step(
    "indices",
    _refresh,
    reads=(
        *FORCED_OUTAGES,
        "assets",
        "store.parents",
        region_names,
        files_of("customers_served", "snapshots"),
        has_only_snapshots,
        this_year,
        poll_gaps,
        last_polled_day,
    ),
    writes=(
        *("annual_reliability", "customers_served", "daily_reliability", "eia_861_reliability", "med_thresholds"),
        *("reliability_indices", "transmission_statistics", "store.member_customers", "store.outage_days"),
        *(
            "store.missing_customers",
            "store.listed_customers",
            "store.company_regions",
            "store.asset_years",
            "store.energy_days",
            "store.repeat_days",
            "store.transmission_days",
        ),
    ),
    lookback=timedelta(days=1),  # a sustained outage just after midnight ends a momentary event of the day before
    is_essential=True,
    settings=("indices", "utility"),
    fed_by=("files",),
)
