"""One list's distinct records, as the reader of logs understands them."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from stormline.common import fingerprint
from stormline.config import PollSource
from stormline.readers._frames import INSTANT, ParseResult
from stormline.readers.outages import Layout, NotALog, find_layout, read_open_rows, says_restored
from stormline.readers.polls._gather import Listing
from stormline.readers.tables import Table, Unreadable, found_columns, key, parse_counts, quoted, roles_among

MADE_ID = "poll-"  # then a digest of the place, and one of the start
NO_PLACE = "anywhere"
_PLACE = ("region", "feeder", "customer_id", "latitude", "longitude")
_NO_START = "(no start)"
_RESTORED_COUNT = "(num|number|total)?(of)?(cust(omer)?s?restored|restoredcust(omer)?s?)(count)?"
_LIST_OF_RESTORED = "(recently)?(restored|resolved|closed)(outages|incidents)?"


@dataclass(frozen=True)
class Understood:
    listing: Listing
    layout: Layout
    table: Table  # without the time of the poll, and without rows that have nothing else
    times: pl.Series | None  # as written, for each row of the listing's table

    @property
    def has_start(self) -> bool:
        return bool({"start", "start_date"} & self.layout.chosen.keys())


def _time_column(table: Table, source: PollSource, is_dated: bool) -> str | None:
    """A plain "timestamp" is the poll's time only where the files give none."""
    if "polled_at" in source.columns:
        return next((name for name in table.headers if key(name) == key(source.columns["polled_at"]) != ""), None)
    free = [name for name in table.headers if key(name) not in map(key, [*source.columns.values(), *source.ignore])]
    roles = ("polled_at",) if is_dated else ("polled_at", "stamp")
    return next((name for role in roles for name in free if role in roles_among("polls", [name])), None)


def understand(listing: Listing, source: PollSource, *, is_dated: bool) -> Understood:
    """Raises NotALog for a list of something else. `is_dated` says that the files give their own times."""
    table, times = listing.table, None
    if (header := _time_column(table, source, is_dated)) and table.cells.width > 1:
        times, cells = table.cells[header], table.cells.drop(header)
        is_filled = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
        table = replace(table, cells=cells.filter(is_filled), rows=table.rows.filter(is_filled))
    table = _with_one_count(table)
    layout = find_layout(table, _of_rows(source), is_poll=True)
    found = Understood(listing, layout, table, times)
    if not (found.has_start or {"id", "customers"} <= layout.chosen.keys()):
        raise NotALog(
            f"needs a start, or an id and the customers. {found_columns(listing.table)} Name them under [[polls]], "
            'as in columns = { id = "...", start = "...", customers = "..." }. '
            "Counts of customers out by place belong under [[snapshots]]."
        )
    return found


def _with_one_count(table: Table) -> Table:
    """Counts that are never given together are one field, which the map has renamed."""
    names = [name for name in table.headers if "customers" in roles_among("outages", [name])]
    if len(names) < 2 or table.cells.select(pl.sum_horizontal(pl.col(names).is_not_null()).max()).item() != 1:
        return table
    return replace(table, cells=table.cells.with_columns(pl.coalesce(names)).drop(names[1:]))


def _with_masks_halved(table: Table, header: str | None) -> tuple[Table, list[str]]:
    """Left blank, a count that falls to "<5" would stay at its last figure."""
    if header is None or header not in table.headers:
        return table, []
    limits = table.cells[header].str.extract(r"(?i)^(?:<=?|(?:less|fewer) than) ?(\d{1,4})$").cast(pl.Int64)
    if not limits.count():
        return table, []
    counts = ((limits + 1) // 2).cast(pl.String).fill_null(table.cells[header])
    warning = f'a count such as "<5" in column {quoted(header)} is taken as half its limit, rounded up.'
    return replace(table, cells=table.cells.with_columns(counts.alias(header))), [warning]


def _less_the_restored(records: pl.DataFrame) -> pl.DataFrame | None:
    """None unless the count stays put as `restored` rises. If it falls, it is already of those still out."""
    count, restored = pl.col("customers"), pl.col("restored")
    levels = records.group_by("outage_key").agg(alone=count.n_unique(), summed=(count + restored).n_unique())
    if levels["summed"].sum() <= levels["alone"].sum() or records.select((restored > count).any()).item():
        return None
    return records.with_columns(customers=count - restored.fill_null(0))


def _of_rows(source: PollSource) -> PollSource:
    return source.model_copy(update={"columns": {k: v for k, v in source.columns.items() if k != "polled_at"}})


def read_records(found: Understood, source: PollSource, zone: str) -> tuple[pl.DataFrame, ParseResult]:
    """The fields of each accepted `record`, with its outage_key, is_restored and a `likeness` that copies share."""
    table, layout = found.table, found.layout
    if not found.has_start:  # a stand-in, since every row of a log has one
        if {"end", "end_date", "end_time", "estimated_end"} & layout.chosen.keys() and source.time_format:
            raise Unreadable("has an end but no start, so time_format cannot be applied. Name the start in columns.")
        table = replace(table, cells=table.cells.with_columns(pl.lit("2000-01-01T00:00:00Z").alias(_NO_START)))
        layout = replace(layout, chosen=layout.chosen | {"start": _NO_START})
        source = source.model_copy(update={"time_format": None})
    table, warnings = _with_masks_halved(table, layout.chosen.get("customers"))
    unused = [name for name in layout.unused(table) if key(name) not in map(key, source.ignore)]
    restored = next((name for name in unused if re.fullmatch(_RESTORED_COUNT, key(name))), None)
    layout = replace(layout, suspects={name: kind for name, kind in layout.suspects.items() if name != restored})
    parse_result = read_open_rows(Path(), table, layout, _of_rows(source), zone)
    is_restored, status = says_restored(table, unused)
    is_over_by_list = bool(re.fullmatch(_LIST_OF_RESTORED, key(found.listing.path.rpartition(".")[2])))
    facts = pl.DataFrame({"record": table.rows, "likeness": table.cells.hash_rows()}).with_columns(
        is_restored=is_restored.fill_null(is_over_by_list),
        restored=parse_counts(table.cells[restored], table, source.decimal)[0] if restored else None,
    )
    records = parse_result.tables["outages"].rename({"source_row": "record"}).drop("source_part", "duration_minutes")
    if not found.has_start:
        records = records.with_columns(started_at=pl.lit(None, INSTANT))
    records = _keyed(records.join(facts, "record"))
    if restored and (still_out := _less_the_restored(records)) is not None:
        records = still_out
        warnings.append(f"the customers still out are taken as the count less column {quoted(restored)}.")
    details = parse_result.details | {"restoration by": f"column {quoted(status)}" if status else ""}
    return records.drop("restored"), replace(
        parse_result, details=details, warnings=(*parse_result.warnings, *warnings)
    )


def _keyed(records: pl.DataFrame) -> pl.DataFrame:
    names = ["started_at", *_PLACE]
    unnamed = records.filter(pl.col("outage_id").is_null()).select(names).unique()
    made = [_made_id(start, place) for start, *place in unnamed.with_columns(pl.col("started_at").dt.epoch()).rows()]
    keys = unnamed.with_columns(made=pl.Series(made, dtype=pl.String))
    records = records.join(keys, names, "left", nulls_equal=True, maintain_order="left")
    return records.with_columns(outage_key=pl.coalesce("outage_id", "made")).drop("made", "outage_id")


def _made_id(start: int | None, place: list[object]) -> str:
    where = fingerprint(place)[:8] if any(each is not None for each in place) else NO_PLACE
    return f"{MADE_ID}{where}-{fingerprint(start)[:8]}"
