"""Finds new and changed files, reads them and stores them. Steps read the result through `files_of`."""

import json
from functools import partial
from itertools import groupby

from stormline.common import counted, is_sharing_violation, is_transient
from stormline.config import Source
from stormline.flows.runner import StepContext
from stormline.flows.steps.support._new_files import (
    GROUP_BYTES,
    KnownVersions,
    SeenFile,
    groups,
    known_versions,
    look_at,
    read_group,
    settings_fingerprint,
)
from stormline.flows.steps.support._polls import is_polled
from stormline.flows.steps.support._reads import listing_of
from stormline.flows.steps.support._suites import hold_failing_files
from stormline.intake import (
    FileRequest,
    Inputs,
    Intake,
    Kinds,
    find_inputs,
    ingest_chunks,
    needs_chunks,
    no_match_message,
    sources_of,
)
from stormline.readers import long_open_rule, signature, unfinished
from stormline.warehouse import (
    FileVersion,
    add_chunk,
    add_versions,
    drop_chunks,
    file_versions,
    forget_versions,
    next_file_id,
    update_version,
)

Stored = dict[int, tuple[SeenFile, list[FileVersion]]]  # by file_id, with the versions that each would replace


def input_listing(kinds: Kinds, context: StepContext) -> object:
    return listing_of(context, [source.files for kind in kinds for source in sources_of(context.project, kind)])


def load_files(kinds: Kinds, context: StepContext) -> None:
    warehouse = context.warehouse
    inputs = find_inputs(context.project, kinds)
    earlier = [version for version in file_versions(warehouse, kinds) if not is_polled(version)]
    # A held file is tried afresh every run, since the fault may have been outside it.
    forget_versions(warehouse, [version for version in earlier if version.status == "held"])
    warehouse.execute("expectations/forget_files")
    listed = {(request.kind, request.name) for request in inputs.requests}
    known = known_versions(
        [
            each if (each.kind, each.path) in listed else update_version(warehouse, each, is_archived=True)
            for each in earlier
        ]
    )
    pending = _pending(context, inputs.requests, known)
    stored: Stored = {}
    for is_large, files in groupby(pending, lambda each: needs_chunks(each.request)):
        if is_large:
            for each in files:
                stored |= _load_in_chunks(context, each, known, listed)
        else:
            for group in groups(list(files), GROUP_BYTES):
                stored |= _record(context, group, read_group(group, context.executors.compiled), known, listed)
    # A file that is only read again has been accepted already.
    new = [file_id for file_id, (file, earlier) in stored.items() if all(old.sha256 != file.sha256 for old in earlier)]
    held = hold_failing_files(context, new)
    for file, replaced in (stored[file_id] for file_id in stored if file_id not in held):
        for old in replaced:
            _retire(context, old, file)
    _report(context, inputs, kinds)


def _pending(context: StepContext, requests: list[FileRequest], known: KnownVersions) -> list[SeenFile]:
    """The files whose content or settings differ from every version on record, less those still being written."""
    candidates = []
    for request in requests:
        try:
            seen, same = look_at(request, known)
        except OSError as error:
            if is_sharing_violation(error):
                _warn_unfinished(context, SeenFile(request, "", ""))
                continue
            if is_transient(error):
                raise
            held = Intake(held_because=f"it cannot be opened: {error.strerror}.")
            add_versions(context.warehouse, [(_version(SeenFile(request, "", ""), held), {})])
            continue
        if same:
            update_version(
                context.warehouse, same, signature=seen.signature, is_archived=False, source=_source_json(request)
            )
        else:
            candidates.append(seen)
    settle_seconds = context.project.settings.schedule.settle_seconds
    waiting = unfinished({each.request.path: each.signature for each in candidates}, settle_seconds)
    for each in candidates:
        if each.request.path in waiting:
            _warn_unfinished(context, each)
    return [each for each in candidates if each.request.path not in waiting]


def _load_in_chunks(context: StepContext, file: SeenFile, known: KnownVersions, listed: set[tuple[str, str]]) -> Stored:
    """Here and not on a worker, since each chunk goes straight to the warehouse."""
    warehouse, limits = context.warehouse, file.request.limits
    file_id = next_file_id(warehouse)
    intake = ingest_chunks(file.request, partial(add_chunk, warehouse, file.request.kind, file_id))
    stored = _record(context, [file], [intake], known, listed)
    if intake.held_because or next_file_id(warehouse) == file_id:
        drop_chunks(warehouse, file.request.kind, file_id)
    elif file.request.kind == "outages":
        rule = long_open_rule(limits)
        warehouse.execute(
            "records/flag_long_open",
            file_id=file_id,
            latest_instant=intake.latest_instant,
            days=rule.high,
            column_name=rule.column,
            flag=json.dumps(rule.flag),
        )
    return stored


