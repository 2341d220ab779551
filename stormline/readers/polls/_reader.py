"""Reads a batch of polls as sightings: each outage, with the polls through which it stayed the same."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from stormline.common import StormlineError, counted
from stormline.config import PollSource
from stormline.readers._frames import INSTANT
from stormline.readers.outages import NotALog
from stormline.readers.polls._gather import Document, Gathered
from stormline.readers.polls._records import MADE_ID, Understood, read_records, understand
from stormline.readers.polls._times import numbered_polls, poll_instants, times_in_names
from stormline.readers.tables import Unreadable, listed, merge_details, naming_file, quoted

# A row for each poll in each file. A file that is no poll has one row, with its problem.
POLLS = pl.Schema({"source_file": pl.String(), "polled_at": INSTANT, "problem": pl.String()})
SIGHTINGS = pl.Schema(
    {
        "outage_key": pl.String(),
        "first_seen_at": INSTANT,
        "last_seen_at": INSTANT,
        "customers": pl.Int64(),
        "started_at": INSTANT,
        "ended_at": INSTANT,
        "estimated_end_at": INSTANT,
        "is_restored": pl.Boolean(),
        "source_file": pl.String(),
        "source_row": pl.Int64(),
        "fields": pl.String(),  # the other fields of an outage, as JSON
    }
)
_STATE = ("customers", "started_at", "ended_at", "is_restored")  # a change in one begins another sighting
_MAX_RENUMBERED_SHARE = 0.2
_MIN_ROWS_OF_ONE_ID = 3
_FROZEN_HOURS = 12


@dataclass
class PollBatch:
    polls: pl.DataFrame = field(default_factory=POLLS.to_frame)
    sightings: pl.DataFrame = field(default_factory=SIGHTINGS.to_frame)
    rows_read: int = 0
    rows_rejected: int = 0
    first_rejected: str = ""
    details: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    assumptions: list[tuple[str, str, str | None, int]] = field(default_factory=list)  # kind, message, setting, rows


def read_polls(
    folder: Path, names: Sequence[str], source: PollSource, zone: str, max_rejected_share: float
) -> PollBatch:
    """`names` are relative to `folder`. A file that is no poll is only noted: it must never pass for an empty list."""
    with naming_file(Path(names[0]).with_name(Path(names[0]).name + (" and others" if len(names) > 1 else ""))):
        gathered = Gathered(folder, names, source)
        documents, batch = gathered.documents, PollBatch(warnings=gathered.warnings)
        own_times = _times_of(documents, source, zone)
        lists = _outage_lists(gathered, source, batch, is_dated=own_times.count() > 0)
        seen = [_with_times(each, own_times, source, zone) for each in lists]
        numbers = _note_polls(batch, documents, own_times, lists, seen)
        if lists:
            batch.warnings += _frozen_feed(documents, own_times, seen)
            _note_sightings(
                batch, documents, lists, [each.join(numbers, "instant", "left") for each in seen], source, zone
            )
    if batch.rows_rejected > max_rejected_share * batch.rows_read:
        raise StormlineError(
            f"{batch.rows_rejected:,} of the {counted(batch.rows_read, 'row')} of these polls are bad, more than "
            f"max_rejected_share = {max_rejected_share:g} under [validation] allows. "
            f"The first is {batch.first_rejected}."
        )
    batch.warnings = list(dict.fromkeys(batch.warnings))
    return batch


def _times_of(documents: list[Document], source: PollSource, zone: str) -> pl.Series:
    """A file's name says when it was saved. A time within may only say when the map last changed."""
    names = pl.Series([f"{each.file}/{each.part}" if each.part else each.file for each in documents], dtype=pl.String)
    written = [times_in_names(names), pl.Series([each.stamp for each in documents], dtype=pl.String)]
    instants = pl.repeat(None, len(documents), dtype=INSTANT, eager=True)
    for text in reversed(written) if source.columns.get("polled_at") else written:
        if instants.has_nulls() and text.count():
            instants = instants.fill_null(poll_instants(text.alias("the time of the poll"), source, zone))
    return instants


def _frozen_feed(documents: list[Document], own_times: pl.Series, seen: list[pl.DataFrame]) -> list[str]:
    """A warning if the map's own time stood still while it listed outages."""
    polls = pl.DataFrame([pl.Series("stamp", [each.stamp for each in documents], pl.String), own_times.alias("at")])
    listing = pl.concat(each["document"] for each in seen).unique()
    spans = polls[listing].drop_nulls().group_by("stamp").agg(hours=(pl.max("at") - pl.min("at")).dt.total_hours())
    return [
        f"the map's own time stayed at {quoted(stamp)} for {hours} hours while it listed outages. If it was frozen, "
        "take those polls out, or the outages last too long."
        for stamp, hours in spans.filter(pl.col("hours") >= _FROZEN_HOURS).sort("hours", "stamp").tail(1).rows()
    ]


