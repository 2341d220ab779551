"""Stores each year of a feed of polls as one version of an outage file, so that the layer takes it as any other log."""

import json
from dataclasses import replace
from datetime import date

import polars as pl

from stormline.common import digest_of
from stormline.config import PollSource
from stormline.flows.runner import StepContext
from stormline.flows.steps.support._poll_files import read_new_polls, stored_batches
from stormline.intake import feed_as_log, max_customers_served, no_match_message
from stormline.readers import Limits, ParseResult, find_signatures
from stormline.readers.outages import assumption_warnings
from stormline.transforms.polls import PolledLog
from stormline.transforms.validation import validate
from stormline.warehouse import FileVersion, add_versions, file_versions, update_version
from stormline.zones import local_date

_SIGNATURE = "polls"  # in place of a file's size and times


def is_polled(version: FileVersion) -> bool:
    return version.signature == _SIGNATURE


def poll_listing(context: StepContext) -> object:
    folder = context.project.folder
    return [digest_of(find_signatures(folder, source.files)) for source in context.project.settings.polls]


def load_polls(context: StepContext) -> None:
    project, warehouse = context.project, context.warehouse
    versions = [each for each in file_versions(warehouse, ["outages"]) if is_polled(each)]
    if not (versions or project.settings.polls):
        return
    days, paths, zone = [], set(), project.settings.utility.timezone
    for source in project.settings.polls:
        feed = source.files if isinstance(source.files, str) else ", ".join(source.files)
        signatures = find_signatures(project.folder, source.files)
        read_new_polls(context, feed, source, signatures)
        if not (batches := stored_batches(context, feed)):
            if not signatures:
                context.fail(no_match_message(project, "polls", source))
            continue
        polls, sightings = (warehouse.table(f"store.{name}", feed=feed) for name in ("polls", "poll_sightings"))
        # What was wrong with a file no longer is, once it has been read again.
        polls = polls.filter(
            pl.col("problem").is_null() | (pl.col("batch_id") == pl.col("batch_id").max().over("source_file"))
        )
        parse_result, log = feed_as_log(batches, polls, sightings, source, zone)
        for warning in (*parse_result.warnings, *assumption_warnings(parse_result.assumptions, "polls")):
            context.warn(f"{feed}: {warning}")
        paths |= _store_years(context, feed, source, parse_result, log, versions)
        days.append(log.days.with_columns(log=pl.lit(source.log)))
    if unlisted := [each.path for each in versions if each.status == "current" and each.path not in paths]:
        context.warn(
            f"{', '.join(unlisted)}: no longer listed in the settings, but still counted. "
            "To take one out, use `stormline withdraw`."
        )
        days.append(warehouse.table("store.poll_days").drop("is_only_source"))
    _store_days(context, days)


def _store_years(
    context: StepContext,
    feed: str,
    source: PollSource,
    parse_result: ParseResult,
    log: PolledLog,
    versions: list[FileVersion],
) -> set[str]:
    """Only a year whose rows have changed is stored again. Returns the paths that are the feed's."""
    warehouse, settings = context.warehouse, context.project.settings
    limits = Limits(settings.validation.max_duration_days, max_customers_served(context.project))
    zone, source_json = settings.utility.timezone, source.model_dump_json(exclude_none=True)
    own = [each for each in versions if each.path.rpartition(" ")[0] == feed]
    kept = {each.file_id for each in own if each.status == "withdrawn"}
    years = log.outages.select(local_date("started_at", zone).dt.year()).to_series()
    for year in years.unique().sort():
        path, rows = f"{feed} ({year})", log.outages.filter(years == year)
        earlier = [each for each in own if each.path == path]
        if any(each.file_id in kept for each in earlier):
            continue
        validated = validate(replace(parse_result, tables={"outages": rows}, rows_accepted=rows.height), limits)
        rows, rejected = validated.parse_result.tables["outages"], validated.parse_result.rejected
        assumptions = parse_result.assumptions.filter(pl.col("year").fill_null(year) == year).drop("subject")
        # An outage that is still open has lasted until the last poll.
        latest = log.clock.instants[-1] if rows["ended_at"].has_nulls() else max(rows["ended_at"], default=None)
        digest = digest_of([rows, rejected, assumptions, latest, source_json])
        if same := [each.file_id for each in earlier if each.sha256 == digest and each.status == "current"]:
            kept.update(same)
            continue
        version = FileVersion(
            *(path, "outages", "current", digest, _SIGNATURE, "", source_json),
            latest_instant=latest,
            has_customers=rows["customers"].count() + rows["customer_id"].count() > 0,
            max_customers=validated.max_customers,
            rows_read=rows.height + rejected.height,
            rows_accepted=rows.height,
            rows_rejected=rejected.height,
            details=json.dumps(parse_result.details, ensure_ascii=False),
        )
        tables = {"outages_rows": rows, "rejected": rejected, "assumptions": assumptions}
        add_versions(warehouse, [(version, tables | {"validations": validated.results})])
    for old in (each for each in own if each.file_id not in kept and each.status == "current"):
        update_version(warehouse, old, status="reread")  # and so forgotten: the sightings are the record
    return {each.path for each in own}


def _store_days(context: StepContext, days: list[pl.DataFrame]) -> None:
    """A day is covered if every feed of its log that had begun was polled, or if an export spans it."""
    warehouse, zone = context.warehouse, context.project.settings.utility.timezone
    polled = [each for each in file_versions(warehouse, ["outages"]) if is_polled(each)]
    spans = warehouse.query("polls/export_spans", polled_file_ids=[each.file_id for each in polled])
    every = pl.concat([warehouse.empty("store.poll_days").drop("is_only_source"), *days], how="diagonal_relaxed")
    every = every.group_by("log", "local_date").agg(pl.col("is_covered").all())
    day = pl.col("local_date")
    for log, first, last in spans.select(
        "log", *(local_date(name, zone).alias(name) for name in spans.columns[1:])
    ).rows():
        every = every.filter((pl.col("log") != log) | ~day.is_between(first, last))
    for each in (each for each in polled if each.status == "withdrawn"):
        year = int(each.path.rpartition("(")[2].rstrip(")"))
        is_own = (pl.col("log") == json.loads(each.source)["log"]) & day.is_between(
            date(year, 1, 1), date(year, 12, 31)
        )
        every = every.filter(~is_own)
    warehouse.replace(
        "store.poll_days", every.with_columns(is_only_source=~pl.col("log").is_in(spans["log"].implode()))
    )
