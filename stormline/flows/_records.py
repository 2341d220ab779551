"""The steps that make the tables of records from the stored files."""

import json
from datetime import date

import polars as pl

from stormline._fingerprint import fingerprint
from stormline._text import counted
from stormline.flows._changed_days import BEGINNING, note_change
from stormline.flows._context import StepContext
from stormline.transforms._causes import categorise_causes
from stormline.warehouse._files import current_files, take_changes


def refresh_outages(context: StepContext) -> None:
    warehouse, settings = context.warehouse, context.project.settings
    _refresh_logged_names(context)
    basis = fingerprint(
        context.basis, warehouse.query("records/logs").rows(), warehouse.query("records/spellings").rows()
    )
    changed_files, everything = take_changes(warehouse, "outages", basis)
    causes = warehouse.query("records/distinct_causes")["cause"].to_list()
    warehouse.replace("causes", categorise_causes(causes, settings.causes))
    warehouse.execute("records/select_outage_rows", changed_files=changed_files, everything=everything)
    exclusions = pl.DataFrame(
        [each.model_dump() for each in settings.exclude],
        schema={"id": pl.String, "reason": pl.String, "local_date": pl.Date},
    )
    first_day = warehouse.query(
        "records/rebuild_outages",
        exclusions=exclusions,
        everything=everything,
        timezone=settings.utility.timezone,
        **settings.indices.model_dump(include={"sustained_minutes", "include_planned", "include_loss_of_supply"}),
    ).item()
    note_change(warehouse, BEGINNING if everything else first_day or date.max, "indices", "weather_states")
    _check_exclusions(context, exclusions)
    warehouse.execute("records/finish_outages")
    replaced = changed_files.join(warehouse.table("store.files").filter(status="superseded"), "file_id", "semi")
    if replaced.is_empty():
        return
    for path, count in warehouse.query("records/dropped_outages", changed_files=replaced).rows():
        context.warn(
            f"{path} has changed, and {counted(count, 'outage')} of its earlier version no longer count. "
            "The view superseded_outages has them. If each export covers a new period, give each a new name."
        )


def refresh_weather(context: StepContext) -> None:
    changed_files, everything = take_changes(context.warehouse, "weather")
    context.warehouse.execute("records/rebuild_weather", changed_files=changed_files, everything=everything)


def refresh_assets(context: StepContext) -> None:
    context.warehouse.execute("records/rebuild_assets")


def _refresh_logged_names(context: StepContext) -> None:
    """Only when a file has gone must the whole log be read for them."""
    warehouse, note = context.warehouse, "named files"
    now = {file_id for file_id, _, _ in current_files(warehouse, "outages")}
    before = set(json.loads(warehouse.recall(note) or "[]"))
    is_addition = bool(before) and before <= now
    added = pl.DataFrame({"file_id": sorted(now - before if is_addition else now)}, schema={"file_id": pl.Int32})
    warehouse.execute("records/add_logged_names", added=added, is_addition=is_addition)
    warehouse.remember(note, json.dumps(sorted(now)))


def _check_exclusions(context: StepContext, exclusions: pl.DataFrame) -> None:
    for outage_id, steps, events in context.warehouse.query("records/exclusion_counts", exclusions=exclusions).rows():
        if not steps:
            context.warn(f'[[exclude]] id = "{outage_id}" matches no outage.')
        elif events > 1:
            context.warn(f'[[exclude]] id = "{outage_id}" matches {events} outages. Add local_date to pick one.')
