"""The rest of a year, drawn from earlier ones. Each takes a row of daily values for each earlier year."""

import numpy as np
from numpy.typing import NDArray

_DRAWS, _BLOCK_DAYS, _MAX_SHIFT_DAYS, _SEED = 1000, 7, 28, 1366
_Values = NDArray[np.float64]


def rest_of_year(earlier: _Values, elapsed_days: int, drift: float) -> _Values:
    """Draws of its total. Each week comes from a random year, at a random shift that wraps around that year's ends.

    ``drift`` is the standard deviation of the logarithm of a year's level.
    """
    random, (years, length) = np.random.default_rng(_SEED), earlier.shape
    level = np.exp(drift * random.standard_normal(_DRAWS))
    left = np.arange(elapsed_days, length)
    block = (left - elapsed_days) // _BLOCK_DAYS
    size = (_DRAWS, len(left) // _BLOCK_DAYS + 1)
    shift = random.integers(-_MAX_SHIFT_DAYS, _MAX_SHIFT_DAYS + 1, size)[:, block]
    year = (random.random(size) * years).astype(int)[:, block]
    rest: _Values = level * earlier[year, (left + shift) % length].sum(axis=1)
    return rest


def usual_shares(earlier: _Values) -> _Values:
    """Each day's share of a year. It stands for the days that a draw may shift to, so that a storm leaves no spike."""
    totals = earlier.sum(axis=1, keepdims=True)
    shares = (earlier / np.where(totals > 0, totals, 1)).sum(axis=0)
    shifts = range(-_MAX_SHIFT_DAYS, _MAX_SHIFT_DAYS + 1)
    usual: _Values = (
        np.sum([np.roll(shares, each) for each in shifts], axis=0) if shares.any() else np.ones_like(shares)
    )
    return usual / float(usual.sum())
