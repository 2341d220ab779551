"""Intervals from resampled blocks of days, which keep a storm's outages together."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit, stdtrit

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

TAIL = 0.05  # on each side of a 90 % interval
Z_90 = 1.6448536269514722  # the standard normal quantile at 1 - TAIL
_MAX_WEIGHT_VARIANCE = 2.5


@lru_cache(maxsize=4)  # regions and strata mostly have the same blocks
def block_weights(blocks: int, resamples: int, seed: int) -> Floats:
    """Weights of the Bayesian bootstrap (Rubin, 1981): a row for each resample, after a first row of ones.

    ``weights @ totals_by_block`` gives the sample's totals and all the resampled ones. No block ever drops out, so a
    rare weather state is in every resample. A block added at the end leaves the others' weights as they were.
    """
    weights = np.vstack([np.ones(blocks), np.random.default_rng(seed).exponential(size=(blocks, resamples)).T])
    weights.flags.writeable = False
    return weights


def storm_weights(totals_by_block: Floats, resamples: int, seed: int) -> Floats:
    """Like `block_weights`, for draws whose percentiles serve as intervals of something that a few storms decide.

    The weights vary more, by the allowance that `summarise` makes for few effective blocks, up to a limit.
    """
    blocks = max(effective_blocks(totals_by_block), 2.0)
    variance = min((stdtrit(blocks - 1, 1 - TAIL) / Z_90) ** 2 * (blocks + 1) / (blocks - 1), _MAX_WEIGHT_VARIANCE)
    drawn = np.random.default_rng(seed).gamma(1 / variance, variance, (len(totals_by_block), resamples))
    return np.vstack([np.ones(len(totals_by_block)), np.maximum(drawn.T, 1e-6)])


def block_products(x: Floats, y: Floats, starts: Integers) -> Floats:
    """xᵀ y over each block of rows. A block runs from one of the rising ``starts`` to the next."""
    lengths = np.diff(starts, append=len(x))
    found = np.empty((len(starts), x.shape[1], y.shape[1]))
    for length in np.unique(lengths):  # blocks of one length take one call
        rows = starts[lengths == length, None] + np.arange(length)
        found[lengths == length] = x[rows].transpose(0, 2, 1) @ y[rows]
    return found


def effective_blocks(totals_by_block: Floats) -> float:
    """How many equal blocks would carry as much information as these unequal ones (Kish, 1965)."""
    squares = float(totals_by_block @ totals_by_block)
    return float(totals_by_block.sum()) ** 2 / squares if squares else 0.0


@dataclass(frozen=True)
class Resampled:
    """An estimate and its draws. The interval is None where the resamples cannot give one."""

    value: float
    low: float | None
    high: float | None
    draws: Floats


def summarise(values: Floats, blocks: float, *, is_share: bool = False) -> Resampled:
    """The 90 % interval of a positive statistic, given first for the sample and then for each resample.

    A t interval on the log scale, or the logit scale for a share. With few effective ``blocks`` it keeps its coverage,
    where the percentiles of the draws would be too narrow.
    """
    value, draws = float(values[0]), values[1:]
    if blocks < 1.5 or values.min() <= 0 or (is_share and values.max() >= 1):
        return Resampled(value, None, None, draws)
    blocks = max(blocks, 2.0)
    scaled = logit(values) if is_share else np.log(values)
    # The Bayesian bootstrap's variance is (n − 1) / (n + 1) of the unbiased one.
    margin = stdtrit(blocks - 1, 1 - TAIL) * scaled[1:].std(ddof=1) * np.sqrt((blocks + 1) / (blocks - 1))
    low, high = (expit if is_share else np.exp)(scaled[0] + np.array([-margin, margin]))
    return Resampled(value, float(low), float(high), draws)


def ratio(weights: Floats, counts: Floats, exposure: Floats, *, is_share: bool = False) -> Resampled:
    """Σ counts / Σ exposure, both given by block. With no count at all, the upper end is the Poisson one."""
    values = (weights @ counts) / (weights @ exposure)
    unseen = -np.log(TAIL) / float(exposure.sum())
    if not counts.any():
        return Resampled(0.0, 0.0, min(unseen, 1.0) if is_share else unseen, values[1:])
    if is_share and np.array_equal(counts, exposure):
        return Resampled(1.0, max(1 - unseen, 0.0), 1.0, values[1:])
    # A handful of counts in plenty of exposure is still Poisson, so the blocks that limit the interval are the
    # exposure's, unless a few storms hold most of many counts.
    blocks = min(effective_blocks(exposure), max(effective_blocks(counts), 5.0))
    return summarise(values, blocks, is_share=is_share)


def design_effect(counts: Floats, sums: Floats, sum_of_squares: float) -> float:
    """The factor, 1 or more, by which clustering in blocks raises the variance of a mean."""
    total, blocks = float(counts.sum()), int(np.count_nonzero(counts))
    mean = float(sums.sum()) / total
    independent = sum_of_squares - total * mean**2
    if blocks < 2 or independent <= 0:
        return 1.0
    return max(1.0, float(((sums - mean * counts) ** 2).sum()) * blocks / (blocks - 1) / independent)
