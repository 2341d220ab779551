"""Over many simulated utilities: how often the 90 % intervals hold the truth, and how often a link is imagined.

    python benchmarks/interval_coverage.py [--seeds 400]

The utilities are the demo's, one region each, made in memory and given to the functions that the nightly run calls.
The tests run the same studies on fewer seeds.
"""

import argparse
from collections import defaultdict
from functools import cache

import numpy as np
import polars as pl
from scipy.signal import lfilter

from stormline.config._analysis import StatisticsSettings
from stormline.demo import _truth as truth
from stormline.demo._outages import simulate_feeders, simulate_outages
from stormline.demo._weather import simulate_weather
from stormline.transforms.fits._areas import AreaRecords
from stormline.transforms.fits._correlations import CorrelationRecords, correlation_tables
from stormline.transforms.fits._parameter_fit import fit_parameter_set
from stormline.transforms.fits._region_days import RegionDays
from stormline.transforms.fits._regression import regression_rows

SETTINGS = StatisticsSettings()
NORMAL_PER_HOUR = 0.08
WIND_RATE_RATIO = 1.15
_long_run_weather = cache(truth.long_run_weather)


def simulated_area(seed, years):
    random, hours = np.random.default_rng(seed), truth.local_hours(years)
    weather = simulate_weather(hours, random)
    feeders = simulate_feeders("Simulated", 0, 1000, random)
    block = (pl.col("local_date").cast(pl.Int64) // SETTINGS.block_days).alias("block")
    by_hour = pl.DataFrame({"hour": hours, "state": np.array(truth.STATES)[weather.state]}).with_columns(
        local_date=pl.col("hour").dt.date(), condition=pl.when(state="normal").then("state").otherwise(pl.lit("wind"))
    )
    by_hour = by_hour.with_columns(block, pl.col("state", "condition").shift().name.prefix("previous_"))
    events = (
        simulate_outages(hours, weather, feeders, NORMAL_PER_HOUR, 0, random)
        .select(
            hour=pl.col("start_time").dt.truncate("1h"),
            milliseconds=(pl.col("end_time") - pl.col("start_time")).dt.total_milliseconds().cast(pl.Float64),
        )
        .join(by_hour, on="hour")
        .with_columns(asset_class=pl.lit(None, pl.String), is_open=False, minimum_minutes=5.0, events=1.0, ended=1.0)
        .with_columns(pool=(pl.col("milliseconds").log() / 0.02).floor(), unmeasured=0.0)
    )
    days = by_hour.group_by("local_date").agg(known_hours=pl.len()).with_columns(coverage=1.0)
    days = days.join(events.group_by("local_date").agg(forced_outages=pl.len()), on="local_date", how="left")
    spells = by_hour.group_by("block", "state", "condition", "previous_state", "previous_condition").agg(hours=pl.len())
    return AreaRecords(
        "Simulated", spells, events, events, days.fill_null(0).sort("local_date"), feeders, truth.STATES, SETTINGS
    )


def parameter_coverage(seeds, years):
    """For each parameter, whether each utility's interval held it. Merged states have no truth, and are skipped."""
    time_shares, transitions = _long_run_weather()
    rates = NORMAL_PER_HOUR * 8760 * truth.RATE_RATIOS
    held = defaultdict(list)
    for seed in seeds:
        fitted = fit_parameter_set(simulated_area(seed, years))
        if fitted.merged_states:
            continue
        pairs = {"outages per year": (fitted.outages_per_year, time_shares @ rates)}
        for index, state in enumerate(fitted.states):
            pairs |= {
                f"time share, {state.name}": (state.time_share, time_shares[index]),
                f"failure share, {state.name}": (
                    state.failure_share,
                    (time_shares * rates / (time_shares @ rates))[index],
                ),
                f"outage rate, {state.name}": (state.outages_per_year, rates[index]),
                f"mean spell, {state.name}": (state.mean_spell_hours, 1 / transitions[index].sum()),
            }
            if index:
                pairs[f"rate ratio, {state.name}"] = state.rate_ratio, truth.RATE_RATIOS[index]
            if state.repair:
                pairs[f"mean repair, {state.name}"] = state.repair.mean_hours, truth.repair_mean_hours()[index]
            for other, name in enumerate(truth.STATES):
                if other != index:
                    pairs[f"transition, {state.name} to {name}"] = (
                        fitted.transitions_per_hour[index][other],
                        transitions[index, other],
                    )
        for name, (found, true_value) in pairs.items():
            if found.ci_low is not None:
                held[name].append(found.ci_low <= true_value <= found.ci_high)
    return dict(sorted(held.items()))


def seasonal_days(seed, years, wind_rate_ratio=1.0):
    """Weather and outages that both peak in winter, have memory and heavy tails. By default nothing else links them."""
    random, hours = np.random.default_rng(seed), truth.local_hours(years)[::24]
    winter, size = truth.winter(hours), len(hours)

    def drifting(memory):
        return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.standard_normal(size))

    wind = np.exp(1.8 + 0.25 * winter + (0.3 + 0.08 * winter) * drifting(0.5))
    storms = np.where(random.random(size) < 0.012 * (1 + winter), random.lognormal(2, 0.8, size), 1)
    level = np.exp(2.3 + 0.5 * winter + 0.35 * drifting(0.7)) * (storms if wind_rate_ratio == 1 else 1)
    temperature = 9 - 11 * winter + 4 * drifting(0.8)
    wet = np.maximum(drifting(0.4) + 0.5 * winter - 0.3, 0) ** 1.5 * 9
    return pl.DataFrame(
        {
            "local_date": hours.astype("datetime64[D]"),
            "forced_outages": random.poisson(level * wind_rate_ratio**wind),
            "wind_max_ms": wind,
            "wind_mean_ms": wind * random.uniform(0.4, 0.8, size),
            "gust_max_ms": wind * random.uniform(1.2, 1.8, size),
            "precipitation_mm": wet,
            "snowfall_cm": wet * (temperature < 0),
            "rain_hours": np.minimum(np.ceil(wet), 24) * (temperature >= 0),
            "snow_hours": np.minimum(np.ceil(wet), 24) * (temperature < 0),
            "temperature_max_c": temperature + 4,
            "temperature_min_c": temperature - random.uniform(2, 6, size),
            "is_thunder": random.random(size) < 0.06 * (1 - winter),
            "is_freezing_rain": (wet > 0) & (np.abs(temperature) < 0.7),
            "is_snow": (wet > 0) & (temperature < 0),
        }
    )


