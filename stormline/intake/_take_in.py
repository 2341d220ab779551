"""Reads and validates input files. Needs no warehouse, so it can run on another machine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import polars as pl

from stormline._errors import StormlineError
from stormline._faults import is_passing_fault
from stormline._text import counted
from stormline.config import Source
from stormline.readers import Limits, Reading, latest_plausible_instant, read_assets, read_customers_served
from stormline.readers.outages import read_outages
from stormline.readers.units import read_unit_events, read_units
from stormline.readers.weather import read_weather
from stormline.transforms.validation import SuiteError, Suites, validate

# By the setting that lists the files. Each takes the path, its block of settings and the utility's zone.
READERS: dict[str, Callable[[Path, Any, str], Reading]] = {
    "outages": read_outages,
    "weather": read_weather,
    "assets": lambda path, source, _: read_assets(path, source),
    "customers_served": lambda path, _source, _zone: read_customers_served(path),
    "units": lambda path, source, _: read_units(path, source),
    "unit_events": read_unit_events,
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


def take_in(requests: Sequence[FileRequest]) -> list[Intake]:
    suites = Suites()
    try:
        intakes = [_take_in_one(request, suites) for request in requests]
        suites.finish()
    except SuiteError as error:
        return [Intake(held_because=f"it could not be validated. {error}")] * len(requests)
    return intakes


def _take_in_one(request: FileRequest, suites: Suites) -> Intake:
    try:
        read = READERS[request.kind]
        validated = validate(read(request.path, request.source, request.timezone), request.limits, suites)
    except Exception as error:
        if is_passing_fault(error) or isinstance(error, SuiteError):
            raise
        if isinstance(error, StormlineError):
            return Intake(held_because=_without_name(str(error), request))
        # One strange file must not keep the others out.
        return Intake(held_because=f"it could not be read ({type(error).__name__}: {error})")
    reading = validated.reading
    rejected = reading.rejected.height
    if reading.rows_read != reading.rows_accepted + rejected + reading.rows_duplicate:
        return Intake(held_because=f"not all of its {reading.rows_read:,} rows could be accounted for")
    intake = Intake(
        tables={"rejected": reading.rejected, "validations": validated.results},
        counts={
            "rows_read": reading.rows_read,
            "rows_accepted": reading.rows_accepted,
            "rows_rejected": rejected,
            "rows_duplicate": reading.rows_duplicate,
        },
        details=reading.details,
        warnings=tuple(_without_name(warning, request) for warning in reading.warnings),
    )
    if rejected > request.max_rejected_share * reading.rows_read:
        return replace(intake, held_because=_too_many_rejected(reading, request.max_rejected_share))
    outages = reading.tables.get("outages")
    return replace(
        intake,
        tables=intake.tables | {f"{name}_rows": frame for name, frame in reading.tables.items()},
        latest_instant=_latest_instant(reading, request.limits),
        has_customers=outages is not None and outages["customers"].count() + outages["customer_id"].count() > 0,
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
