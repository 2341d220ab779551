"""How the customer-minutes of snapshots go with the weather."""

import numpy as np
import polars as pl
import scipy

from stormline.models.statistics import TAIL
from stormline.transforms.fits._tables import Row, blocks_of

_VARIABLES = (
    "wind_max_ms",
    "wind_mean_ms",
    "gust_max_ms",
    "precipitation_mm",
    "snowfall_cm",
    "temperature_max_c",
    "temperature_min_c",
)
_MIN_DAYS = 30


def minutes_against_weather(days: pl.DataFrame, resamples: int) -> list[Row]:
    """``days`` has the columns of region_days, and customer_minutes."""
    rows: list[Row] = []
    for name in _VARIABLES:
        known = days.drop_nulls([name, "customer_minutes"]).sort("local_date")
        if known.height < _MIN_DAYS or min(known[name].n_unique(), known["customer_minutes"].n_unique()) < 2:
            continue
        ranks = scipy.stats.rankdata(known[name, "customer_minutes"].to_numpy(), axis=0).T
        week = np.unique(blocks_of(known["local_date"], 7), return_inverse=True)[1]
        weights = np.random.default_rng(0).exponential(size=(resamples, week.max() + 1))[:, week]
        draws = [
            each[0, 1] / np.sqrt(each[0, 0] * each[1, 1]) for each in (np.cov(ranks, aweights=own) for own in weights)
        ]
        low, high = np.quantile(draws, [TAIL, 1 - TAIL])
        rows.append(
            {
                "variable": name,
                "coefficient": np.corrcoef(ranks)[0, 1],
                "ci_low": low,
                "ci_high": high,
                "sample_size": known.height,
            }
        )
    return rows
