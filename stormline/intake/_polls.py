"""A feed of polls as an outage log: read in batches, and put together from all of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from stormline.common import StormlineError, counted
from stormline.config import PollSource, ValidationSettings
from stormline.readers import ASSUMPTIONS, REJECTED, ParseResult, find_signatures
from stormline.readers.outages import assumption_warnings
from stormline.readers.polls import PollBatch, read_polls
from stormline.transforms.polls import PolledLog, polled_log

_BATCH_FILES = 10_000
_BATCH_BYTES = 24 * 2**20


def poll_batches(signatures: Mapping[str, str]) -> Iterator[list[str]]:
    """The names, in groups that fit in memory."""
    names: list[str] = []
    total_bytes = 0
    for name, signature in signatures.items():
        size_bytes = int(signature.partition(" ")[0])
        if names and (len(names) == _BATCH_FILES or total_bytes + size_bytes > _BATCH_BYTES):
            yield names
            names, total_bytes = [], 0
        names.append(name)
        total_bytes += size_bytes
    if names:
        yield names


def feed_as_log(
    batches: Sequence[PollBatch], polls: pl.DataFrame, sightings: pl.DataFrame, source: PollSource, zone: str
) -> tuple[ParseResult, PolledLog]:
    """A row read is an outage. `batches` give the counts and warnings, and need not hold their own rows."""
    log = polled_log(sightings, polls["polled_at"], source.max_gap_minutes, zone)
    rows, rejected = sum(each.rows_read for each in batches), sum(each.rows_rejected for each in batches)
    warnings = [*(warning for each in batches for warning in each.warnings), *log.warnings]
    if (bad := polls.drop_nulls("problem").sort("source_file")).height:
        name, problem = bad["source_file", "problem"].row(0)
        warnings.append(
            f"{counted(bad.height, 'file')} could not be read as polls, and are taken as polls that were never made. "
            f"The first is {name}: {problem.rstrip('.')}."
        )
    assumed = [each for batch in batches for each in batch.assumptions]
    if rejected:
        first = next(each.first_rejected for each in batches if each.rows_rejected)
        assumed.append(
            ("row", f"some rows of the polls are bad, and are not used. The first is {first}.", None, rejected)
        )
    general = pl.DataFrame(assumed, ["kind", "message", "setting", "row_count"], orient="row")
    general = general.group_by("kind", "message", "setting", maintain_order=True).sum()
    assumptions = pl.concat([log.assumptions, general], how="diagonal_relaxed").cast(ASSUMPTIONS)
    count, instants = log.outages.height, log.clock.instants
    details = next((each.details for each in reversed(batches) if each.details), {"format": "polls"}) | {
        "polls": f"{len(instants):,}, usually {log.clock.usual_minutes:.3g} minutes apart",
        "rows of polls": f"{rows:,}, of which {rejected:,} bad",
    }
    parse_result = ParseResult(
        tables={"outages": log.outages},
        rejected=REJECTED.to_frame(),
        rows_read=count,
        rows_accepted=count,
        rows_duplicate=0,
        raw_text=lambda rows: pl.repeat(None, rows.height, dtype=pl.String, eager=True),
        details=details,
        warnings=tuple(dict.fromkeys(warnings)),
        format_name="polls",
        assumptions=assumptions,
    )
    return parse_result, log


def read_feed(path: Path, source: PollSource, timezone: str | None, max_files: int | None = None) -> ParseResult:
    """A table of polls, or a folder of them, without a warehouse."""
    zone, path = timezone or source.timezone or "UTC", path.absolute()
    signatures = dict(list(find_signatures(path.parent, path.name).items())[:max_files])
    if not signatures:
        raise StormlineError(f"{path.name}: there is no such file in {path.parent}, or it is an empty folder.")
    share = ValidationSettings().max_rejected_share
    batches = [read_polls(path.parent, names, source, zone, share) for names in poll_batches(signatures)]
    sightings = pl.concat(each.sightings.with_columns(batch_id=pl.lit(at)) for at, each in enumerate(batches))
    polls = pl.concat(each.polls for each in batches)
    if not polls["polled_at"].count():
        raise StormlineError("{}: {}.".format(polls["source_file"][0], polls["problem"][0].rstrip(".")))
    parse_result, _ = feed_as_log(batches, polls, sightings, source, zone)
    return replace(
        parse_result, warnings=(*parse_result.warnings, *assumption_warnings(parse_result.assumptions, "polls"))
    )
