"""Reads and validates input files. Needs no warehouse, so it can run on another machine."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from stormline.common import StormlineError, counted, is_transient
from stormline.config import Source
from stormline.readers import (
    LEFT_OUT,
    Limits,
    ParseResult,
    latest_plausible_instant,
    read_assets,
    read_customers_served,
    read_snapshot_chunks,
)
from stormline.readers.outages import join_chunks, read_outage_chunks, read_outages
from stormline.readers.tables import is_large
from stormline.readers.units import read_unit_events, read_units
from stormline.readers.weather import read_weather
from stormline.transforms.validation import Validated, validate

# By the setting that lists the files. Each takes the path, its block of settings and the utility's zone.
READERS: dict[str, Callable[[Path, Any, str], ParseResult]] = {
    "outages": read_outages,
    "weather": read_weather,
    "snapshots": lambda path, source, zone: join_chunks(list(read_snapshot_chunks(path, source, zone))),
    "assets": lambda path, source, _: read_assets(path, source),
    "customers_served": lambda path, _source, _zone: read_customers_served(path),
    "units": lambda path, source, _: read_units(path, source),
    "unit_events": read_unit_events,
}
_CHUNK_READERS: dict[str, Callable[[Path, Any, str], Iterator[ParseResult]]] = {
    "outages": read_outage_chunks,
    "snapshots": read_snapshot_chunks,
}


@dataclass(frozen=True)
class FileRequest:
    path: Path
    name: str  # relative to the project
    kind: str
    source: Source
    timezone: str
    limits: Limits
    max_rejected_share: float


@dataclass(frozen=True)
class Intake:
    held_because: str | None = None
    tables: dict[str, pl.DataFrame] = field(default_factory=dict)  # by the name of their table in the store schema
    counts: dict[str, int] = field(default_factory=dict)
    latest_instant: datetime | None = None
    has_customers: bool = False
    max_customers: int = 0
    details: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


_Read = Callable[[FileRequest], tuple[Validated, Intake]]


def ingest(requests: Sequence[FileRequest]) -> list[Intake]:
    return [_ingest_one(request, _read_whole) for request in requests]


def needs_chunks(request: FileRequest) -> bool:
    return request.kind in _CHUNK_READERS and is_large(request.path)


def ingest_chunks(request: FileRequest, store: Callable[[pl.DataFrame, int], None]) -> Intake:
    """Hands a log's accepted rows to `store` as they come, with how many came before. If it is held, drop them."""
    return _ingest_one(request, partial(_read_in_chunks, store))


class _StoreError(Exception):
    """Carries a fault of the warehouse, which is no reason to hold the file."""


def _read_whole(request: FileRequest) -> tuple[Validated, Intake]:
    parse_result = READERS[request.kind](request.path, request.source, request.timezone)
    validated = validate(parse_result, request.limits)
    return validated, facts_of_rows(validated.parse_result, request.limits)


def _read_in_chunks(store: Callable[[pl.DataFrame, int], None], request: FileRequest) -> tuple[Validated, Intake]:
    chunks, results, facts, stored, max_customers = [], [], [], 0, 0
    for chunk in _CHUNK_READERS[request.kind](request.path, request.source, request.timezone):
        validated = validate(chunk, request.limits)
        outages = validated.parse_result.tables[request.kind]
        try:
            store(outages, stored)
        except Exception as error:
            raise _StoreError(error) from None
        stored, max_customers = stored + outages.height, max(max_customers, validated.max_customers)
        facts.append(facts_of_rows(validated.parse_result, request.limits))
        results.append(validated.results)
        chunks.append(_without_rows(validated.parse_result))
        del chunk, validated, outages
    counts = pl.col("rows_checked", "rows_failed")
    summed = pl.concat(results, how="diagonal")
    if summed.height:
        summed = summed.group_by(pl.exclude("rows_checked", "rows_failed"), maintain_order=True).agg(counts.sum())
    latest = max((each.latest_instant for each in facts if each.latest_instant), default=None)
    known = Intake(latest_instant=latest, has_customers=any(each.has_customers for each in facts))
    return Validated(join_chunks(chunks), summed, max_customers), known


