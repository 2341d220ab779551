"""The second half of the step `outages`: corrects the rows that the first has stored, and keeps the history."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, fields
from datetime import date
from typing import Any

import polars as pl

from stormline.common import StormlineError, counted, file_sha256, is_transient, name_key
from stormline.config import EXCLUDE, SETTINGS_FILE, CorrectionSource, Project
from stormline.flows.actions import logged_rows
from stormline.flows.runner import StepContext, describe
from stormline.intake import outage_limits
from stormline.readers import OUTAGES, described_flags, find_files, project_relative, with_flag
from stormline.readers.corrections import Correction, read_corrections
from stormline.transforms.corrections import Outcome, Verdict, apply_corrections, named_ids
from stormline.warehouse import Warehouse

_NAMED = ("company", "region", "substation", "feeder", "cause", "equipment")
_LINKS = ("gained_by", "lost_by", "excluded_by")
_MAX_WARNINGS = 10


def _sheets(project: Project) -> dict[str, CorrectionSource]:
    found: dict[str, CorrectionSource] = {}
    for source in project.settings.corrections:
        for path in find_files(project.folder, source.files):
            found.setdefault(project_relative(path, project.folder), source)
    return found


def correction_sheets(context: StepContext) -> object:
    """Changes with the content of any."""

    def digest(name: str) -> str | None:
        try:
            return file_sha256(context.project.folder / name)
        except OSError:  # reading it reports that
            return None

    return [(name, digest(name)) for name in _sheets(context.project)]


def exclusions_of(project: Project) -> list[Correction]:
    return [
        Correction(
            *(SETTINGS_FILE, None, number, each.id, EXCLUDE),
            reason=each.reason,
            author=each.author,
            date=each.date,
            approved_by=each.approved_by,
            logged_date=each.local_date,
            expected_value=SETTINGS_FILE,  # keeps its identifier apart from that of a like line in a sheet
        )
        for number, each in enumerate(project.settings.exclude, 1)
    ]


def flag_words(flags: pl.DataFrame) -> pl.DataFrame:
    """Each distinct set of stored flags, with its words."""
    every = flags.select(with_flag(pl.col("stored_flags"), pl.col("lacks_customers"), "no_customers")).to_series()
    return flags.hstack(described_flags(every))


def correct_outages(
    context: StepContext, refresh_names: Callable[[], object], excluding: dict[str, object]
) -> tuple[list[Verdict], date]:
    """Returns what became of each correction, and the first day of outages that changed."""
    warehouse, project = context.warehouse, context.project
    history = warehouse.table("store.correction_history").sort("loaded_at")
    corrections = {each.correction_id: each for each in reversed(list(_read(context, history)))}.values()
    if not corrections and warehouse.table("store.corrected_rows").is_empty():
        warehouse.replace("store.correction_days", pl.DataFrame())
        if warehouse.table("store.corrected_names").height:
            warehouse.replace("store.corrected_names", pl.DataFrame())
            refresh_names()
        return [], date.max
    seen = {(each.subject, each.new_value): row["logged_value"] for each, row in _remembered(history)}
    marks = {(each.subject, each.new_value, each.reason): row["matched_row"] for each, row in _remembered(history)}
    verdicts = [
        Verdict(each, seen.get((each.subject, each.new_value)), marks.get((each.subject, each.new_value, each.reason)))
        for each in corrections
    ]
    mending = [each for each in verdicts if each.correction.log_row]
    log = logged_rows(
        warehouse,
        named_ids(corrections),
        rejected_rows=[each.correction.log_row for each in mending],
        rejected_texts=[each.logged_value for each in mending],
    )
    outcome = apply_corrections(
        verdicts, log, _spellings(warehouse), outage_limits(project), project.settings.utility.timezone
    )
    warehouse.replace("store.corrected_names", _new_names(warehouse, outcome))
    refresh_names()
    flags = warehouse.query("corrections/select_versions", incoming_versions=_versions(outcome))
    warehouse.execute("corrections/describe_flags", described_flags=flag_words(flags))
    warehouse.execute("layer/find_exclusions", **excluding)
    first_day: date = warehouse.query("corrections/store_versions").item()
    held = [
        (row.file_id, row.source_part, row.source_row, row.origin, row.values["outage_id"], row.is_first_step)
        for row in outcome.held_rows
    ]
    warehouse.replace(
        "store.corrected_rows", pl.DataFrame(held, warehouse.empty("store.corrected_rows").schema, orient="row")
    )
    return outcome.verdicts, first_day


def _remembered(history: pl.DataFrame) -> Iterator[tuple[Correction, dict[str, Any]]]:
    for row in history.filter(pl.col("removed_at").is_null()).iter_rows(named=True):
        yield Correction(**{each.name: row[each.name] for each in fields(Correction)}), row


def _read(context: StepContext, history: pl.DataFrame) -> Iterator[Correction]:
    project = context.project
    for name, source in _sheets(project).items():
        try:
            yield from read_corrections(project.folder / name, name, source, project.settings.utility.timezone)
        except (StormlineError, OSError) as error:
            if is_transient(error):
                raise
            earlier = [each for each, _ in _remembered(history) if each.source_file == name]
            kept = f", so its {counted(len(earlier), 'earlier correction')} stand" if earlier else ""
            context.fail(f"{name} cannot be read{kept}. {describe(error)}")
            yield from earlier


def _spellings(warehouse: Warehouse) -> dict[tuple[str, str], str]:
    """A correction takes the log's spelling of a name, so that it never renames anything."""
    written = warehouse.table("store.logged_names").sort("spelling", descending=True).rows()
    return {(kind, name_key(spelling)): spelling for kind, spelling in written}


