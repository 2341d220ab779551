"""A simulated trimming programme, and the demo's settings for it and for costs."""

from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from stormline.demo import _truth as truth

RATE_RATIO = 0.7
_DATE = date(truth.LAST_YEAR - 1, 1, 1)
_MIN_YEARS = 5
_SETTINGS = f"""
# A third of the overhead feeders were trimmed. Their forced outages fell to {RATE_RATIO} of the others'.
[[programmes]]
name = "Tree trimming (simulated)"
file = "trimming.csv"
picked_on_years = 1

[[feeder_pairs]]
name = "A hospital's two feeds (simulated)"
feeders = ["F01-001", "F01-002"]

[costs]
table = "lbnl-2015"
mix = {{ residential = 900, small_business = 98, large_business = 2 }}
"""


def plant_programme(
    folder: Path, log: pl.DataFrame, feeders: pl.DataFrame, years: int, seed: int
) -> tuple[pl.DataFrame, str]:
    """The log, and settings. Outages move to an untrimmed twin of their feeder, so every other truth stays as drawn."""
    if years < _MIN_YEARS:
        return log, ""
    alike = feeders.filter(asset_class="overhead").with_columns(
        place=pl.int_range(pl.len()).over("region", "voltage_kv"),
        twin=pl.col("asset_id").shift(-1).over("region", "voltage_kv"),
    )
    trimmed = alike.filter(pl.col("place") % 3 == 0).drop_nulls("twin").select(feeder="asset_id", twin="twin")
    trimmed.select("feeder", date=_DATE).write_csv(folder / "trimming.csv")
    log = log.join(trimmed, "feeder", "left", maintain_order="left")
    is_forced = (pl.col("planned") == "no") & (pl.col("cause") != "Loss of supply")
    share = log.filter(is_forced).select(pl.col("twin").is_not_null().mean()).item()
    # What the trimmed lose, the others gain: (1 − p) / (1 + p share / (1 − share)) is the ratio.
    chance = (1 - RATE_RATIO) / (1 + RATE_RATIO * share / (1 - share))
    is_drawn = pl.Series(np.random.default_rng([seed, 1000]).random(log.height) < chance)
    moves = is_forced & (pl.col("start_time").dt.date() >= _DATE) & is_drawn
    return log.with_columns(feeder=pl.coalesce(pl.when(moves).then("twin"), "feeder")).drop("twin"), _SETTINGS