def _without_rows(parse_result: ParseResult) -> ParseResult:
    """What is kept is copied, since a few values would hold on to the whole text that they were cut from."""

    def copied(frame: pl.DataFrame) -> pl.DataFrame:
        return pl.DataFrame(frame.to_dict(as_series=False), schema=frame.schema)

    return replace(
        parse_result,
        tables={name: copied(frame.clear()) for name, frame in parse_result.tables.items()},
        rejected=copied(parse_result.rejected),
        rejected_sizes=copied(parse_result.rejected_sizes),
        raw_text=lambda rows: pl.repeat(None, rows.height, dtype=pl.String, eager=True),
    )


def facts_of_rows(parse_result: ParseResult, limits: Limits) -> Intake:
    outages = parse_result.tables.get("outages")
    has_customers = outages is not None and outages["customers"].count() + outages["customer_id"].count() > 0
    return Intake(latest_instant=_latest_instant(parse_result, limits), has_customers=has_customers)


def _ingest_one(request: FileRequest, read: _Read) -> Intake:
    try:
        validated, facts = read(request)
    except _StoreError as error:
        raise error.args[0] from None
    except Exception as error:
        if is_transient(error):
            raise
        if isinstance(error, StormlineError):
            return Intake(held_because=_without_name(str(error), request))
        # One strange file must not keep the others out.
        return Intake(held_because=f"it could not be read ({type(error).__name__}: {error})")
    parse_result = validated.parse_result
    rejected = parse_result.rejected.height
    if parse_result.rows_read != parse_result.rows_accepted + rejected + parse_result.rows_duplicate:
        return Intake(held_because=f"not all of its {parse_result.rows_read:,} rows could be accounted for")
    if parse_result.line_count and parse_result.line_count != parse_result.rows_read + parse_result.other_lines.total():
        return Intake(held_because=f"not all of its {parse_result.line_count:,} lines could be accounted for")
    sized = parse_result.rejected.join(
        parse_result.rejected_sizes, ["source_part", "source_row"], "left", nulls_equal=True, maintain_order="left"
    )
    intake = Intake(
        tables={"rejected": sized, "validations": validated.results},
        counts={
            "rows_read": parse_result.rows_read,
            "rows_accepted": parse_result.rows_accepted,
            "rows_rejected": rejected,
            "rows_duplicate": parse_result.rows_duplicate,
            "rows_left_out": parse_result.other_lines[LEFT_OUT],
        },
        max_customers=validated.max_customers,
        details=parse_result.details,
        warnings=tuple(_without_name(warning, request) for warning in parse_result.warnings),
    )
    if rejected > request.max_rejected_share * parse_result.rows_read:
        return replace(intake, held_because=_too_many_rejected(parse_result, request.max_rejected_share))
    rows = {f"{name}_rows": frame for name, frame in parse_result.tables.items()}
    return replace(
        intake,
        tables=intake.tables | rows | {"assumptions": parse_result.assumptions.drop("subject")},
        latest_instant=facts.latest_instant,
        has_customers=facts.has_customers,
    )


def _without_name(message: str, request: FileRequest) -> str:
    return message.removeprefix(f"{request.path}: ").removeprefix(f"{request.path.name}: ")


def _too_many_rejected(parse_result: ParseResult, max_share: float) -> str:
    first = parse_result.rejected.row(0, named=True)
    return (
        f"{parse_result.rejected.height:,} of its {counted(parse_result.rows_read, 'row')} are bad, more than "
        f"max_rejected_share = {max_share:g} under [validation] allows. The first is row {first['source_row']}: "
        f"{first['reason'].rstrip('.')}. The view held_file_rows has them all."
    )


def _latest_instant(parse_result: ParseResult, limits: Limits) -> datetime | None:
    instants = []
    for name, frame in parse_result.tables.items():
        if name in ("outages", "unit_events"):
            instants.append(frame.select(latest_plausible_instant(limits)).item())
        elif column := next((each for each in ("observed_at", "started_at", "local_date") if each in frame), None):
            instants.append(frame[column].cast(pl.Datetime("us", "UTC")).max())
    return max((instant for instant in instants if isinstance(instant, datetime)), default=None)
