"""Ranks stations for a region by how near they are to its outages, and by how much of the log's time they cover."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

_EARTH_RADIUS_KM = 6371.0
_HALVING_KM = 50  # at this distance a whole record is worth half of one on the spot
_SAME_SITE_KM = 2
_MAX_OUTAGES = 500
_NEAREST = 300


def _distances_km(ones: pl.DataFrame, others: pl.DataFrame) -> NDArray[np.float64]:
    north, east = np.radians(ones["latitude", "longitude"].to_numpy()).T[:, :, None]
    other_north, other_east = np.radians(others["latitude", "longitude"].to_numpy()).T
    haversine = np.sin((other_north - north) / 2) ** 2
    haversine += np.cos(north) * np.cos(other_north) * np.sin((other_east - east) / 2) ** 2
    return np.asarray(2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1))))


def rank_candidates(places: pl.DataFrame, stations: pl.DataFrame, count: int) -> pl.DataFrame:
    """The best few for each region of `places`, which has a region, latitude and longitude for each outage.

    A station's distance is the median over the outages. Of one site's records, in several services or under several
    ids, only the best is ranked.
    """
    ranked = []
    for (region,), outages in places.sort("region", "latitude", "longitude").group_by("region", maintain_order=True):
        sample = outages.gather_every(-(-outages.height // _MAX_OUTAGES))
        from_middle = _distances_km(sample.select(pl.col("latitude", "longitude").median()), stations)[0]
        near = stations[np.argsort(from_middle, kind="stable")[:_NEAREST]]
        near = near.with_columns(distance_km=np.median(_distances_km(sample, near), axis=0))
        near = near.with_columns(score=pl.col("coverage") * 0.5 ** (pl.col("distance_km") / _HALVING_KM))
        near = near.sort("score", "coverage", descending=True, maintain_order=True)
        is_repeat = np.tril(_distances_km(near, near) <= _SAME_SITE_KM, -1).any(axis=1)
        best = near.filter(~pl.Series(is_repeat)).head(count).with_row_index("rank", 1)
        ranked.append(best.with_columns(region=pl.lit(region, pl.String)))
    return pl.concat(ranked).select(
        *("region", "rank", "service", "station", "name", "latitude", "longitude"),
        pl.col("distance_km").round(1),
        pl.col("coverage").round(3),
    )
