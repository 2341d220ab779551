"""Puts what a caller gives into the form in which a project has it: files and settings."""

import warnings
from collections.abc import Mapping
from numbers import Integral
from pathlib import Path
from typing import Any, TypeAlias

import pandas
import polars as pl
from pydantic import ValidationError

from stormline.common import StormlineError, StormlineWarning, counted
from stormline.config import CUSTOMERS_FROM_LOG, STORED_FIELDS, Project, ProjectSettings, describe_problem

Records: TypeAlias = str | Path | pl.DataFrame | pandas.DataFrame
CustomersServed: TypeAlias = int | Mapping[int, int] | Records | None


def as_frame(records: pl.DataFrame | pandas.DataFrame) -> pl.DataFrame:
    if isinstance(records, pl.DataFrame):
        return records
    if not isinstance(records, pandas.DataFrame):
        raise StormlineError(f"Give a path, or a pandas or polars DataFrame, not {type(records).__name__}.")
    has_own_index = any(name and name not in records for name in records.index.names)
    table = records.reset_index(drop=not has_own_index).rename(columns=str)
    if table.columns.has_duplicates:
        raise StormlineError(f'The frame has two columns named "{table.columns[table.columns.duplicated()][0]}".')
    as_text = ("object", "category", "period", "interval")
    mixed = [name for name, kind in table.dtypes.items() if str(kind).startswith(as_text)]
    return pl.from_pandas(table.astype(dict.fromkeys(mixed, "string")))


def source_of(records: Records, scratch: Path, name: str = "frame") -> dict[str, Any]:
    """Its block of settings. A frame goes through a file, so that the same reader checks it."""
    if isinstance(records, str | Path):
        return {"files": str(records)}
    as_frame(records).write_parquet(path := scratch / f"{name}.parquet")
    return {"files": str(path)}


def log_of(outages: Records, scratch: Path) -> dict[str, Any]:
    if isinstance(outages, str | Path) or not {"source_row", "started_at"} <= {*(frame := as_frame(outages)).columns}:
        return source_of(outages, scratch)
    # From read_outages or a warehouse, so its columns need no guessing, and the derived ones are made anew.
    if frame.is_empty():
        raise StormlineError("The frame has no outages.")
    if "outage_id" in frame:  # A made-up id is made again, so that rows match as they did in their files.
        given = pl.col("outage_id").cast(pl.String)
        frame = frame.with_columns(pl.when(~given.str.contains("^auto-[0-9a-f]{16}$")).then(given))
    _warn_of_unlike_minutes(frame)
    columns = {each.name: name for name, each in STORED_FIELDS.items() if name in frame and frame[name].count()}
    return source_of(frame.select(columns.values()), scratch) | {"columns": columns}


def _warn_of_unlike_minutes(frame: pl.DataFrame) -> None:
    """A figure that the log stated cannot be told from one that an edit left behind."""
    if not {"customers", "customer_minutes", "duration_minutes"} <= {*frame.columns}:
        return
    stated, product = pl.col("customer_minutes"), pl.col("customers") * pl.col("duration_minutes")
    if (unlike := frame.filter((stated - product).abs() > 1e-6 * product)).height:
        counts, other = unlike.select(stated.sum(), other=product.sum()).row(0)
        text = (
            f"In {counted(unlike.height, 'row')}, customer_minutes comes to {counts:,.0f}, and customers times "
            f"duration to {other:,.0f}. The first counts, as is right if the log stated it. "
            "If you changed the rows, drop that column."
        )
        warnings.warn(text, StormlineWarning, stacklevel=4)


def customers_of(served: CustomersServed, scratch: Path) -> int | str | None:
    if isinstance(served, pandas.Series):
        served = dict(zip(served.index, served, strict=True))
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
