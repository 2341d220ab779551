"""The demo's transmission system. Its outages are moved there from feeders, so every region's truth stays as drawn."""

from pathlib import Path

import numpy as np
import polars as pl

SETTINGS = """
# Lines and transformers. Lightning outages grow with a line's length, and wind outages do not.
[[assets]]
files = "transmission.csv"
"""
_LINES, _TRANSFORMERS = 12, 4  # in each region
_EXPOSED_FACTOR = 6  # on the wind outages of each region's first line
# By cause: the share that moves, whether it goes by length, and what fails.
_MOVED = {
    "Lightning": (0.8, True, "Insulator"),
    "High wind": (0.15, False, "Conductor"),
    "Snow storm": (0.3, True, "Conductor"),
    "Ice storm": (0.3, True, "Conductor"),
    "Cause unknown": (0.02, True, None),
    "Equipment failure": (0.012, False, "Transformer"),
}
_KW_PER_CUSTOMER = 4


def plant_transmission(folder: Path, log: pl.DataFrame, feeders: pl.DataFrame, seed: int) -> pl.DataFrame:
    random = np.random.default_rng([seed, 2000])
    regions = feeders["region"].unique(maintain_order=True)
    assets = pl.concat(_assets(region, number, random) for number, region in enumerate(regions, 1))
    assets.write_csv(folder / "transmission.csv")
    log = log.with_row_index().with_columns(draw=random.random(log.height))
    overhead = feeders.filter(asset_class="overhead")["asset_id"]
    movable = log.filter(pl.col("feeder").is_in(overhead.implode()), planned="no")
    moved = []
    for region in regions:
        for cause, (share, is_by_length, equipment) in _MOVED.items():
            rows = movable.filter(pl.col("draw") < share, region=region, cause=cause)
            own = assets.filter(
                region=region, asset_class="station transformer" if equipment == "Transformer" else "transmission line"
            )
            weights = own["length_km"].to_numpy().copy() if is_by_length else np.ones(own.height)
            weights[0] *= _EXPOSED_FACTOR if cause == "High wind" else 1
            struck = own[random.choice(own.height, rows.height, p=weights / weights.sum())]
            moved.append(
                rows.select(
                    "index",
                    feeder=struck["asset_id"],
                    voltage_kv=struck["voltage_kv"],
                    equipment=pl.lit(equipment, pl.String),
                    load_mw=pl.col("customers") * _KW_PER_CUSTOMER / 1000,
                )
            )
    log = log.with_columns(equipment=pl.lit(None, pl.String), load_mw=pl.lit(None, pl.Float64))
    return log.update(pl.concat(moved), on="index").drop("index", "draw")


def _assets(region: str, number: int, random: np.random.Generator) -> pl.DataFrame:
    is_high = np.arange(_LINES) % 3 == 2
    lines = {
        "asset_id": [f"L{number:02}-{index + 1:02}" for index in range(_LINES)],
        "asset_class": "transmission line",
        "voltage_kv": np.where(is_high, 240.0, 144.0),
        "length_km": random.permutation(np.geomspace(15, 260, _LINES)).round(1),
        "structure": np.where(is_high | (np.arange(_LINES) % 4 == 3), "steel", "wood"),
    }
    transformers = {
        "asset_id": [f"T{number:02}-{index + 1}" for index in range(_TRANSFORMERS)],
        "asset_class": "station transformer",
        "voltage_kv": 144.0,
    }
    both = pl.concat([pl.DataFrame(lines), pl.DataFrame(transformers)], how="diagonal")
    return both.with_columns(region=pl.lit(region))