def _outage_lists(gathered: Gathered, source: PollSource, batch: PollBatch, *, is_dated: bool) -> list[Understood]:
    lists, refusals = [], {}
    for listing in gathered.listings():
        try:
            lists.append(understand(listing, source, is_dated=is_dated))
        except NotALog as error:
            refusals[listing.path] = error
    if refusals and not lists and not any(each.has_empty_list for each in gathered.documents):
        path, why = next(iter(refusals.items()))
        raise Unreadable(f"in {quoted(path)}: {why}" if path else str(why))
    if any(each.has_start for each in lists):  # a list of districts may have ids and customers too
        refusals |= {each.listing.path: NotALog("") for each in lists if not each.has_start}
        lists = [each for each in lists if each.has_start]
    paths = list(dict.fromkeys(each.listing.path for each in lists))
    batch.warnings += [
        f"the list {quoted(path)} was left out: it does not have the columns of outages."
        for path in refusals
        if path not in paths
    ]
    if len(paths) > 1 and not source.sheets:
        batch.warnings.append(f"the lists {listed(sorted(paths))} all count. To choose among them, set sheets.")
    return lists


def _with_times(found: Understood, own_times: pl.Series, source: PollSource, zone: str) -> pl.DataFrame:
    listing = found.listing
    if found.times is None:
        return listing.seen.with_columns(instant=own_times.gather(listing.seen["document"]))
    times = pl.DataFrame({"record": listing.table.rows, "instant": poll_instants(found.times, source, zone)})
    return listing.seen.join(times, "record", "left", maintain_order="left")


def _note_polls(
    batch: PollBatch, documents: list[Document], own_times: pl.Series, lists: list[Understood], seen: list[pl.DataFrame]
) -> pl.DataFrame:
    """Returns `numbered_polls`."""
    paths = {each.listing.path for each in lists}
    holders = paths | {path.rpartition(".")[0] for path in paths}  # as districts are of their outages
    problems = [
        each.problem
        or (
            None
            if not holders.isdisjoint(each.lists) or (each.has_empty_list and not paths)
            else "has no list of outages"
        )
        for each in documents
    ]
    every = pl.DataFrame(
        {"source_file": [each.file for each in documents], "problem": problems, "own": own_times},
        {"source_file": pl.String, "problem": pl.String, "own": INSTANT},
    ).with_row_index("document")
    by_rows = [
        rows.select("document", "instant") for each, rows in zip(lists, seen, strict=True) if each.times is not None
    ]
    stated = (
        pl.concat([pl.DataFrame(schema={"document": pl.Int64, "instant": INSTANT}), *by_rows]).drop_nulls().unique()
    )
    polls = every.cast({"document": pl.Int64}).join(stated, "document", "left")
    polls = polls.with_columns(instant=pl.when(pl.col("problem").is_null()).then(pl.coalesce("instant", "own")))
    numbers = numbered_polls(polls["instant"])
    if numbers.is_empty() and lists:
        raise Unreadable(
            "does not say when it was polled. Put the time in each file's name, as in 2024-03-14T1705Z.json, or name "
            f'the column that has it, as in columns = {{ polled_at = "..." }}. It has {listed(lists[0].table.headers)}.'
        )
    undated = pl.when(pl.col("polled_at").is_null()).then(pl.lit("does not say when it was polled"))
    polls = polls.join(numbers, "instant", "left").with_columns(problem=pl.coalesce("problem", undated))
    batch.polls = polls.select(POLLS.names()).unique().sort("source_file", "polled_at")
    return numbers


def _note_sightings(
    batch: PollBatch,
    documents: list[Document],
    lists: list[Understood],
    seen: list[pl.DataFrame],
    source: PollSource,
    zone: str,
) -> None:
    files = pl.Series([each.file for each in documents], dtype=pl.String)
    tables: list[pl.DataFrame] = []
    rows, details = [], []
    for found, shown in zip(lists, seen, strict=True):
        records, parse_result = read_records(found, source, zone)
        shown = shown.filter(pl.col("record").is_in([*found.table.rows, *found.table.broken]))
        negative = records.filter(pl.col("customers") < 0).select(
            "record", reason=pl.lit("negative number of customers")
        )
        reasons = pl.concat([parse_result.rejected.select(record="source_row", reason="reason"), negative])
        untimed = pl.when(pl.col("poll").is_null()).then(pl.lit("the time of its poll cannot be read"))
        shown = shown.join(reasons, "record", "left").with_columns(reason=pl.coalesce("reason", untimed))
        _count_rows(batch, shown, files, found.listing.broken_rows)
        records = records.with_row_index("number", sum(each.height for each in tables))
        tables.append(records.with_columns(list=pl.lit(len(tables))))
        rows.append(shown.filter(pl.col("reason").is_null()).join(records.select("record", "number"), "record"))
        batch.warnings += parse_result.warnings
        assumed = parse_result.assumptions.group_by("kind", "message", "setting", maintain_order=True)
        batch.assumptions += assumed.agg(pl.col("row_count").sum()).rows()
        form = {"format": f"polls ({found.table.format})", "parts": found.listing.path, "skipped": ""}
        details.append(parse_result.details | form | {"time of poll": _describe_time(found)})
    batch.details, records = merge_details(details), pl.concat(tables).drop("record")
    shown = pl.concat(rows).select("number", "document", "source_row", "poll", "polled_at")
    if "id" not in source.columns:
        _check_ids(records, shown, [each.layout.chosen["id"] for each in lists if "id" in each.layout.chosen])
    batch.sightings = _runs(records, shown, files)


