"""How outages bunch and how long they last: counted in a log, and worked out for a chain."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from stormline.models.core import FloatArray, WeatherChain, generator, steady_state

_DAY_HOURS = 24
_STEPS_AN_HOUR = 4
_PACES = np.geomspace(0.5, 2, 21)


@dataclass(frozen=True)
class OutageLog:
    """Outages on a clock of hours from 0, which leaves out the days that the log does not cover."""

    starts: FloatArray  # rising
    durations: FloatArray
    hours: int

    def by_hour(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The outages begun, the outages restored and the outage-hours in each hour."""
        ends = self.starts + self.durations
        ends = ends[ends < self.hours]
        begun, restored, after_start, after_end = (
            np.bincount(times.astype(np.int64), weights, self.hours).astype(np.float64)
            for times, weights in ((self.starts, None), (ends, None), (self.starts, self.starts % 1), (ends, ends % 1))
        )
        return begun, restored, np.maximum(np.cumsum(begun - restored) - after_start + after_end, 0)

    @cached_property
    def overlaps(self) -> FloatArray:
        """The pairs in which one outage begins while the other is still out, by the hour in which the first began."""
        begun_by_its_end = np.searchsorted(self.starts, self.starts + self.durations)
        later = np.maximum(begun_by_its_end - np.arange(1, len(self.starts) + 1), 0)
        return np.bincount(self.starts.astype(np.int64), later, self.hours).astype(np.float64)

    def by_day(self) -> FloatArray:
        days = max(self.hours // _DAY_HOURS, 1)
        return np.diff(np.searchsorted(self.starts, _DAY_HOURS * np.arange(days + 1.0))).astype(np.float64)

    @property
    def big_day(self) -> int:
        """The 99th percentile of the outages of a day."""
        return int(np.quantile(self.by_day(), 0.99, method="inverted_cdf"))


class Bunching(NamedTuple):
    error_factor: float  # overlaps, over those of outages that come at random
    daily_variance_to_mean: float
    big_days_per_year: float
    mean_outage_hours: float
    share_over_24_hours: float


def counted_bunching(log: OutageLog) -> Bunching:
    count, days, mean_hours = len(log.starts), log.by_day(), float(log.durations.mean())
    return Bunching(
        float(log.overlaps.sum()) / (count * mean_hours * count / log.hours),
        float(days.var() / days.mean()),
        365 * float(np.mean(days > log.big_day)),
        mean_hours,
        float(np.mean(log.durations > _DAY_HOURS)),
    )


def chain_bunching(chain: WeatherChain, rates: FloatArray, speeds: FloatArray, big_day: int) -> Bunching:
    """``rates`` are outages and ``speeds`` are repairs, per hour in each state."""
    shares, moves, count = chain.time_shares, generator(chain.rates_per_hour), len(rates)
    mean_rate = float(shares @ rates)
    error_factor, mean_hours = map(float, _overlaps(shares, moves, rates, speeds))
    # The corner of this matrix's exponential integrates the rate's autocovariance twice (Van Loan, 1978).
    nested = np.zeros((count + 2, count + 2))
    nested[:count, :count], nested[:count, count], nested[count, count + 1] = moves, rates - mean_rate, 1
    covariance = 2 * (shares * rates) @ scipy.linalg.expm(nested * _DAY_HOURS)[:count, -1]
    return Bunching(
        error_factor,
        1 + float(covariance) / (_DAY_HOURS * mean_rate),
        365 * _chance_above(shares, scipy.linalg.expm(moves / _STEPS_AN_HOUR), rates / _STEPS_AN_HOUR, big_day),
        mean_hours,
        float((shares * rates / mean_rate @ scipy.linalg.expm((moves - np.diag(speeds)) * _DAY_HOURS)).sum()),
    )


def matching_pace(changes_per_hour: FloatArray, rates: FloatArray, speeds: FloatArray, error_factor: float) -> float:
    """The factor on every change of level that gives this error factor, or comes nearest within a factor of 2.

    Hourly counts cannot show how outages fall within the hour, and real spells are not exponential. The pace makes up
    for both, and leaves each level's rate and share of time alone.
    """
    moves = _PACES[:, None, None] * generator(changes_per_hour)
    factors = _overlaps(steady_state(changes_per_hour), moves, rates, speeds)[0]
    return float(np.interp(-error_factor, -np.minimum.accumulate(factors), _PACES))  # a faster chain bunches less


def _overlaps(
    shares: FloatArray, moves: FloatArray, rates: FloatArray, speeds: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The error factor and the mean outage in hours, for one matrix of moves or a stack of them."""
    mean_rate = shares @ rates
    hours_in_state = np.linalg.solve((np.diag(speeds) - moves).mT, shares * rates / mean_rate)  # of one outage
    return hours_in_state @ rates / hours_in_state.sum(axis=-1) / mean_rate, hours_in_state.sum(axis=-1)


def _chance_above(shares: FloatArray, step: FloatArray, rates: FloatArray, count: int) -> float:
    """That a day has more outages, by inverting its generating function on a circle small enough to damp aliases."""
    size = 4 * (count + 1)
    radius = 1e-10 ** (1 / size)
    shifts = radius * np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size) - 1
    shifts = shifts[shifts.real * rates.min() * _DAY_HOURS * _STEPS_AN_HOUR > -70]  # the others give all but 0
    by_step = np.exp(np.outer(shifts, rates)) + 1e-30  # tinier numbers only slow the processor
    transform = shares.astype(np.complex128)
    for _ in range(_DAY_HOURS * _STEPS_AN_HOUR):
        transform = (transform * by_step) @ step
    whole = np.append(transform.sum(axis=1), np.zeros(size // 2 + 1 - len(shifts)))
    chances = np.fft.irfft(whole)[: count + 1] / radius ** np.arange(count + 1)
    return max(1 - float(chances.sum()), 0.0)
