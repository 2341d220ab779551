"""The step that makes the table of outages from the stored files."""

import polars as pl

from stormline._text import counted
from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import (
    changed_files_of,
    files_of,
)
from stormline.transforms import categorise_causes


def _refresh(context: StepContext) -> None:
    warehouse, settings = context.warehouse, context.project.settings
    added, gone = changed_files_of(context, "outages")
    # Only when a file has gone must the whole log be read for its names.
    is_addition = bool(context.earlier_parts) and gone.is_empty()
    named = added if is_addition else warehouse.table("store.ranked_files").filter(kind="outages").select("file_id")
    warehouse.execute("records/add_logged_names", added=named, is_addition=is_addition)
    changed_files = pl.concat([added, gone])
    replacing = warehouse.query("records/file_spans", changed_files=changed_files, is_first=not context.earlier_parts)
    everything = context.is_due(
        "logs", [warehouse.query("records/logs"), warehouse.query("records/spellings"), replacing]
    )
    causes = warehouse.query("records/distinct_causes")["cause"].to_list()
    warehouse.replace("causes", categorise_causes(causes, settings.causes))
    warehouse.execute("records/select_outage_rows", changed_files=changed_files, everything=everything)
    warehouse.execute(
        "records/match_exports",
        changed_files=changed_files,
        everything=everything,
        transmission_from_kv=settings.indices.transmission_from_kv,
    )
    exclusions = pl.DataFrame(
        [each.model_dump() for each in settings.exclude],
        schema={"id": pl.String, "reason": pl.String, "local_date": pl.Date},
    )
    warehouse.execute(
        "records/rebuild_outages",
        exclusions=exclusions,
        everything=everything,
        timezone=settings.utility.timezone,
        **settings.indices.model_dump(
            include={"sustained_minutes", "include_planned", "include_loss_of_supply", "first_day", "last_day"}
        ),
    )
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


def _check_exclusions(context: StepContext, exclusions: pl.DataFrame) -> None:
    for outage_id, steps, events in context.warehouse.query("records/exclusion_counts", exclusions=exclusions).rows():
        if not steps:
            context.warn(f'[[exclude]] id = "{outage_id}" matches no outage.')
        elif events > 1:
            context.warn(f'[[exclude]] id = "{outage_id}" matches {events} outages. Add local_date to pick one.')


STEP = Step(
    "outages",
    _refresh,
    reads=(files_of("outages", "assets", "customers_served"),),
    writes=(
        "outages",
        "excluded_outages",
        "causes",
        "store.logged_names",
        "store.file_pairs",
        "store.file_spans",
        "store.match_doubts",
        "store.overlap_counts",
        "store.overlapped_rows",
    ),
    is_essential=True,
)
