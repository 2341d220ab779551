"""Reads the files of a feed of polls that are new, and stores what they show."""

import json
from dataclasses import fields

import polars as pl

from stormline.common import StormlineError, counted, fingerprint
from stormline.config import PollSource
from stormline.flows.runner import StepContext, reading_code_digest
from stormline.intake import poll_batches
from stormline.readers import as_text
from stormline.readers.polls import PollBatch, read_polls

_SUMMARY = [each.name for each in fields(PollBatch) if each.name not in ("polls", "sightings")]
_NOT_FOR_READING = {"files", "log", "priority", "replaces_span", "max_gap_minutes"}


def stored_batches(context: StepContext, feed: str) -> list[PollBatch]:
    """Without their polls and sightings."""
    summaries = context.warehouse.table("store.poll_batches", feed=feed).sort("batch_id")["summary"]
    return [PollBatch(**json.loads(summary)) for summary in summaries]


def read_new_polls(context: StepContext, feed: str, source: PollSource, signatures: dict[str, str]) -> None:
    """A batch is read again, whole, if one of its files or the settings have changed and all its files are there."""
    warehouse, settings = context.warehouse, context.project.settings
    zone, share = settings.utility.timezone, settings.validation.max_rejected_share
    own = fingerprint(source.model_dump(exclude=_NOT_FOR_READING, exclude_defaults=True), zone)
    reading = f"{own} {reading_code_digest()}"
    on_disk = pl.DataFrame(
        {"source_file": list(map(as_text, signatures)), "now": list(signatures.values())},
        {"source_file": pl.String, "now": pl.String},
    )
    known = warehouse.query("polls/files", feed=feed).join(on_disk, "source_file", "left", maintain_order="left")
    known = known.with_columns(is_latest=pl.col("source_file").is_last_distinct())
    batches = known.group_by("batch_id").agg(
        is_whole=(pl.col("now").is_not_null() & pl.col("is_latest")).all(),
        is_changed=(pl.col("now") != pl.col("signature")).any(),
        files=pl.len(),
    )
    batches = batches.join(warehouse.table("store.poll_batches", without=["summary"], feed=feed), "batch_id")
    was_read = pl.col("settings_fingerprint")
    again = batches.filter("is_whole", pl.col("is_changed") | (was_read != reading))["batch_id"].to_list()
    if archived := int(batches.filter(~pl.col("is_whole"), ~was_read.str.starts_with(own))["files"].sum()):
        context.warn(
            f"{feed}: {counted(archived, 'file')} of polls were read with settings that have since changed, and some "
            "are archived. To read them again, put them all back for one run."
        )
    settled = known.filter("is_latest", pl.col("now") == pl.col("signature"), ~pl.col("batch_id").is_in(again))
    is_new = ~on_disk["source_file"].is_in(settled["source_file"].implode())
    pending = {name: signature for (name, signature), new in zip(signatures.items(), is_new, strict=True) if new}
    first_id = batch_id = warehouse.query("polls/next_batch_id").item()
    failures = []
    for names in poll_batches(pending):
        try:
            batch = read_polls(context.project.folder, names, source, zone, share)
        except StormlineError as error:
            failures.append(f"{counted(len(names), 'file')} of polls are held back: {as_text(str(error))}")
            unread = known.filter(pl.col("source_file").is_in(list(map(as_text, names))))["batch_id"]
            again = [each for each in again if each not in unread]
            continue
        keys = {"feed": pl.lit(feed), "batch_id": pl.lit(batch_id)}
        summary = json.dumps({name: getattr(batch, name) for name in _SUMMARY})
        about = pl.DataFrame({"settings_fingerprint": [reading], "summary": [summary]})
        warehouse.append("store.poll_batches", about.with_columns(**keys))
        polls = batch.polls.join(on_disk.rename({"now": "signature"}), "source_file")
        warehouse.append("store.polls", polls.with_columns(**keys))
        warehouse.append("store.poll_sightings", batch.sightings.with_columns(**keys))
        batch_id += 1
    if again:
        warehouse.execute("polls/drop_batches", feed=feed, batch_ids=again, first_new_id=first_id)
    if failures:
        context.fail(
            failures[0]
            + (f" So are {counted(len(failures) - 1, 'more batch', 'more batches')}." if failures[1:] else "")
        )
