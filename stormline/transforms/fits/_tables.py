"""The form in which a fit hands back its rows, and helpers for the frames that it is given."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from stormline.models.statistics import Floats, Integers

Row = dict[str, Any]
Tables = dict[str, list[Row] | pl.DataFrame]  # by the name of the table

MILLISECONDS_PER_HOUR = 3.6e6


def frame_of(rows: list[Row] | pl.DataFrame, schema: pl.Schema) -> pl.DataFrame:
    """The rows with all of the table's columns. What is missing or not finite becomes null."""
    return finite(in_schema(rows, schema))


def in_schema(rows: list[Row] | pl.DataFrame, schema: pl.Schema) -> pl.DataFrame:
    given = set(rows.columns) if isinstance(rows, pl.DataFrame) else set().union(*rows)
    if unknown := given - set(schema):
        raise KeyError(f"The dictionary has no column {min(unknown)}.")
    if not isinstance(rows, pl.DataFrame):
        return pl.DataFrame(rows, schema=schema)
    return pl.concat([pl.DataFrame(schema=schema), rows.cast({name: schema[name] for name in given})], how="diagonal")


def finite(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(pl.when(pl.col(pl.Float64).is_finite()).then(pl.col(pl.Float64)))


def split(frame: pl.DataFrame, column: str, keys: Sequence[Hashable]) -> Mapping[Any, pl.DataFrame]:
    """The rows of each key, without the column. A key that has none gets an empty frame."""
    parts = frame.partition_by(column, as_dict=True, include_key=False)
    empty = frame.clear().drop(column)
    return {key: parts.get((key,), empty) for key in keys}


def floats(frame: pl.DataFrame, column: str) -> Floats:
    """A column with NaN for null."""
    return np.asarray(frame[column].cast(pl.Float64).to_numpy(), dtype=np.float64)


def blocks_of(days: pl.Series, block_days: int) -> Integers:
    """Each day's block. Counted from 1970, so that blocks stay put as the record grows."""
    return np.asarray(days.cast(pl.Int64).to_numpy() // block_days, dtype=np.int64)


def interval(limits: Sequence[float | Floats | None], prefix: str = "") -> Row:
    return {f"{prefix}ci_low": limits[0], f"{prefix}ci_high": limits[1]}
