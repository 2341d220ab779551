"""A Markov-modulated Poisson process: hourly outages are Poisson at the rate of a hidden level, which is a chain.

Fitted by expectation-maximisation (Baum and Welch), with the number of levels chosen by BIC.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stormline.models.core import FloatArray, IntArray
from stormline.models.simulation import kernel
from stormline.models.storms._bunching import OutageLog

MAX_LEVELS = 8  # leaves room for 8 components in an exact Markov model
_ROUNDS_TO_COMPARE, _ROUNDS_TO_FINISH = 7, 15
_SETTLED_GAIN = 2e-5  # in log-likelihood, for each hour and round
_MIN_CHANCE = 1e-9  # of any change of level, so that every level leads to every other
_MIN_RATE = 1e-6


@dataclass(frozen=True)
class LevelSums:
    """Each has a row for each block of time and a column for each level, the quietest first."""

    hours: FloatArray
    outages: FloatArray
    restored: FloatArray
    outage_hours: FloatArray
    changes: FloatArray  # with a third axis for the next hour's level
    overlaps: FloatArray  # with no column for levels
    posterior: FloatArray  # a row for each hour instead


class _Fit(NamedTuple):
    rates: FloatArray
    step: FloatArray
    log_likelihood: float


def fit_levels(log: OutageLog, block_hours: int) -> LevelSums:
    """A block lasts about ``block_hours`` and ends in a quiet hour, so that it holds its storms whole."""
    begun, restored, outage_hours = log.by_hour()
    counts = _Counts(begun)
    best = counts.improved(np.array([begun.mean()]), np.ones((1, 1)))
    while len(best.rates) < MAX_LEVELS:
        richer = counts.improved(*_with_another_level(best, float(begun.max())))
        if richer.log_likelihood - best.log_likelihood < (len(best.rates) + 0.5) * np.log(log.hours):
            break  # BIC: k levels have k² parameters
        best = richer

    best = counts.improved(best.rates, best.step, _ROUNDS_TO_FINISH)
    order = np.argsort(best.rates)
    rates, step = best.rates[order], best.step[np.ix_(order, order)]
    level = counts.smooth(rates, step, np.array([0]))[0] @ rates
    quiet = np.flatnonzero(level <= level.mean() * (1 + 1e-9))
    after = np.searchsorted(quiet, np.arange(block_hours, log.hours, block_hours))
    starts = np.unique(np.r_[0, quiet[after[after < len(quiet)]]])
    posterior, changes, _, _ = counts.smooth(rates, step, starts)
    hours, *others = (
        np.add.reduceat(posterior * each[:, None], starts)
        for each in (np.ones(log.hours), begun, restored, outage_hours)
    )
    return LevelSums(hours, others[0], others[1], others[2], changes, np.add.reduceat(log.overlaps, starts), posterior)


def _with_another_level(fit: _Fit, most_outages: float) -> tuple[FloatArray, FloatArray]:
    """A start for one more level: the same ladder of rates with closer rungs, and reaching towards the worst hour."""
    count, order = len(fit.rates) + 1, np.argsort(fit.rates)
    ladder = np.log(fit.rates[order])
    if count == 2:
        return np.array([0.7 * fit.rates[0], max(most_outages / 4, 2 * fit.rates[0])]), np.array(
            [[0.99, 0.01], [0.1, 0.9]]
        )
    places = np.linspace(0, count - 2, count)
    rates = np.exp(np.interp(places, np.arange(count - 1), ladder))
    rates[-1] = np.sqrt(rates[-1] * max(most_outages, rates[-1]))
    blend = np.maximum(1 - np.abs(places[:, None] - np.arange(count - 1)), 0)
    step = blend @ fit.step[np.ix_(order, order)] @ (blend / blend.sum(axis=0)).T
    return rates, 0.5 * step + 0.5 * np.eye(count)


class _Counts:
    def __init__(self, counts: FloatArray) -> None:
        self.values, self.codes, self.repeats = np.unique(counts, return_inverse=True, return_counts=True)

    def smooth(
        self, rates: FloatArray, step: FloatArray, starts: IntArray
    ) -> tuple[FloatArray, FloatArray, FloatArray, float]:
        logs = np.outer(self.values, np.log(rates)) - rates
        peaks = logs.max(axis=1)
        likelihoods = np.exp(np.maximum(logs - peaks[:, None], -60))  # tinier numbers only slow the processor
        padded = (0,) * (4 if len(rates) <= 4 else MAX_LEVELS)
        posterior, changes, by_value, total = _forward_backward(self.codes, likelihoods, step, starts, padded)
        return posterior, changes * step, by_value, total + float(self.repeats @ peaks)

    def improved(self, rates: FloatArray, step: FloatArray, rounds: int = _ROUNDS_TO_COMPARE) -> _Fit:
        before = -np.inf
        for _ in range(rounds):
            _, changes, by_value, found = self.smooth(rates, step, np.array([0]))
            rates = np.maximum(self.values @ by_value / by_value.sum(axis=0), _MIN_RATE)
            step = np.maximum(changes[0] / changes[0].sum(axis=1, keepdims=True), _MIN_CHANCE)
            if found - before < _SETTLED_GAIN * len(self.codes):
                break
            before = found
        return _Fit(rates, step, found)


@kernel
def _forward_backward(
    codes: IntArray, likelihoods: FloatArray, step: FloatArray, starts: IntArray, padded: tuple[int, ...]
) -> tuple[FloatArray, FloatArray, FloatArray, float]:
    """Each hour's chance of each level, the changes in each block (yet to be multiplied by ``step``), the hours by
    count and level, and the log-likelihood.
    """
    # Levels are padded with zeros to a tuple's length, which the compiler knows: unrolled loops take half the time.
    hours, count, width = len(codes), len(step), len(padded)
    forth, odds = np.zeros((width, width)), np.zeros((len(likelihoods), width))
    forth[:count, :count], odds[:, :count] = step, likelihoods
    chances, scales = np.empty((hours, width)), np.empty(hours)
    total, product, prior = 0.0, 1.0, np.full(width, 1 / count)
    for hour in range(hours):
        scale, code = 0.0, codes[hour]
        for level in range(width):
            chances[hour, level] = prior[level] * odds[code, level]
            scale += chances[hour, level]
        scales[hour] = inverse = 1 / scale
        for to in range(width):
            inflow = 0.0
            for origin in range(width):
                inflow += chances[hour, origin] * forth[origin, to]
            prior[to] = inflow * inverse
        product *= scale
        if product < 1e-200:
            total, product = total + np.log(product), 1.0

    changes, by_value = np.zeros((len(starts), width, width)), np.zeros(odds.shape)
    ahead, later, block = np.ones(width), np.empty(width), len(starts) - 1
    for hour in range(hours - 1, -1, -1):
        block -= hour < starts[block]
        code, inverse = codes[hour], scales[hour]
        for origin in range(width):
            chance, back = chances[hour, origin] * inverse, 0.0
            for to in range(width):
                back += forth[origin, to] * ahead[to]
                changes[block, origin, to] += chance * ahead[to]
            later[origin], chances[hour, origin] = back * odds[code, origin] * inverse, chance * back
            by_value[code, origin] += chance * back
        ahead, later = later, ahead
    return chances[:, :count], changes[:, :count, :count], by_value[:, :count], total + np.log(product)
