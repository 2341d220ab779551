"""Fits again only the strata, regions or years whose data changed."""

import threading
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import TypeVar

import polars as pl
from threadpoolctl import ThreadpoolController

from stormline.flows.runner import StepContext
from stormline.transforms.fits import Tables, finite, in_schema

Job = TypeVar("Job")
Key = TypeVar("Key", str, int)
_ONE_AT_A_TIME = threading.Lock()  # a fit changes the limit of BLAS threads and the warning filters, which are global


def refit(
    context: StepContext, fit: Callable[[Job], Tables], jobs: Mapping[Key, Job], key_column: str, tables: Sequence[str]
) -> None:
    """Make ``tables`` hold the rows that ``fit`` gives for each job, with the job's key in ``key_column``."""
    warehouse = context.warehouse
    stale = [key for key, job in jobs.items() if context.is_stale(f"{tables[0]} {key}", job)]
    if not context.is_stale(tables[0], list(jobs)) and not stale:
        return
    stored = {table: warehouse.table(table) for table in tables}
    fit_frames = partial(_fit_frames, fit, {table: frame.schema for table, frame in stored.items()})
    results = dict(zip(stale, context.executors.interpreted(fit_frames, [jobs[key] for key in stale]), strict=True))
    is_kept = pl.col(key_column).cast(pl.String).is_in([str(key) for key in jobs if key not in stale])
    for table, frame in stored.items():
        parts: dict[Key, pl.DataFrame] = {key: result[table] for key, result in results.items() if table in result}
        keys = pl.Series(key_column, [key for key, part in parts.items() for _ in range(part.height)])
        fitted = pl.concat([frame.clear(), *parts.values()], rechunk=True).with_columns(keys).cast(frame.schema)
        rows = pl.concat([frame.filter(is_kept), finite(fitted)])
        warehouse.replace(table, rows.sort(key_column, maintain_order=True))


def _fit_frames(fit: Callable[[Job], Tables], schemas: dict[str, pl.Schema], job: Job) -> dict[str, pl.DataFrame]:
    # The matrices are small: a pool of BLAS threads spends several times longer waiting than working.
    with _ONE_AT_A_TIME, _thread_pools().limit(limits=1, user_api="blas"):
        result = fit(job)
    return {table: in_schema(result[table], schema) for table, schema in schemas.items() if table in result}


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()  # finding them takes as long as a small fit
