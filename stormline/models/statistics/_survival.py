"""A sample of durations with censoring and truncation, and its Kaplan–Meier curve."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from stormline.common import StormlineError
from stormline.models.statistics._resampling import Z_90, Floats

# Durations within this much of one another, in natural logarithms, are pooled at their mean. The error in a fitted
# parameter is of the order of the width squared over 12: the seventh digit.
POOL_WIDTH = 0.002


@dataclass(frozen=True)
class Durations:
    """Rising values, each with how many outages ended there and how many were still open there."""

    values: Floats
    ended: Floats
    censored: Floats
    minimums: Floats  # the rising boundaries below which an outage would not be in the sample
    entered: Floats  # how many outages were held to each

    @classmethod
    def from_counts(cls, values: Floats, counts: Floats, is_open: Floats, minimums: Floats) -> Self:
        """From groups of equal outages, in any order."""
        # An outage open for less than its boundary says only that it passes the boundary.
        distinct, index = np.unique(np.maximum(values, minimums), return_inverse=True)
        boundaries, boundary = np.unique(minimums, return_inverse=True)
        ended, censored = (np.bincount(index, counts * each).astype(np.float64) for each in (1 - is_open, is_open))
        return cls(distinct, ended, censored, boundaries, np.bincount(boundary, counts).astype(np.float64))

    @classmethod
    def from_values(cls, values: ArrayLike, is_open: ArrayLike = False, minimum: float = 0.0) -> Self:
        """From one value for each outage."""
        each = np.asarray(values, dtype=np.float64)
        if not each.size or not (each.min() > 0 and each.min() >= minimum and np.isfinite(each.max())):
            raise StormlineError("Durations must be finite, above 0 and no shorter than the minimum.")
        logs = np.log(each)
        logs -= logs.min()
        width = min(POOL_WIDTH, float(logs.max()) / 4000) or POOL_WIDTH
        pool = 2 * (logs / width).astype(np.intp) + np.asarray(is_open, dtype=np.bool_)
        counts, sums = np.bincount(pool).astype(np.float64), np.bincount(pool, each)
        used = np.flatnonzero(counts)
        return cls.from_counts(
            sums[used] / counts[used], counts[used], (used % 2).astype(np.float64), np.full(len(used), minimum)
        )

    @property
    def size(self) -> int:
        return round(float(self.entered.sum()))

    @property
    def minimum(self) -> float:
        return float(self.minimums[0])


@dataclass(frozen=True)
class KaplanMeier:
    """The product-limit estimate (Kaplan and Meier, 1958). Whatever is open at the end is put at the longest value."""

    values: Floats
    survival: Floats  # just after each value
    worth: Floats  # how many outages, none of them open, would give that survival as precisely

    def at(self, values: Floats) -> Floats:
        return np.append(1.0, self.survival)[np.searchsorted(self.values, values, side="right")]

    def band(self, values: Floats, design_effect: float = 1.0) -> tuple[Floats, Floats]:
        """Pointwise 90 % limits: Wilson's, for the number of independent outages that Greenwood's variance implies."""
        index = np.searchsorted(self.values, values, side="right")
        survival, worth = np.append(1.0, self.survival)[index], np.append(self.worth[0], self.worth)[index]
        pull = Z_90**2 * design_effect / worth
        centre, margin = survival + pull / 2, np.sqrt(pull * (survival * (1 - survival) + pull / 4))
        return np.maximum((centre - margin) / (1 + pull), 0), np.minimum((centre + margin) / (1 + pull), 1)

    def mean(self) -> float:
        return float(np.diff(self._cumulative(), prepend=0.0) @ self.values)

    def median(self, design_effect: float = 1.0) -> tuple[float | None, float | None, float | None]:
        """The median and its 90 % limits; None for one that lies beyond the longest duration."""
        value, low, high = (
            float(self.values[np.argmax(curve <= 0.5 + 1e-12)]) if curve.min() <= 0.5 + 1e-12 else None
            for curve in (self.survival, *self.band(self.values, design_effect))
        )
        return value, low, high

    def equally_likely(self, count: int) -> Floats:
        """The means of ``count`` equal slices. Unlike plain quantiles, they keep the mean of a long tail."""
        cumulative = np.append(0.0, self._cumulative())
        area = np.append(0.0, np.cumsum(np.diff(cumulative) * self.values))
        return np.sort(np.diff(np.interp(np.linspace(0, 1, count + 1), cumulative, area)) * count)

    def _cumulative(self) -> Floats:
        return np.append(1 - self.survival[:-1], 1.0)


def kaplan_meier(sample: Durations) -> KaplanMeier:
    leaving = sample.ended + sample.censored
    entered = np.cumsum(sample.entered)[np.searchsorted(sample.minimums, sample.values, side="right") - 1]
    at_risk = entered - np.cumsum(leaving) + leaving
    survival = np.cumprod(1 - sample.ended / at_risk)
    greenwood = np.cumsum(sample.ended / at_risk / np.maximum(at_risk - sample.ended, 1))
    is_inside = (survival > 0) & (survival < 1)
    worth = np.where(is_inside, (1 - survival) / np.maximum(survival * greenwood, 1e-300), sample.ended.sum())
    return KaplanMeier(sample.values, survival.astype(np.float64), worth)
