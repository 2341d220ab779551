"""The step that makes the table of outages from the stored files: the layer that every later step reads."""

import polars as pl

from stormline.common import counted
from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import (
    changed_files_of,
    correct_outages,
    correction_sheets,
    exclusions_of,
    files_of,
    flag_words,
    record_corrections,
)
from stormline.transforms import categorise_causes, name_keys, settled_names
from stormline.zones import offsets_by_day

_COUNTING_RULES = {"sustained_minutes", "include_planned", "include_loss_of_supply", "first_day", "last_day"}


def _refresh(context: StepContext) -> None:
    warehouse, settings = context.warehouse, context.project.settings
    if context.is_stale("zone", settings.utility.timezone):
        warehouse.replace("store.zone_days", offsets_by_day(settings.utility.timezone))
    added, gone = changed_files_of(context, "outages")
    renamed = _refresh_names(context, added, gone)
    logs = warehouse.query("layer/logs")
    parents = warehouse.query("layer/parents", logs=name_keys(logs["log"]))
    changed_files = pl.concat([added, gone])
    replacing = warehouse.query("layer/file_spans", changed_files=changed_files, is_first=not context.earlier_parts)
    exclusions = pl.DataFrame(
        [
            (each.outage_id, each.reason, each.logged_date, each.correction_id)
            for each in exclusions_of(context.project)
        ],
        warehouse.empty("store.exclusions").schema,
        orient="row",
    )
    rules = [settings.causes, settings.indices, settings.validation]
    everything = context.is_stale("logs", [logs, renamed, parents, replacing, rules])
    scope = {"changed_files": changed_files, "everything": everything}
    flags = warehouse.query(
        "layer/select_outage_rows",
        **scope,
        exclusions=exclusions,
        transmission_from_kv=settings.indices.transmission_from_kv,
        max_duration_days=settings.validation.max_duration_days,
    )
    first_day = None if everything else warehouse.query("layer/first_touched_day").item()
    warehouse.execute("layer/match_exports", **scope)
    counting = settings.indices.model_dump(include=_COUNTING_RULES)
    warehouse.execute("layer/rebuild_outages", **scope, **counting, described_flags=flag_words(flags))
    excluding = {"exclusions": exclusions, "names_made_ids": exclusions["id"].str.starts_with("auto-").any()}
    warehouse.execute("layer/find_exclusions", **excluding)
    warehouse.execute("layer/store_outages")
    _warn_of_dropped_outages(context, changed_files)
    verdicts, first_corrected_day = correct_outages(context, lambda: _settle_names(context), excluding)
    if first_day:
        context.first_days_written["outages"] = min(first_day, first_corrected_day)
    counts = warehouse.query("layer/exclusion_counts", **excluding)
    _check_exclusions(context, counts)
    warehouse.execute("layer/finish_outages")
    warehouse.replace("store.exclusions", exclusions)
    record_corrections(context, verdicts, counts)


def _refresh_names(context: StepContext, added: pl.DataFrame, gone: pl.DataFrame) -> pl.DataFrame:
    warehouse = context.warehouse
    # Only when a file has gone must the whole log be read for its names.
    is_addition = bool(context.earlier_parts) and gone.is_empty()
    named = added if is_addition else warehouse.table("store.ranked_files").filter(kind="outages").select("file_id")
    warehouse.execute("layer/add_logged_names", added=named, is_addition=is_addition)
    return _settle_names(context)


def _settle_names(context: StepContext) -> pl.DataFrame:
    """Of places and causes. Returns the spellings that give way to another."""
    warehouse = context.warehouse
    causes = warehouse.query("layer/distinct_causes")["cause"].to_list()
    warehouse.replace("causes", categorise_causes(causes, context.project.settings.causes))
    names = settled_names(warehouse.query("layer/written_names"))
    warehouse.replace("store.names", names)
    return names.filter(pl.col("spelling") != pl.col("name")).drop("line")


def _check_exclusions(context: StepContext, counts: pl.DataFrame) -> None:
    for each in counts.iter_rows(named=True):
        entry = f'[[exclude]] id = "{each["id"]}"'
        if not each["steps"]:
            context.warn(f"{entry} matches no outage.")
        elif each["events"] > 1 and each["is_earlier_id"]:
            context.warn(
                f"{entry} is an id that an earlier release gave to {each['events']} identical rows, and excludes them "
                "all. To exclude only some, use their own ids, which are in excluded_outages."
            )
        elif each["events"] > 1:
            context.warn(f"{entry} matches {each['events']} outages. Add local_date to pick one.")
        elif each["kept_twins"]:
            context.warn(
                f"{entry} is row {each['source_row']} of {each['source_file']} ({each['described']}). "
                "Rows of another place or cause have "
                "the same start, end and customers, and only their order tells them apart. Check that it is the right "
                "one, or give the log ids."
            )


def _warn_of_dropped_outages(context: StepContext, changed_files: pl.DataFrame) -> None:
    warehouse = context.warehouse
    replaced = changed_files.join(warehouse.table("store.files").filter(status="superseded"), "file_id", "semi")
    if replaced.is_empty():
        return
    for path, count in warehouse.query("layer/dropped_outages", changed_files=replaced).rows():
        context.warn(
            f"{path} has changed, and {counted(count, 'outage')} of its earlier version no longer count. "
            "The view superseded_outages has them. If each export covers a new period, give each a new name."
        )


STEP = Step(
    "outages",
    _refresh,
    reads=(files_of("outages", "assets", "customers_served"), correction_sheets),
    writes=(
        *("outages", "excluded_outages", "causes", "store.logged_names", "store.names", "store.zone_days"),
        *("store.file_pairs", "store.file_spans", "store.match_warnings", "store.overlap_counts"),
        *("store.exclusions", "store.overlapped_rows", "store.parents"),
        *("store.corrected_names", "store.corrected_rows", "store.correction_days", "store.correction_history"),
    ),
    is_essential=True,
    settings=("causes", "corrections", "exclude", "indices", "utility", "validation"),
    fed_by=("files",),
)