def _record(
    context: StepContext,
    group: list[SeenFile],
    intakes: list[Intake],
    known: KnownVersions,
    listed: set[tuple[str, str]],
) -> Stored:
    unlisted = [version for key, versions in known.items() if key not in listed for version in versions]
    taken, replacing = [], []
    for each, intake in zip(group, intakes, strict=True):
        request = each.request
        if not request.path.exists() or signature(request.path) != each.signature:
            _warn_unfinished(context, each)
            continue
        renamed = [old for old in unlisted if (old.kind, old.sha256) == (request.kind, each.sha256)]
        if withdrawn := [old for old in renamed if old.status == "withdrawn"]:  # a new name does not bring it back
            update_version(context.warehouse, withdrawn[0], path=request.name, is_archived=False)
            continue
        taken.append((_version(each, intake), intake.tables))
        replacing.append((each, [*known.get((request.kind, request.name), []), *renamed]))
    numbered = zip(add_versions(context.warehouse, taken), taken, replacing, strict=True)
    return {file_id: pair for file_id, (version, _), pair in numbered if version.status == "current"}


def _retire(context: StepContext, old: FileVersion, new: SeenFile) -> None:
    if old.status != "current":
        return
    if old.sha256 == new.sha256:
        update_version(context.warehouse, old, status="reread")
    elif old.is_archived and old.kind in ("outages", "snapshots", "unit_events"):
        context.warn(
            f"{old.path} has the name of a file that was archived. Both count, and an outage in both counts once. "
            f"If the new one replaces the old, run `stormline withdraw {old.file_id}`."
        )
    else:
        update_version(context.warehouse, old, status="superseded")


def _source_json(request: FileRequest) -> str:
    return request.source.model_dump_json(exclude_none=True)


def _version(pending: SeenFile, intake: Intake) -> FileVersion:
    request = pending.request
    return FileVersion(
        path=request.name,
        kind=request.kind,
        status="current" if intake.held_because is None else "held",
        sha256=pending.sha256,
        signature=pending.signature,
        settings_fingerprint=settings_fingerprint(request, intake.max_customers),
        max_customers=intake.max_customers,
        source=_source_json(request),
        latest_instant=intake.latest_instant,
        has_customers=intake.has_customers,
        details=json.dumps(intake.details, ensure_ascii=False),
        warnings=list(intake.warnings),
        reason=intake.held_because,
        rows_read=intake.counts.get("rows_read", 0),
        rows_accepted=intake.counts.get("rows_accepted", 0),
        rows_rejected=intake.counts.get("rows_rejected", 0),
        rows_duplicate=intake.counts.get("rows_duplicate", 0),
        rows_left_out=intake.counts.get("rows_left_out", 0),
    )


def _warn_unfinished(context: StepContext, pending: SeenFile) -> None:
    context.warn(f"{pending.request.name} is still being written, and waits for the next run.")


def _report(context: StepContext, inputs: Inputs, kinds: Kinds) -> None:
    project, versions = context.project, file_versions(context.warehouse, kinds)
    current = [version for version in versions if version.status == "current"]
    for held in (version for version in versions if version.status == "held"):
        has_earlier = any((each.kind, each.path) == (held.kind, held.path) for each in current)
        context.fail(
            f"{held.path} is held back{', and its earlier version still counts' if has_earlier else ''}: {held.reason}"
        )
    for kind, source in inputs.unmatched:
        files = source.model_dump(mode="json")["files"]
        if not any(json.loads(version.source)["files"] == files for version in versions):  # not merely archived
            is_awaited = kind == "weather" and "*" in str(files)
            (context.warn if is_awaited else context.fail)(no_match_message(project, kind, source))
    by_message: dict[str, list[str]] = {}
    for version in sorted(current, key=lambda version: version.path):
        for message in version.warnings:
            by_message.setdefault(message, []).append(version.path)
    for message, paths in by_message.items():
        context.warn(f"{_some(paths)}: {message}")
    _report_archived(context, [version for version in current if version.is_archived])


def _report_archived(context: StepContext, archived: list[FileVersion]) -> None:
    project = context.project
    archived = [version for version in archived if version.kind != "customers_served"]
    if unlisted := [version.path for version in archived if (project.folder / version.path).exists()]:
        context.warn(
            f"{_some(unlisted)}: no longer listed in the settings, but still counted. "
            "To take a file out, use `stormline withdraw`."
        )
    outdated = [
        version.path
        for version in archived
        if not any(_is_read_as(version, source) for source in sources_of(project, version.kind))
    ]
    if outdated := [path for path in outdated if path not in unlisted]:
        context.warn(
            f"{_some(outdated)}: archived, and read with settings that have since changed. "
            "To read a file again, put it back for one run."
        )


def _is_read_as(version: FileVersion, source: Source) -> bool:
    """A setting that did not exist when the file was read had its default."""
    now, then = source.model_dump(mode="json", exclude_none=True), json.loads(version.source)
    defaults = now.keys() - source.model_dump(exclude_defaults=True).keys()
    return bool({name: now[name] for name in defaults} | then == now)


def _some(paths: list[str]) -> str:
    return paths[0] + (f" and {counted(len(paths) - 1, 'other file')}" if len(paths) > 1 else "")
