"""The step that computes the reliability indices and Major Event Days."""

from datetime import date

import polars as pl

from stormline._fingerprint import fingerprint
from stormline.config._project import CUSTOMERS_FROM_LOG
from stormline.flows._changed_days import note_change, take_first_changed_day
from stormline.flows._context import StepContext
from stormline.flows._inputs import customers_table
from stormline.transforms._coverage import covered_days, gaps
from stormline.transforms._major_events import yearly_thresholds
from stormline.transforms._momentary import momentary_events
from stormline.warehouse._files import current_files

_COVERAGE = ("local_date", "is_covered")


def refresh_indices(context: StepContext) -> None:
    warehouse, settings = context.warehouse, context.project.settings
    warehouse.execute("indices/macros")
    before = warehouse.table("daily_reliability")
    changed_from = take_first_changed_day(warehouse, "indices")
    warehouse.execute("indices/tally_days", since=changed_from)
    _refresh_days(context)
    after = warehouse.table("daily_reliability")
    note_change(warehouse, _first_difference(before.select(_COVERAGE), after.select(_COVERAGE)), "weather_states")
    first_day = _first_day_to_refresh(context, min(changed_from, _first_difference(before, after)))
    note_change(warehouse, first_day, "major_events")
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
    warehouse.execute("indices/eia_861", first_day=first_day, include_planned=settings.indices.include_planned)
    warehouse.execute("indices/transmission")
    _warn_of_missing_customers(context)


def _refresh_days(context: StepContext) -> None:
    warehouse, settings = context.warehouse, context.project.settings
    outage_days = warehouse.query("indices/outage_days", timezone=settings.utility.timezone)
    first_restored = min(outage_days["first_restored"].drop_nulls(), default=None)
    days = covered_days(outage_days["local_date"], first_restored, settings.indices)
    for first, last in gaps(days):
        context.warn(
            f"The log has no outage from {first} to {last}. This is taken as a gap, not as days without outages. "
            "Add the missing export or, if there truly were none, raise max_gap_days under [indices]."
        )
    served = settings.utility.customers_served
    warehouse.execute(
        "indices/customers_served",
        days=days,
        constant=served if isinstance(served, int) else None,
        table_path=customers_table(context.project),
        from_log=served == CUSTOMERS_FROM_LOG,
    )
    daily = warehouse.query("indices/daily", days=days)
    warehouse.replace("med_thresholds", yearly_thresholds(daily, settings.indices.med_multiplier))
    warehouse.execute("indices/store_daily", daily=daily)


def _first_difference(before: pl.DataFrame, after: pl.DataFrame) -> date:
    first_day: date = min(pl.concat([before, after]).unique(keep="none")["local_date"], default=date.max)
    return first_day


def _first_day_to_refresh(context: StepContext, changed_from: date) -> date:
    """1 January of the year of ``changed_from``, or of every year if something changed that has no day."""
    warehouse = context.warehouse
    basis = fingerprint(context.basis, current_files(warehouse, "assets"), warehouse.table("customers_served").rows())
    is_same_basis = warehouse.recall("indices basis") == basis
    warehouse.remember("indices basis", basis)
    return date(changed_from.year if is_same_basis else 1000, 1, 1)


def _warn_of_missing_customers(context: StepContext) -> None:
    days = context.warehouse.table("daily_reliability")
    lacking = days.filter(pl.col("customers_served").is_null(), pl.col("customer_minutes").is_not_null())
    if years := lacking["local_date"].dt.year().unique().sort().to_list():
        context.warn(
            f"There are no customer indices for {', '.join(map(str, years))}: "
            "customers_served under [utility] gives no number for then."
        )
