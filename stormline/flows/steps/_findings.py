"""The step that lists each assumption that could move a filed figure."""

import polars as pl

from stormline.config import CUSTOMERS_FROM_LOG, Basis, IndexSettings
from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import OUTAGES, files_of, poll_days, this_year
from stormline.readers import AFFECTS_SAIDI
from stormline.transforms import logged_customers
from stormline.transforms.findings import (
    control_findings,
    correction_findings,
    customer_findings,
    day_findings,
    failed_expectations,
    findings_table,
    held_files,
    row_findings,
)


def _refresh(context: StepContext) -> None:
    warehouse, settings = context.warehouse, context.project.settings
    year, annual = this_year(context), warehouse.table("annual_reliability")
    rows = warehouse.query(
        "findings/rows",
        moving=list(AFFECTS_SAIDI),
        this_year=year,
        material_share=settings.check.material_share,
        needs_regions=any(map(_needs_regions, settings.bases)),
        **settings.indices.model_dump(include={"first_day", "last_day"}),
    )
    days = warehouse.query("indices/outage_days")
    stated = warehouse.query(
        "indices/logged_customers", from_log=settings.utility.customers_served == CUSTOMERS_FROM_LOG
    )
    served, missing = warehouse.table("customers_served"), warehouse.table("store.missing_customers")
    rules: list[IndexSettings | Basis] = [settings.indices, *settings.bases]
    excludes = not all(each.include_planned and each.include_loss_of_supply for each in rules)
    found = [
        *row_findings(rows, do_causes_exclude=excludes),
        *held_files(warehouse.table("source_files"), annual["year"].to_list()),
        *day_findings(days, settings.indices, year, poll_days(context)),
        *customer_findings(served, missing, days, logged_customers(stated)),
        *correction_findings(
            warehouse.table("corrections"), annual.filter(pl.col("days_covered") > 0)["year"].to_list()
        ),
        *failed_expectations(warehouse.query("expectations/failed")),
        *control_findings(settings.check.totals, warehouse.table("daily_reliability")),
    ]
    named = [each.values["other"] for each in found if settings.check.accept and "other" in each.values]
    earlier_ids = dict(warehouse.query("findings/earlier_ids", ids=named).rows()) if named else {}
    warehouse.replace("findings", findings_table(found, annual, settings.check, earlier_ids))
    known = set(warehouse.table("findings")["finding_id"])
    for each in (each for each in settings.check.accept if each.finding not in known):
        context.warn(f'The accepted finding "{each.finding}" is gone, or has changed. Remove it from [[check.accept]].')


def _needs_regions(basis: Basis) -> bool:
    return bool(basis.regions) or basis.event_area == "region" or any(each.regions for each in basis.declared_days)


def _held(context: StepContext) -> object:
    return context.warehouse.table("source_files").filter(status="held").select("source_file", "reason")


STEP = Step(
    "findings",
    _refresh,
    reads=(
        *(OUTAGES, "annual_reliability", "causes", "customers_served", "daily_reliability", "store.outage_days"),
        *("store.file_pairs", "store.file_spans", "store.match_warnings", "snapshot_faults", "store.missing_customers"),
        "store.listed_customers",
        "store.basis_rules",
        *("corrections", "store.corrected_rows", "store.repeat_days", poll_days, files_of("outages"), _held, this_year),
        lambda context: context.warehouse.query("expectations/failed"),
    ),
    writes=("findings",),
    is_essential=True,  # or new figures would be published beside old findings
    settings=("indices", "utility", "check", "bases"),
    fed_by=("files", "expectations"),
)
