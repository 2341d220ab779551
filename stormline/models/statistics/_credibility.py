"""Shrinks the figures of many like members towards each other, and gives ranges for a member's next year."""

from dataclasses import dataclass

import numpy as np
import scipy

from stormline.models.statistics._resampling import TAIL, Floats

_LOG_SHAPE_BOUNDS = (-4.0, 9.0)
_DRAWS = 4000
_GRID_STEP = 0.1  # in logarithms. Members this alike share their draws


@dataclass(frozen=True)
class Rates:
    """Each member's rate, and the shape of its gamma posterior."""

    means: Floats
    shapes: Floats

    def interval(self) -> tuple[Floats, Floats]:
        """90 %."""
        low, high = (scipy.special.gammaincinv(self.shapes, end) for end in (TAIL, 1 - TAIL))
        return low * self.means / self.shapes, high * self.means / self.shapes


def shrunk_rates(counts: Floats, exposures: Floats, dispersion: float = 1.0) -> Rates:
    """Gamma–Poisson, with the prior by maximum likelihood. ``dispersion`` is a count's variance over its mean."""
    if not counts.any():
        return Rates(np.zeros(len(counts)), np.ones(len(counts)))
    lumps, exposures = counts / dispersion, exposures / dispersion

    def prior_mean(shape: float) -> float:
        mean = lumps.sum() / exposures.sum()
        for _ in range(8):
            weights = 1 / (shape + mean * exposures)
            mean = (weights @ lumps) / (weights @ exposures)
        return float(mean)

    def badness(log_shape: float) -> float:
        shape = np.exp(log_shape)
        odds = prior_mean(shape) * exposures / shape
        ways = scipy.special.gammaln(lumps + shape) - scipy.special.gammaln(shape)
        return -float(np.sum(ways + scipy.special.xlogy(lumps, odds) - (lumps + shape) * np.log1p(odds)))

    shape = float(np.exp(scipy.optimize.minimize_scalar(badness, bounds=_LOG_SHAPE_BOUNDS).x))
    means = (lumps + shape) / (exposures + shape / prior_mean(shape))
    # The prior's own mean is known only as well as all the counts tell it.
    return Rates(means, 1 / (1 / (lumps + shape) + (shape / (lumps + shape)) ** 2 / lumps.sum()))


def shrunk_means(
    totals: Floats, counts: Floats, relative_variance: float, max_prior_count: float
) -> tuple[Floats, Floats]:
    """Each member's mean by Bühlmann–Straub credibility, and its squared coefficient of variation.

    ``relative_variance`` is that of one value about its member's mean. Weighted by the counts, the means add up to the
    totals.
    """
    if not totals.any():
        return np.zeros(len(totals)), np.zeros(len(totals))
    has_any, count = counts > 0, counts.sum()
    own, overall = np.divide(totals, counts, out=np.zeros(len(totals)), where=has_any), totals.sum() / count
    within = relative_variance * float(counts @ own**2) / count
    spread = float(counts @ (own - overall) ** 2) - (has_any.sum() - 1) * within
    between = spread / max(count - float(counts @ counts) / count, 1e-9)
    prior_count = min(within / between, max_prior_count) if between > 0 else max_prior_count
    weights = counts / np.maximum(counts + prior_count, 1e-9)
    means = weights * own + (1 - weights) * overall
    means *= totals.sum() / (counts @ means)
    return means, relative_variance / np.maximum(counts + prior_count, 1)


def total_ranges(
    counts: Floats, count_variation: Floats, size_variation: Floats, dispersion: float, sizes: Floats, tail: float
) -> tuple[Floats, Floats]:
    """The ends of the range of a sum of ``counts`` expected values, in units of their mean.

    Each value is drawn from ``sizes``. The variations are squared coefficients, of the expected count and of the mean.
    """
    rng = np.random.default_rng(0)
    logs = np.log(np.maximum([counts, count_variation, size_variation], [[1e-3], [1e-4], [1e-4]])).T
    # Coarser where it matters less.
    cells, cell = np.unique(np.round(logs / _GRID_STEP / [1, 2, 8]), axis=0, return_inverse=True)
    stream = np.append(0, np.cumsum(rng.permutation(np.resize(sizes / sizes.mean(), max(len(sizes), 50_000)))))
    length, ends = len(stream) - 1, []
    for count, of_count, of_size in np.exp(cells * _GRID_STEP * [1, 2, 8]):
        variation = of_count + (dispersion - 1) / count
        numbers = rng.poisson(count * rng.gamma(1 / variation, variation, _DRAWS))
        first = rng.integers(length, size=_DRAWS)
        laps, last = np.divmod(first + numbers, length)
        sums = (laps * stream[-1] + stream[last] - stream[first]) * rng.gamma(1 / of_size, of_size, _DRAWS)
        ends.append(np.quantile(sums, [tail, 1 - tail]) / count)
    low, high = np.array(ends)[cell].T * counts
    return low, high
