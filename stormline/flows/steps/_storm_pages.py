"""The step that writes the page of each large storm that has lately ended, and keeps every storm's page up to date."""

from datetime import timedelta
from functools import partial
from pathlib import Path

import polars as pl

from stormline.flows.runner import Output, Step, StepContext
from stormline.reports import ReportUnits, Storm, storm_stem
from stormline.warehouse import Warehouse


def _refresh(context: StepContext) -> None:
    warehouse, days = context.warehouse, context.project.settings.storms.pages_days
    every_day = warehouse.table("daily_reliability").filter("is_covered")["local_date"].sort()
    storms = warehouse.table("storms")
    large = storms.filter("is_large", pl.col("ended_at").is_not_null(), region="all")
    recent = large.filter(pl.col("local_date") > every_day[-1] - timedelta(days)) if large.height else large
    present = {path.stem for path in (context.project.reports_folder / "storms").glob("*")}
    ever = {each for each in warehouse.table("store.storm_ids")["storm_id"] if storm_stem(each) in present}
    wanted = storms.filter(pl.col("storm_id").is_in([*ever, *recent["storm_id"]]))["storm_id"]
    style = context.project.settings.report.model_dump(include={"units", "currency"})
    for storm_id in wanted:
        context.refresh(Output(_stem(storm_id), partial(_write, context, storm_id), inputs=style))
    for stem in context.outputs.left_over(
        context.step, "reports/storms/.+", set(map(_stem, wanted)), set(map(_stem, ever))
    ):
        context.retire(stem, "its storm has joined another, or is one no longer.")


def _stem(storm_id: str) -> str:
    return f"reports/storms/{storm_stem(storm_id)}"


def _write(context: StepContext, storm_id: str, source: Warehouse, folder: Path) -> None:
    from stormline.reports import write_storm_report  # matplotlib is slow to import

    write_storm_report(
        Storm(source, storm_id), ReportUnits.of(context.project.settings.report), folder, context.executors.local
    )


STEP = Step("storm_pages", _refresh, fed_by=("storms", "costs", "forecast"), is_always_run=True)