def correlations(days):
    no_strata = pl.DataFrame(schema={"stratum": pl.String, "local_date": pl.Date, "forced": pl.Int64})
    rows = correlation_tables(CorrelationRecords(days, no_strata, False, SETTINGS))["weather_correlations"]
    return pl.DataFrame([row for row in rows if "p_value" in row], infer_schema_length=None)


def imagined_links(seeds, years):
    """For each utility with no link: was any reported, and what would a naive test of wind have said?"""
    found = defaultdict(list)
    for seed in seeds:
        rows = correlations(seasonal_days(seed, years))
        wind = rows.filter(variable="wind_max_ms", method="pearson").row(0, named=True)
        removed = rows.filter(pl.col("method").str.ends_with("deseasonalised"))
        found["any link reported"].append(rows["is_significant"].any())
        found["naive test finds wind"].append(wind["coefficient"] > 1.96 / np.sqrt(wind["sample_size"]))
        found["single tests with p under 0.05"].append((removed["p_value"] < 0.05).mean())
        found["deseasonalised intervals that hold 0"].append(
            ((removed["ci_low"] <= 0) & (removed["ci_high"] >= 0)).mean()
        )
    return dict(found)


def real_links(seeds, years):
    """For each utility where wind does raise outages: was that reported, and did the interval hold the ratio?"""
    found = defaultdict(list)
    for seed in seeds:
        days = seasonal_days(seed, years, WIND_RATE_RATIO)
        found["wind reported"].append(correlations(days).filter(variable="wind_max_ms")["is_significant"].all())
        rows = {(row["model"], row["term"]): row for row in regression_rows(RegionDays(days, SETTINGS))}
        row = rows["negative_binomial", "wind_max_ms"]
        found["rate ratio of wind held"].append(row["ci_low"] <= WIND_RATE_RATIO <= row["ci_high"])
    return dict(found)


def show(title, outcomes):
    print(f"\n{title}")
    for name, each in outcomes.items():
        print(f"  {name:40} {np.mean(each):6.1%} of {len(each)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=400)
    parser.add_argument("--first-seed", type=int, default=10_000)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    for years in (6, 2):
        held = parameter_coverage(seeds, years)
        show(f"Intervals that hold the truth, {years} years", held | {"all": np.concatenate(list(held.values()))})
        show(f"No link, {years} years", imagined_links(seeds, years))
        show(f"A real link, {years} years", real_links(seeds, years))


if __name__ == "__main__":
    main()
