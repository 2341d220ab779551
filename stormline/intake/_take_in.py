"""Reads and validates input files. Needs no warehouse, so it can run on another machine."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from stormline._errors import StormlineError
from stormline._faults import is_passing_fault
from stormline._text import counted
from stormline.config import Source
from stormline.readers import (
    LEFT_OUT,
    Limits,
    Reading,
    latest_plausible_instant,
    read_assets,
    read_customers_served,
    read_snapshot_pieces,
)
from stormline.readers.outages import join_pieces, read_outage_pieces, read_outages
from stormline.readers.tables import is_large
from stormline.readers.units import read_unit_events, read_units
from stormline.readers.weather import read_weather
from stormline.transforms.validation import SuiteError, Suites, Validated, validate

# By the setting that lists the files. Each takes the path, its block of settings and the utility's zone.
READERS: dict[str, Callable[[Path, Any, str], Reading]] = {
    "outages": read_outages,
    "weather": read_weather,
    "snapshots": lambda path, source, zone: join_pieces(list(read_snapshot_pieces(path, source, zone))),
    "assets": lambda path, source, _: read_assets(path, source),
    "customers_served": lambda path, _source, _zone: read_customers_served(path),
    "units": lambda path, source, _: read_units(path, source),
    "unit_events": read_unit_events,
}
_PIECE_READERS: dict[str, Callable[[Path, Any, str], Iterator[Reading]]] = {
    "outages": read_outage_pieces,
    "snapshots": read_snapshot_pieces,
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
    details: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


_Read = Callable[[FileRequest, Suites], tuple[Validated, Intake]]


def take_in(requests: Sequence[FileRequest]) -> list[Intake]:
    return _take_in_all(requests, _read_whole)


def needs_pieces(request: FileRequest) -> bool:
    return request.kind in _PIECE_READERS and is_large(request.path)


def take_in_pieces(request: FileRequest, store: Callable[[pl.DataFrame, int], None]) -> Intake:
    """Hands a log's accepted rows to `store` as they come, with how many came before. If it is held, drop them."""
    return _take_in_all([request], partial(_read_in_pieces, store))[0]


class _StoreError(Exception):
    """Carries a fault of the warehouse, which is no reason to hold the file."""


def _take_in_all(requests: Sequence[FileRequest], read: _Read) -> list[Intake]:
    suites = Suites()
    try:
        intakes = [_take_in_one(request, suites, read) for request in requests]
        suites.finish()
    except SuiteError as error:
        return [Intake(held_because=f"it could not be validated. {error}")] * len(requests)
    except _StoreError as error:
        raise error.args[0] from None
    return intakes


def _read_whole(request: FileRequest, suites: Suites) -> tuple[Validated, Intake]:
    reading = READERS[request.kind](request.path, request.source, request.timezone)
    validated = validate(reading, request.limits, suites)
    return validated, _facts_of_rows(validated.reading, request.limits)


def _read_in_pieces(
    store: Callable[[pl.DataFrame, int], None], request: FileRequest, suites: Suites
) -> tuple[Validated, Intake]:
    pieces, results, facts, stored = [], [], [], 0
    for piece in _PIECE_READERS[request.kind](request.path, request.source, request.timezone):
        validated = validate(piece, request.limits, suites)
        outages = validated.reading.tables[request.kind]
        try:
            store(outages, stored)
        except Exception as error:
            raise _StoreError(error) from None
        stored += outages.height
        facts.append(_facts_of_rows(validated.reading, request.limits))
        results.append(validated.results)
        pieces.append(_without_rows(validated.reading))
        del piece, validated, outages
    counts = pl.col("rows_checked", "rows_failed")
    summed = pl.concat(results, how="diagonal")
    if summed.height:
        summed = summed.group_by(pl.exclude("rows_checked", "rows_failed"), maintain_order=True).agg(counts.sum())
    latest = max((each.latest_instant for each in facts if each.latest_instant), default=None)
    known = Intake(latest_instant=latest, has_customers=any(each.has_customers for each in facts))
    return Validated(join_pieces(pieces), summed), known


