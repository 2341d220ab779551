"""Simulated feeders and the outages on them."""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from stormline.demo import _truth as truth
from stormline.demo._weather import SimulatedWeather

# Weights in normal weather, wind, lightning, snow and ice.
_FORCED_CAUSES = {
    "Equipment failure": (36, 8, 10, 12, 8),
    "Tree contact": (16, 45, 8, 30, 25),
    "Animal contact": (17, 1, 1, 1, 0),
    "Vehicle accident": (10, 1, 1, 8, 7),
    "Cause unknown": (21, 7, 10, 9, 5),
    "High wind": (0, 38, 5, 0, 0),
    "Lightning": (0, 0, 65, 0, 0),
    "Snow storm": (0, 0, 0, 40, 0),
    "Ice storm": (0, 0, 0, 0, 55),
}
_CAUSES = pl.Enum([*_FORCED_CAUSES, "Loss of supply", "Planned maintenance"])
_SUPPLY, _PLANNED = len(_FORCED_CAUSES), len(_FORCED_CAUSES) + 1


def simulate_feeders(region: str, number: int, outages_per_year: float, random: np.random.Generator) -> pl.DataFrame:
    """Enough feeders and customers for a SAIFI near 1.5, whatever the size of the log."""
    count = int(np.clip(outages_per_year / 25, 4, 999))
    is_underground = np.arange(count) % 4 == 3
    return pl.DataFrame(
        {
            "asset_id": [f"F{number + 1:02}-{index + 1:03}" for index in range(count)],
            "asset_class": np.where(is_underground, "underground", "overhead"),
            "region": region,
            "voltage_kv": np.where(np.arange(count) % 3 == 0, 14.4, 25.0),
            "length_km": (np.where(is_underground, 70, 110) * random.uniform(0.4, 1.6, count)).round(1),
            "customers_served": (max(70 * outages_per_year / count, 50) * random.uniform(0.6, 1.4, count)).astype(int),
        }
    )


def simulate_outages(
    hours: NDArray[np.datetime64],
    weather: SimulatedWeather,
    feeders: pl.DataFrame,
    normal_per_hour: float,
    rows: float,
    random: np.random.Generator,
) -> pl.DataFrame:
    """One region's log: forced outages as a Poisson process driven by the weather, then momentary and planned ones."""
    rate = truth.RATE_RATIOS[weather.state] * (0.6 + 0.8 * weather.severity) * weather.storm_factors
    every_hour = np.arange(len(hours))
    is_working = np.is_busday(hours.astype("datetime64[D]")) & (every_hour % 24 >= 8) & (every_hour % 24 < 15)
    counts = [
        random.poisson(normal_per_hour * rate),
        random.poisson(truth.MOMENTARY_SHARE * rows * rate / rate.sum()),
        random.poisson(truth.PLANNED_SHARE * rows * is_working / is_working.sum()),
    ]
    hour = np.concatenate([np.repeat(every_hour, count) for count in counts])
    kind = np.repeat([0, 1, 2], [count.sum() for count in counts])
    is_momentary, is_planned = kind == 1, kind == 2
    size, state = len(hour), weather.state[hour]

    median = np.where(is_planned, 2.0, truth.REPAIR_MEDIAN_HOURS[state])
    sigma = np.where(is_planned, 0.5, truth.REPAIR_SIGMA[state])
    too_short = ndtr(np.log(truth.SUSTAINED_HOURS / median) / sigma)
    seconds = np.ceil(3600 * median * np.exp(sigma * ndtri(random.uniform(too_short, 1))))
    seconds = np.where(is_momentary, random.integers(2, 120, size), seconds)
    start = hours[hour] + random.integers(0, 3600, size).astype("timedelta64[s]")

    is_underground = random.random(size) < truth.UNDERGROUND_SHARE[state]
    feeder = np.where(
        is_underground, _pick(feeders, "underground", size, random), _pick(feeders, "overhead", size, random)
    )
    cause = _forced_causes(np.where(is_underground, 0, weather.condition[hour]), random)
    cause = np.select([is_planned, random.random(size) < truth.LOSS_OF_SUPPLY_SHARE], [_PLANNED, _SUPPLY], cause)
    served = feeders["customers_served"].to_numpy()[feeder]
    customers = np.ceil(np.where(is_planned, 12, 55) * random.lognormal(0, 1.2, size))
    return pl.DataFrame(
        {
            "start_time": start,
            "end_time": start + seconds.astype("timedelta64[s]"),
            "customers": np.minimum(np.where(cause == _SUPPLY, 8 * customers, customers), served).astype(np.int64),
            "cause": pl.Series(_CAUSES.categories, dtype=_CAUSES).gather(cause),
            "region": feeders["region"].gather(feeder),
            "feeder": feeders["asset_id"].gather(feeder),
            "voltage_kv": feeders["voltage_kv"].gather(feeder),
            "planned": pl.Series(["no", "yes"]).gather(is_planned.astype(np.int64)),
        }
    )


def placed(log: pl.DataFrame, latitude: float, longitude: float, random: np.random.Generator) -> pl.DataFrame:
    """Each feeder runs straight out from the station."""
    feeder = log["feeder"].rank("dense").to_numpy() - 1
    bearing = random.uniform(0, 2 * np.pi, log["feeder"].n_unique())[feeder] + random.normal(0, 0.03, log.height)
    degrees = random.uniform(0.01, 0.18, log.height)
    return log.with_columns(
        latitude=(latitude + degrees * np.sin(bearing)).round(4),
        longitude=(longitude + 1.55 * degrees * np.cos(bearing)).round(4),
    )


def _pick(feeders: pl.DataFrame, asset_class: str, size: int, random: np.random.Generator) -> NDArray[np.int64]:
    """Feeders of one class, each as likely as it is long."""
    length = (feeders["length_km"] * (feeders["asset_class"] == asset_class)).to_numpy()
    return random.choice(len(length), size, p=length / length.sum())


def _forced_causes(condition: NDArray[np.int64], random: np.random.Generator) -> NDArray[np.int64]:
    cause = np.zeros(len(condition), dtype=np.int64)
    for code, weights in enumerate(np.array(list(_FORCED_CAUSES.values())).T):
        is_here = condition == code
        cause[is_here] = random.choice(len(weights), int(is_here.sum()), p=weights / weights.sum())
    return cause
