"""How independent pieces of work are handed out, without saying where they run."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Protocol, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Executor(Protocol):
    """Applies a function to each item and keeps the order. Both must be picklable, as they may go to a cluster."""

    def __call__(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]: ...


def map_here(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """The default: one after another in this process."""
    return [function(item) for item in items]


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_on_all_cores(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """An executor on threads, which suits compiled kernels and polars."""
    pool = ThreadPoolExecutor(core_count())
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(cancel_futures=True)


@dataclass(frozen=True)
class Executors:
    """Where each kind of work goes. A cluster takes the first two."""

    compiled: Executor = map_on_all_cores  # reading files and simulating, which let other threads run
    interpreted: Executor = map_here  # fits, which do not
    local: Executor = map_here  # drawing reports, which does not either, and is too brief to send away