def _new_names(warehouse: Warehouse, outcome: Outcome) -> pl.DataFrame:
    used = {(kind, each.values[kind]) for each in outcome.versions for kind in _NAMED}
    former = {("former cause", each.values["cause"]) for each in outcome.versions if each.event is None}
    names = (used - set(warehouse.table("store.logged_names").rows())) | former
    return pl.DataFrame(sorted(each for each in names if each[1]), ["kind", "spelling"], orient="row")


def _versions(outcome: Outcome) -> pl.DataFrame:
    events = {event: number for number, event in enumerate(dict.fromkeys(each.event for each in outcome.versions))}
    rows = [
        each.values
        | {name: getattr(each.row, name) for name in ("file_id", "source_file", "source_part", "source_row")}
        | {name: (verdict := getattr(each, name)) and verdict.correction.correction_id for name in _LINKS}
        | {"event": events[each.event] if each.event else None}
        | {"exclusion_reason": each.excluded_by and each.excluded_by.correction.reason}
        for each in outcome.versions
    ]
    texts = dict.fromkeys(("source_file", "exclusion_reason", *_LINKS), pl.String())
    frame = pl.DataFrame(rows, {**OUTAGES, **texts, "file_id": pl.Int32(), "event": pl.Int64()})
    return frame.sort("source_file", "source_part", "source_row", maintain_order=True).with_row_index("row_index")


def record_corrections(context: StepContext, verdicts: list[Verdict], counts: pl.DataFrame) -> None:
    """``counts`` says what each [[exclude]] entry matched."""
    warehouse, steps = (
        context.warehouse,
        {(each["id"], each["local_date"]): each["steps"] for each in counts.to_dicts()},
    )
    excluding = {
        each.correction_id: Verdict(each)
        if steps[each.outage_id, each.logged_date]
        else Verdict(each, status="unmatched", note="it matches no outage")
        for each in exclusions_of(context.project)
    }
    before = warehouse.table("store.correction_history").filter(pl.col("removed_at").is_null())
    if not (verdicts or excluding or before.height):
        return
    warehouse.execute("corrections/exclusion_effects")
    rows = [
        asdict(each.correction)
        | {
            name: getattr(each, name)
            for name in (
                "status",
                "note",
                "old_value",
                "logged_value",
                "matched_row",
                "local_date",
                "is_source_changed",
            )
        }
        | {
            "correction_id": each.correction.correction_id,
            "matched_id": each.rows[0].values["outage_id"] if each.rows else None,
        }
        for each in (*verdicts, *excluding.values())
    ]
    schema = before.drop("loaded_at", "removed_at", "customers_change", "customer_minutes_change").schema
    warehouse.execute("corrections/store_history", current=pl.DataFrame(rows, schema))
    _warn(context, verdicts, before)


def _warn(context: StepContext, verdicts: list[Verdict], before: pl.DataFrame) -> None:
    stopped = {each.correction.place: each for each in reversed(verdicts) if each.status not in ("applied", "waiting")}
    for place, each in sorted(stopped.items())[:_MAX_WARNINGS]:
        context.warn(
            f"{place} is not applied: {str(each.note).rstrip('.')}{'' if str(each.note).endswith('?') else '.'}"
        )
    if len(stopped) > _MAX_WARNINGS:
        context.warn(f"{counted(len(stopped) - _MAX_WARNINGS, 'more line')} of corrections: see the table corrections.")
    if waiting := sum(each.status == "waiting" for each in verdicts):
        context.warn(f"Waiting for approval, and not applied: {counted(waiting, 'correction')}.")
    present, ids = {SETTINGS_FILE, *_sheets(context.project)}, {each.correction.correction_id for each in verdicts}
    gone = before.filter(~pl.col("source_file").is_in(present), ~pl.col("correction_id").is_in(ids), status="applied")
    for name, count in gone.group_by("source_file").len().sort("source_file").rows():
        context.warn(f"{name} has gone, and with it {counted(count, 'correction')}. Put it back if that was not meant.")
