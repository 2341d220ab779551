"""How far outcomes fall from their predictions, learnt from held-out days. It assumes no distribution."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from stormline.models.statistics._resampling import TAIL, Floats

OUTCOME_SHARES = (np.arange(50) + 0.5) / 50  # where the equally likely outcomes lie; 5 % and 95 % are among them
_GROUP_SHARES = (0.5, 0.8, 0.95)  # quiet, middling, rough and stormy days
_MIN_GROUP = 15
_SMALL_COUNT = 10
_MAX_HELD = 0.92  # of the days that a range was learnt from; it holds fewer new ones


@dataclass(frozen=True)
class Spread:
    centres: tuple[float, ...]  # the median ln(mean + 1) of each group of days, from low prediction to high
    errors: tuple[tuple[float, ...], ...]  # each group's quantiles of ln((outcome + 1) / (mean + 1))
    tail: float = TAIL  # that a range leaves out on each side

    @classmethod
    def of(cls, observed: Floats, mean: Floats) -> Self:
        """Ranges end at whole numbers, which widens those of small counts, so there the tails are made larger."""
        levels = np.log1p(mean)
        errors = np.log1p(observed) - levels
        edges = [round(share * len(mean)) for share in _GROUP_SHARES if (1 - share) * len(mean) >= _MIN_GROUP]
        groups = np.split(np.argsort(levels.round(9), kind="stable"), edges)
        centres = tuple(round(float(levels[each[len(each) // 2]]), 6) for each in groups)
        # Weibull's positions allow for a small group's not having shown its extremes.
        ordered = [np.sort(errors[each]) for each in groups]
        quantiles = [np.interp(OUTCOME_SHARES * (len(each) + 1) - 1, np.arange(len(each)), each) for each in ordered]
        rows = tuple(tuple(each.round(4).tolist()) for each in quantiles)
        if np.median(mean) >= _SMALL_COUNT:
            return cls(centres, rows)
        outcomes = cls(centres, rows).outcomes(mean)
        for at in range(2, 13):
            low, high = _whole(outcomes[:, at], outcomes[:, -1 - at], mean)
            if np.mean((low <= observed) & (observed <= high)) <= _MAX_HELD:
                break
        return cls(centres, rows, float(OUTCOME_SHARES[at]))

    def outcomes(self, mean: Floats, widening: Floats | float = 1.0) -> Floats:
        """A rising row of equally likely outcomes for each mean."""
        levels = np.log1p(mean)
        blend = np.column_stack([np.interp(levels, self.centres, each) for each in np.eye(len(self.centres))])
        errors = blend @ np.array(self.errors) * np.reshape(widening, (-1, 1))
        return np.asarray(np.maximum(np.expm1(levels[:, None] + errors), 0))

    def range(self, mean: Floats, widening: Floats | float = 1.0) -> tuple[Floats, Floats]:
        """The 90 % range. It always holds the mean."""
        outcomes, at = self.outcomes(mean, widening), int(self.tail * len(OUTCOME_SHARES))
        return _whole(outcomes[:, at], outcomes[:, -1 - at], mean)


def mixed_range(outcomes: Floats, weights: Floats, tail: float, mean: float) -> tuple[int, int]:
    """The range of a mixture, from a row of outcomes for each of its parts."""
    each = np.repeat(weights, outcomes.shape[1])
    low, high = np.quantile(outcomes.ravel(), [tail, 1 - tail], weights=each, method="inverted_cdf")
    low, high = _whole(low, high, np.array(mean))
    return int(low), int(high)


def ranked_probability_scores(outcomes: Floats, observed: Floats) -> Floats:
    """Each row's CRPS, which is twice the mean pinball loss of its quantiles."""
    misses = observed[:, None] - outcomes
    return np.asarray(2 * np.mean(misses * (OUTCOME_SHARES - (misses < 0)), axis=1))


def _whole(low: Floats, high: Floats, mean: Floats) -> tuple[Floats, Floats]:
    return np.minimum(np.round(low), np.floor(mean)), np.maximum(np.round(high), np.ceil(mean))
