"""Seeding by batch, the stopping rule and summaries: what every simulation shares."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from stormline.common import Executor, Result, StormlineError, map_here
from stormline.models.core import FloatArray, ratio
from stormline.models.statistics import Z_90

MAX_YEARS = 10_000_000
PERCENTILES = (5, 25, 50, 75, 95, 99)
_FEWEST_EVENTFUL_YEARS = 100  # with fewer, a small variance is more likely luck than convergence


@dataclass(frozen=True)
class StoppingRule:
    """Stop after ``years``, or sooner once the estimate's standard error over its mean is at most the target."""

    years: int = 100_000
    coefficient_of_variation: float | None = None

    def __post_init__(self) -> None:
        if not 2 <= self.years <= MAX_YEARS:
            raise StormlineError(f"years is {self.years:,}. Simulate from 2 to {MAX_YEARS:,} years.")
        if self.coefficient_of_variation is not None and not 0 < self.coefficient_of_variation < 1:
            raise StormlineError("coefficient_of_variation must lie between 0 and 1. Write 2 % as 0.02.")


@dataclass(frozen=True)
class Summary:
    """An index over the simulated years."""

    mean: float
    standard_error: float
    standard_deviation: float
    percentiles: dict[int, float]
    maximum: float
    zero_share: float

    @classmethod
    def of(cls, yearly: FloatArray) -> Self:
        deviation = float(yearly.std(ddof=1))
        ordered = np.sort(yearly)
        percentiles = {each: float(ordered[math.ceil(each * len(yearly) / 100) - 1]) for each in PERCENTILES}
        error = deviation / math.sqrt(len(yearly))
        return cls(float(yearly.mean()), error, deviation, percentiles, float(ordered[-1]), float((yearly == 0).mean()))

    @property
    def coefficient_of_variation(self) -> float | None:
        return ratio(self.standard_error, self.mean)

    @property
    def interval_90(self) -> tuple[float, float]:
        """For the mean, from sampling error alone."""
        return max(self.mean - Z_90 * self.standard_error, 0.0), self.mean + Z_90 * self.standard_error


def run_batches(
    simulate_batch: Callable[[np.random.Generator, int], Result],
    watched: Callable[[Result], FloatArray],
    *,
    rule: StoppingRule,
    seed: int,
    batch_years: int,
    mapper: Executor = map_here,
) -> tuple[list[Result], bool | None]:
    """Call ``simulate_batch(random, years)`` until the rule is met on the yearly values that ``watched`` picks.

    Returns the batches, and whether the target was met (None without one). Batch k has its own stream, and the rule
    is tried after each batch in order, so the result is the same for any executor. ``batch_years`` must therefore
    not depend on the machine.
    """
    if seed < 0:
        raise StormlineError(f"seed is {seed}. Give a whole number of 0 or more.")
    sizes = list(enumerate(min(batch_years, rule.years - done) for done in range(0, rule.years, batch_years)))
    run = partial(_run_batch, simulate_batch, seed)
    if rule.coefficient_of_variation is None:
        return mapper(run, sizes), None
    results: list[Result] = []
    count = eventful = 0
    total = squares = 0.0
    while len(results) < len(sizes):
        for result in mapper(run, sizes[len(results) : len(results) + max(4, len(results) // 2)]):
            results.append(result)
            yearly = watched(result)
            count, eventful = count + len(yearly), eventful + int(np.count_nonzero(yearly))
            total, squares = total + float(yearly.sum()), squares + float((yearly**2).sum())
            if eventful >= _FEWEST_EVENTFUL_YEARS:
                error = math.sqrt(max(squares - total**2 / count, 0) / (count - 1) / count)
                if error <= rule.coefficient_of_variation * total / count:
                    return results, True
    return results, False


def _run_batch(
    simulate_batch: Callable[[np.random.Generator, int], Result], seed: int, batch: tuple[int, int]
) -> Result:
    number, years = batch
    return simulate_batch(np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,))), years)
