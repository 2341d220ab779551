"""Fits again only the strata, regions or years whose data changed."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from functools import partial
from typing import TypeVar

import polars as pl
from threadpoolctl import threadpool_limits

from stormline.flows._context import StepContext
from stormline.transforms.analysis._tables import Tables, frame_of

Job = TypeVar("Job")
Key = TypeVar("Key", str, int)


def refit(
    context: StepContext, fit: Callable[[Job], Tables], jobs: Mapping[Key, Job], key_column: str, tables: Sequence[str]
) -> None:
    """Make ``tables`` hold the rows that ``fit`` gives for each job, with the job's key in ``key_column``."""
    warehouse, note = context.warehouse, f"fitted {tables[0]}"
    before = json.loads(warehouse.recall(note) or "{}")
    digests = {str(key): digest_of([context.basis, job]) for key, job in jobs.items()}
    if digests == before:
        return
    due = [key for key in jobs if digests[str(key)] != before.get(str(key))]
    results = context.mapper(partial(on_one_thread, fit), [jobs[key] for key in due])
    for table in tables:
        stored = warehouse.table(table)
        is_kept = pl.col(key_column).cast(pl.String).is_in([str(key) for key in jobs if key not in due])
        fitted: list[pl.DataFrame] = [
            frame_of(result[table], stored.schema).with_columns(
                pl.lit(key, stored.schema[key_column]).alias(key_column)
            )
            for key, result in zip(due, results, strict=True)
            if table in result
        ]
        warehouse.replace(table, pl.concat([stored.filter(is_kept), *fitted]).sort(key_column, maintain_order=True))
    warehouse.remember(note, json.dumps(digests))


def on_one_thread(fit: Callable[[Job], Tables], job: Job) -> Tables:
    """The matrices are small: a pool of BLAS threads spends several times longer waiting than working."""
    with threadpool_limits(1, "blas"):
        return fit(job)


def digest_of(value: object) -> str:
    if isinstance(value, pl.DataFrame):
        content = str(value.schema).encode() + (value.hash_rows().to_numpy().tobytes() if value.width else b"")
    elif is_dataclass(value):
        return digest_of([getattr(value, each.name) for each in fields(value)])
    elif isinstance(value, list | tuple):
        content = "".join(map(digest_of, value)).encode()
    else:
        content = repr(value).encode()
    return hashlib.sha256(content).hexdigest()[:16]