def _without_rows(reading: Reading) -> Reading:
    """What is kept is copied, since a few values would hold on to the whole text that they were cut from."""

    def copied(frame: pl.DataFrame) -> pl.DataFrame:
        return pl.DataFrame(frame.to_dict(as_series=False), schema=frame.schema)

    return replace(
        reading,
        tables={name: copied(frame.clear()) for name, frame in reading.tables.items()},
        rejected=copied(reading.rejected),
        rejected_sizes=copied(reading.rejected_sizes),
        raw_text=lambda rows: pl.repeat(None, rows.height, dtype=pl.String, eager=True),
    )


def _facts_of_rows(reading: Reading, limits: Limits) -> Intake:
    outages = reading.tables.get("outages")
    has_customers = outages is not None and outages["customers"].count() + outages["customer_id"].count() > 0
    return Intake(latest_instant=_latest_instant(reading, limits), has_customers=has_customers)


def _take_in_one(request: FileRequest, suites: Suites, read: _Read) -> Intake:
    try:
        validated, facts = read(request, suites)
    except Exception as error:
        if is_passing_fault(error) or isinstance(error, SuiteError | _StoreError):
            raise
        if isinstance(error, StormlineError):
            return Intake(held_because=_without_name(str(error), request))
        # One strange file must not keep the others out.
        return Intake(held_because=f"it could not be read ({type(error).__name__}: {error})")
    reading = validated.reading
    rejected = reading.rejected.height
    if reading.rows_read != reading.rows_accepted + rejected + reading.rows_duplicate:
        return Intake(held_because=f"not all of its {reading.rows_read:,} rows could be accounted for")
    if reading.line_count and reading.line_count != reading.rows_read + reading.other_lines.total():
        return Intake(held_because=f"not all of its {reading.line_count:,} lines could be accounted for")
    sized = reading.rejected.join(
        reading.rejected_sizes, ["source_part", "source_row"], "left", nulls_equal=True, maintain_order="left"
    )
    intake = Intake(
        tables={"rejected": sized, "validations": validated.results},
        counts={
            "rows_read": reading.rows_read,
            "rows_accepted": reading.rows_accepted,
            "rows_rejected": rejected,
            "rows_duplicate": reading.rows_duplicate,
            "rows_left_out": reading.other_lines[LEFT_OUT],
        },
        details=reading.details,
        warnings=tuple(_without_name(warning, request) for warning in reading.warnings),
    )
    if rejected > request.max_rejected_share * reading.rows_read:
        return replace(intake, held_because=_too_many_rejected(reading, request.max_rejected_share))
    rows = {f"{name}_rows": frame for name, frame in reading.tables.items()}
    return replace(
        intake,
        tables=intake.tables | rows | {"doubts": reading.doubts.drop("subject")},
        latest_instant=facts.latest_instant,
        has_customers=facts.has_customers,
    )


def _without_name(message: str, request: FileRequest) -> str:
    return message.removeprefix(f"{request.path}: ").removeprefix(f"{request.path.name}: ")


def _too_many_rejected(reading: Reading, max_share: float) -> str:
    first = reading.rejected.row(0, named=True)
    return (
        f"{reading.rejected.height:,} of its {counted(reading.rows_read, 'row')} are bad, more than "
        f"max_rejected_share = {max_share:g} under [validation] allows. The first is row {first['source_row']}: "
        f"{first['reason'].rstrip('.')}. The view held_file_rows has them all."
    )


def _latest_instant(reading: Reading, limits: Limits) -> datetime | None:
    instants = []
    for name, frame in reading.tables.items():
        if name in ("outages", "unit_events"):
            instants.append(frame.select(latest_plausible_instant(limits)).item())
        elif column := next((each for each in ("observed_at", "started_at", "local_date") if each in frame), None):
            instants.append(frame[column].cast(pl.Datetime("us", "UTC")).max())
    return max((instant for instant in instants if isinstance(instant, datetime)), default=None)
