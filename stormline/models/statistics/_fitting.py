"""Maximum likelihood for durations that are right-censored and left-truncated."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stormline.models.statistics._distributions import FAMILIES, Distribution, LogSample, Name
from stormline.models.statistics._resampling import Z_90, Floats
from stormline.models.statistics._survival import Durations, KaplanMeier

_CELLS = 100  # of the goodness-of-fit test
_STEP = 1e-4  # of the central differences
_STENCIL = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]], dtype=np.float64)
_OFFSETS = _STEP * _STENCIL
_Point = tuple[float, float]
_Symmetric = tuple[float, float, float]  # a 2 × 2 matrix: the first of its diagonal, its corner, the second


@dataclass(frozen=True)
class Fit:
    distribution: Distribution
    log_likelihood: float
    covariance: Floats  # of ln(shape) and ln(scale), from the observed information

    @property
    def aic(self) -> float:
        return 2 * (1 + FAMILIES[self.distribution.name].has_shape) - 2 * self.log_likelihood

    def interval(
        self, quantity: Callable[[Distribution], float], design_effect: float = 1.0
    ) -> tuple[float, float] | tuple[None, None]:
        """The 90 % interval of a positive quantity, by the delta method on its logarithm."""
        with np.errstate(all="ignore"):
            logs = np.log([quantity(self._moved(*offset)) for offset in _OFFSETS[:5]])
            slope = np.array([logs[1] - logs[2], logs[3] - logs[4]]) / (2 * _STEP)
            margin = Z_90 * np.sqrt(design_effect * slope @ self.covariance @ slope)
            low, high = np.exp(logs[0] - margin), np.exp(logs[0] + margin)
        return (float(low), float(high)) if np.isfinite(high) else (None, None)

    def distance(self, curve: KaplanMeier) -> float:
        """Kolmogorov–Smirnov: the widest gap between the fitted and the Kaplan–Meier curve."""
        fitted = self.distribution.survival(curve.values)
        before = np.append(1.0, curve.survival[:-1])
        return float(max(np.abs(fitted - curve.survival).max(), np.abs(fitted - before).max()))

    def p_value(self, curve: KaplanMeier, size: int, seed: int, resamples: int = 199) -> float | None:
        """How often a sample from the fitted distribution lies as far from its own fit: a parametric bootstrap.

        Distances are taken at the percentiles, and each resample is refitted by one scoring step. For samples with
        little or no censoring.
        """
        levels = np.arange(1, _CELLS) / _CELLS
        edges = self.distribution.quantile(levels)
        offsets = _STEP * np.eye(2)[0 if FAMILIES[self.distribution.name].has_shape else 1 :]
        slopes = np.array(
            [self._moved(*-each).survival(edges) - self._moved(*each).survival(edges) for each in offsets]
        )
        if not np.isfinite(slopes).all():
            return None
        errors = _sampling_errors(size, seed, resamples)
        steps = errors @ np.linalg.pinv(np.diff(slopes, prepend=0.0, append=0.0))
        simulated = np.abs(np.cumsum(errors, axis=1)[:, :-1] - steps @ slopes).max(axis=1)
        observed = np.abs(1 - curve.at(edges) - levels).max()
        return (1 + int((simulated >= observed).sum())) / (1 + resamples)

    def _moved(self, log_shape: float, log_scale: float) -> Distribution:
        at = self.distribution
        return Distribution(at.name, at.shape * math.exp(log_shape), at.scale * math.exp(log_scale), at.minimum)


@lru_cache(maxsize=4)  # they are the same for each family
def _sampling_errors(size: int, seed: int, resamples: int) -> Floats:
    """For each resample, how far the share of each equally likely cell lies from the expected one."""
    return np.random.default_rng(seed).multinomial(size, np.full(_CELLS, 1 / _CELLS), resamples) / size - 1 / _CELLS


def fit_distribution(sample: Durations, name: Name) -> Fit | None:
    """Maximise Σ ln f(ended) + Σ ln S(open) − Σ ln S(minimum). None if no maximum is found.

    That happens when the values are all alike, or when what is left after truncation is a pure power law.
    The search also often misses the gamma's where the values lie within a few per cent of one another.
    """
    return fit_all(sample, [name])[name]


def fit_all(sample: Durations, names: Iterable[Name] = FAMILIES) -> dict[Name, Fit | None]:
    likelihood = _Likelihood(sample) if np.count_nonzero(sample.ended) >= 2 else None
    with np.errstate(all="ignore"):
        return {name: likelihood.maximum(name) if likelihood else None for name in names}


class _Likelihood:
    def __init__(self, sample: Durations) -> None:
        has_ended, is_open, is_cut = sample.ended > 0, sample.censored > 0, sample.minimums > 0
        self._sample, self._total = sample, float(sample.ended.sum())
        self._ended = LogSample(sample.values[has_ended], sample.ended[has_ended] / self._total)
        self._tail_logs = np.log(np.concatenate([sample.values[is_open], sample.minimums[is_cut]]))
        self._tail_weights = np.concatenate([sample.censored[is_open], -sample.entered[is_cut]]) / self._total
        self._spread = math.sqrt(self._ended.variance)

    def maximum(self, name: Name) -> Fit | None:
        if self._spread < 1e-4:
            return None
        family, sample = FAMILIES[name], self._sample
        if not family.has_shape:
            return self._exponential_maximum()
        unit = min(self._spread, 1.0)  # of ln(scale): makes a step in either parameter count about alike

        def mean_log_likelihood(points: Floats) -> Floats:
            shape, log_scale = np.exp(points[:, 0]), points[:, 1] * unit
            tails = family.log_survival(self._tail_logs - log_scale[:, None], shape[:, None]) @ self._tail_weights
            return family.mean_log_density(self._ended, log_scale, shape) + tails

        shape = family.first_shape(self._spread)
        log_scale = self._ended.mean - family.log_moments(shape)[0]
        found = _newton(mean_log_likelihood, (math.log(shape), log_scale / unit))
        if found is None:
            return None
        point, height, (first, cross, second) = found
        distribution = Distribution(name, math.exp(point[0]), math.exp(point[1] * unit), sample.minimum)
        covariance = np.array([[first, cross * unit], [cross * unit, second * unit**2]]) / self._total
        return Fit(distribution, self._total * (height - self._ended.mean), covariance)

    def _exponential_maximum(self) -> Fit | None:
        """In closed form: where durations are nearly alike, differences would lose its slight curvature in rounding."""
        sample = self._sample
        exposure = float((sample.ended + sample.censored) @ sample.values - sample.entered @ sample.minimums)
        if exposure <= 0:
            return None
        scale = exposure / self._total
        distribution = Distribution("exponential", 1.0, scale, sample.minimum)
        return Fit(distribution, -self._total * (math.log(scale) + 1), np.diag([0.0, 1 / self._total]))


def best_fit(fits: dict[Name, Fit | None]) -> Fit | None:
    return min((fit for fit in fits.values() if fit), key=lambda fit: fit.aic, default=None)


def _newton(function: Callable[[Floats], Floats], start: _Point) -> tuple[_Point, float, _Symmetric] | None:
    """The maximum, its height and the inverse of the curvature there. In plain floats, which for two beat arrays."""
    (x, y), heights = start, function(_OFFSETS + start).tolist()
    for _ in range(100):
        if not math.isfinite(sum(heights)) or abs(x - start[0]) > 7 or abs(y - start[1]) > 600:
            return None
        here, east, west, north, south, both_up, both_down = heights
        slope_x, slope_y = (east - west) / (2 * _STEP), (north - south) / (2 * _STEP)
        first, second = 2 * here - east - west, 2 * here - north - south
        cross = (2 * here - both_up - both_down - first - second) / 2
        minimum, inverse = _uphill_inverse(first / _STEP**2, cross / _STEP**2, second / _STEP**2)
        step_x, step_y = inverse[0] * slope_x + inverse[1] * slope_y, inverse[1] * slope_x + inverse[2] * slope_y
        if slope_x * step_x + slope_y * step_y < 1e-11:
            return ((x + step_x, y + step_y), here, inverse) if minimum > 1e-6 else None
        share = 1 / max(1.0, abs(step_x), abs(step_y) / 4)
        for _ in range(30):
            moved = (x + share * step_x, y + share * step_y)
            heights = function(_OFFSETS + moved).tolist()
            if heights[0] >= here:
                break
            share /= 2
        else:
            return None
        x, y = moved
    return None


def _uphill_inverse(first: float, cross: float, second: float) -> tuple[float, _Symmetric]:
    """The smaller eigenvalue of a symmetric 2 × 2 curvature, and its inverse.

    Taking each eigenvalue's size, not its sign, keeps the step uphill where the surface is not concave.
    """
    middle, radius = (first + second) / 2, math.hypot((first - second) / 2, cross)
    low, high = 1 / max(abs(middle - radius), 1e-9), 1 / max(abs(middle + radius), 1e-9)
    mean, turn = (low + high) / 2, (high - low) / (2 * radius) if radius else 0.0
    return middle - radius, (mean + turn * (first - middle), turn * cross, mean + turn * (second - middle))
