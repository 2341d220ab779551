"""The step that writes the page of each large storm that has lately ended."""

from datetime import timedelta

import polars as pl

from stormline.flows.runner import Step, StepContext
from stormline.reports import Storm, storm_stem


def _refresh(context: StepContext) -> None:
    warehouse, days = context.warehouse, context.project.settings.storms.pages_days
    every_day = warehouse.table("daily_reliability").filter("is_covered")["local_date"].sort()
    storms = warehouse.table("storms").filter("is_large", pl.col("ended_at").is_not_null(), region="all")
    recent = storms.filter(pl.col("local_date") > every_day[-1] - timedelta(days)) if storms.height else storms
    costs = warehouse.table("interruption_costs").filter(dimension="storm")
    folder = context.project.reports_folder / "storms"
    for storm_id in warehouse.table("store.storm_ids").join(warehouse.table("storms"), "storm_id", "anti")["storm_id"]:
        if (page := folder / f"{storm_stem(storm_id)}.html").is_file():
            context.warn(
                f"reports/storms/{page.name} is out of date: its storm has joined another, or is one no longer. "
                "Move or delete it and its workbook."
            )
    for row in storms.iter_rows(named=True):
        storm_id = row["storm_id"]
        pages = [(folder / storm_stem(storm_id)).with_suffix(suffix).is_file() for suffix in (".html", ".xlsx")]
        if storm_id not in recent["storm_id"] and not any(pages):
            continue
        if context.is_due(storm_id, [list(row.values()), costs.filter(member=storm_id)], is_missing=not all(pages)):
            from stormline.reports import write_storm_report  # matplotlib is slow to import

            write_storm_report(
                Storm(warehouse, storm_id), context.outputs / "reports" / "storms", context.mappers.local
            )


STEP = Step("storm_pages", _refresh, is_always_run=True)
