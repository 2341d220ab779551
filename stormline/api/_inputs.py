"""Puts what a caller gives into the form in which a project has it: files and settings."""

from collections.abc import Mapping
from numbers import Integral
from pathlib import Path
from typing import Any, TypeAlias

import pandas
import polars as pl
from pydantic import ValidationError

from stormline._errors import StormlineError
from stormline.config import CUSTOMERS_FROM_LOG, Project, ProjectSettings, describe_problem

Records: TypeAlias = str | Path | pl.DataFrame | pandas.DataFrame
CustomersServed: TypeAlias = int | Mapping[int, int] | Records | None

# By role, the column of the table outages that plays it.
_OWN_COLUMNS = {
    "id": "outage_id",
    "start": "started_at",
    "end": "ended_at",
    "duration": "duration_minutes",
    "planned": "is_planned",
    "loss_of_supply": "is_loss_of_supply",
    "terminal": "is_terminal",
    "voltage": "voltage_kv",
    "length": "length_km",
    "kva": "load_kva",
    "mw": "load_mw",
    **{name: name for name in ("customers", "customer_minutes", "customer_id", "customers_served", "cause", "region")},
    **{name: name for name in ("feeder", "equipment", "device", "operations", "latitude", "longitude")},
}


def as_frame(records: pl.DataFrame | pandas.DataFrame) -> pl.DataFrame:
    if isinstance(records, pl.DataFrame):
        return records
    if not isinstance(records, pandas.DataFrame):
        raise StormlineError(f"Give a path, or a pandas or polars DataFrame, not {type(records).__name__}.")
    table = records.reset_index(drop=not any(records.index.names)).rename(columns=str)
    mixed = [name for name, kind in table.dtypes.items() if kind == "object"]
    return pl.from_pandas(table.astype(dict.fromkeys(mixed, "string")))


def source_of(records: Records, scratch: Path, name: str = "frame") -> dict[str, Any]:
    """Its block of settings. A frame goes through a file, so that the same reader checks it."""
    if isinstance(records, str | Path):
        return {"files": str(records)}
    as_frame(records).write_parquet(path := scratch / f"{name}.parquet")
    return {"files": str(path)}


def log_of(outages: Records, scratch: Path) -> dict[str, Any]:
    if isinstance(outages, str | Path) or "source_row" not in (frame := as_frame(outages)):
        return source_of(outages, scratch)
    # From read_outages or a warehouse, so its columns need no guessing, and the derived ones are made anew.
    columns = {role: name for role, name in _OWN_COLUMNS.items() if name in frame and frame[name].count()}
    return source_of(frame.select(columns.values()), scratch) | {"columns": columns}


def customers_of(served: CustomersServed, scratch: Path) -> int | str | None:
    if isinstance(served, Mapping):
        served = pl.DataFrame({"year": list(served), "customers_served": list(served.values())})
    if isinstance(served, Records):
        is_word = isinstance(served, str) and served == CUSTOMERS_FROM_LOG
        return CUSTOMERS_FROM_LOG if is_word else source_of(served, scratch, "customers_served")["files"]
    return int(served) if isinstance(served, Integral) else served


def project_of(timezone: str, customers_served: int | str | None = None, **blocks: object) -> Project:
    utility = {"name": "", "timezone": timezone, "customers_served": customers_served}
    try:
        settings = ProjectSettings.model_validate({"utility": utility, "schedule": {"settle_seconds": 0}, **blocks})
    except ValidationError as error:
        raise StormlineError(" ".join(describe_problem(each, ProjectSettings) for each in error.errors())) from None
    return Project(Path.cwd(), settings)
