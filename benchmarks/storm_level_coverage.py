"""Over simulated logs with known storm levels: how often the reference study's interval holds the true error factor.

python benchmarks/storm_level_coverage.py [--seeds 100] [--years 5]
"""

import argparse
from datetime import date, timedelta

import numpy as np
import polars as pl

from stormline.config import StatisticsSettings
from stormline.models.core import Component, LevelChain
from stormline.models.networks import solve_markov
from stormline.studies import StudyInputs, reference_studies, run_study
from stormline.transforms.fits._parameter_rows import SetRecords, fit_whole_set
from stormline.transforms.fits._storm_levels import LogRecords

CHAIN = LevelChain(["calm", "rough", "storm"], [[0, 1 / 150, 0], [1 / 8, 0, 1 / 50], [1 / 30, 1 / 8, 0]])
OUTAGES_PER_HOUR = np.array([0.3, 3.0, 30.0])
REPAIR_HOURS = np.array([2.0, 4.0, 9.0])


def simulated_log(seed, years):
    """In continuous time, with each repair going on at the speed of whichever level holds."""
    random, days, rates = np.random.default_rng(seed), 365 * years, CHAIN.rates_per_hour
    levels, edges = [0], [0.0]
    while edges[-1] < 24 * days + 1000:
        leaving = rates[levels[-1]]
        edges.append(edges[-1] + random.exponential(1 / leaving.sum()))
        levels.append(random.choice(3, p=leaving / leaving.sum()))
    failing, working = (
        np.append(0, np.cumsum(np.diff(edges) * each[levels[:-1]])) for each in (OUTAGES_PER_HOUR, 1 / REPAIR_HOURS)
    )
    starts = np.interp(random.uniform(0, failing[-1], random.poisson(failing[-1])), failing, edges)
    starts = starts[starts < 24 * days]
    ends = np.interp(np.interp(starts, edges, working) + random.exponential(size=len(starts)), working, edges)
    events = pl.DataFrame(
        {
            "local_date": pl.Series(starts // 24).cast(pl.Int32).cast(pl.Date),
            "after_midnight": starts % 24 * 3.6e6,
            "milliseconds": (ends - starts) * 3.6e6,
        }
    )
    calendar = pl.date_range(date(1970, 1, 1), date(1970, 1, 1) + timedelta(days - 1), eager=True)
    calendar = calendar.to_frame("local_date").with_columns(midnight=pl.col("local_date").dt.epoch("ms"), hours=24)
    return LogRecords(events, calendar, pl.DataFrame(schema={"hour": int, "wind_speed_ms": float, "is_bad": bool}))


def fitted_set(seed, years, resamples=200):
    log, settings = simulated_log(seed, years), StatisticsSettings(resamples=resamples)
    return fit_whole_set(SetRecords("Simulated", "It has no station.", log, settings, {}, ""))


def coverage(seeds, years, resamples=200):
    rates = tuple(OUTAGES_PER_HOUR / (CHAIN.time_shares @ OUTAGES_PER_HOUR))
    lines = [Component(name, rates, tuple(REPAIR_HOURS)) for name in ("L1", "L2")]
    truth, held = solve_markov(lines, CHAIN, repair_in_bad_weather=True).error_factor, []
    for seed in seeds:
        fitted = fitted_set(seed, years, resamples)
        result = run_study(reference_studies(fitted)[0].file, StudyInputs(parameter_set=fitted))
        low, high = result.system["intervals"]["error_factor"]
        held.append(low <= truth <= high)
    return float(np.mean(held))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--years", type=int, default=5)
    options = parser.parse_args()
    print(f"The 90 % interval held it in {coverage(range(options.seeds), options.years):.0%} of logs.")
