"""A simulated transmission system with known relations."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl

YEARS, LINES, FIRST = 20, 40, datetime(2000, 1, 1)


def lines(random):
    """The higher voltage has longer lines that fail less, which must not pass for an effect of length."""
    is_high = np.arange(LINES) % 3 == 0
    return pl.DataFrame(
        {
            "feeder": [f"L{each}" for each in range(LINES)],
            "voltage_kv": np.where(is_high, 240.0, 144.0),
            "length_km": (random.uniform(20, 180, LINES) * np.where(is_high, 2, 1)).round(1),
            "factor": np.where(is_high, 0.5, 1),
        }
    )


def outages(random, lines, per_year, daily=None):
    """Of one cause: a day and a line for each. ``daily`` weighs the days."""
    days = YEARS * 365
    counts = random.poisson(per_year * lines["factor"].to_numpy() * YEARS)
    return pl.DataFrame(
        {
            "feeder": lines["feeder"].gather(np.repeat(np.arange(LINES), counts)),
            "day": random.choice(days, counts.sum(), p=None if daily is None else daily / daily.sum()),
        }
    )


def start(day, hours=0.0):
    return (FIRST + timedelta(days=int(day), minutes=int(60 * hours))).isoformat()