def _describe_time(found: Understood) -> str:
    return "the file's" if found.times is None else f"column {quoted(found.times.name)}"


def _count_rows(batch: PollBatch, shown: pl.DataFrame, files: pl.Series, broken_rows: int) -> None:
    bad = shown.drop_nulls("reason").sort("document", "source_row")
    batch.rows_read += shown.height + broken_rows
    batch.rows_rejected += bad.height + broken_rows
    for document, row, reason in bad.select("document", "source_row", "reason").head(1).rows():
        batch.first_rejected = batch.first_rejected or f"{files[document]} row {row}: {reason}"
    if broken_rows and not batch.first_rejected:
        batch.first_rejected = "a row that could not be split into cells"


def _check_ids(records: pl.DataFrame, shown: pl.DataFrame, headers: list[str]) -> None:
    """A row's number in the list, or one value for all, would merge some outages and count others twice."""
    named = records.filter(~pl.col("outage_key").str.starts_with(MADE_ID), pl.col("started_at").is_not_null())
    if named.is_empty():
        return
    outage = named.select("started_at", "region", "feeder", "latitude", "longitude").hash_rows()
    named = named.select("number", id=pl.col("outage_key").hash(), outage=outage)
    is_constant = named["id"].n_unique() == 1
    if not is_constant and named.select("id", "outage").n_unique() == named["outage"].n_unique():
        return
    rows = shown.join(named, "number")
    if is_constant:
        is_useless = (rows.group_by("poll").agg(pl.col("outage").n_unique())["outage"] >= _MIN_ROWS_OF_ONE_ID).any()
        is_useless &= records["started_at"].n_unique() >= _MIN_ROWS_OF_ONE_ID
    else:
        at_once = rows.group_by("outage", "poll").agg(at_once=pl.col("id").n_unique()).group_by("outage").max()
        in_all = rows.group_by("outage").agg(in_all=pl.col("id").n_unique()).join(at_once, "outage")
        is_useless = (in_all["in_all"] > in_all["at_once"]).sum() > max(_MAX_RENUMBERED_SHARE * in_all.height, 1)
    if is_useless:
        raise Unreadable(
            f"the ids in column {quoted(headers[0])} do not stay with one outage from poll to poll. "
            'Set columns = { id = "" } to go by start and place, or name a column that does.',
            ("columns.id", ""),
        )


def _runs(records: pl.DataFrame, shown: pl.DataFrame, files: pl.Series) -> pl.DataFrame:
    """Rows of one list that share a key are parts of one outage, and add up. Another list or file only repeats it."""
    light = records.select("number", "list", "likeness", *_STATE, outage=pl.col("outage_key").rank("dense"))
    rows = shown.join(light, "number")
    customers = pl.col("customers")
    if rows.select(pl.col("outage").cast(pl.Int64) * (1 << 32) + pl.col("poll")).to_series().n_unique() < rows.height:
        rows = (
            rows.unique(["outage", "poll", "document", "likeness"])
            .sort("is_restored", "source_row")
            .group_by("outage", "poll", "document", "list")
            .agg(
                pl.col("number", "source_row", "polled_at", "is_restored").first(),
                started_at=pl.col("started_at").min(),
                ended_at=pl.when(~pl.col("ended_at").has_nulls()).then(pl.col("ended_at").max()),
                customers=pl.when(customers.count() > 0).then(
                    customers.filter(~pl.col("is_restored") | pl.col("is_restored").all()).sum()
                ),
            )
            .sort("customers", "document", "list")
            .unique(["outage", "poll"], keep="last")
        )
    changes = [pl.col(name).ne_missing(pl.col(name).shift()) for name in ("outage", *_STATE)]
    rows = rows.sort("outage", "poll").with_columns(is_new=pl.any_horizontal(*changes, pl.col("poll").diff() != 1))
    firsts, lasts = rows.filter("is_new"), rows.filter(pl.col("is_new").shift(-1, fill_value=True))
    own = {"number", "list", "likeness", *SIGHTINGS}
    chosen = records[lasts["number"]]
    others = [column.name for column in chosen if column.name not in own and column.count()] or ["extra"]
    return lasts.select(
        *_STATE,
        "source_row",
        outage_key=chosen["outage_key"],
        first_seen_at=firsts["polled_at"],
        last_seen_at="polled_at",
        estimated_end_at=chosen["estimated_end_at"],
        source_file=files.gather(lasts["document"]),
        fields=chosen.select(pl.struct(others).struct.json_encode()).to_series(),
    ).select(SIGHTINGS.names())
