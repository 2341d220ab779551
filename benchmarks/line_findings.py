"""How often the report claims a relation in simulated twenty-year logs of 40 lines that have none.

python benchmarks/line_findings.py [SEEDS]

Weather and outages have the same seasons, and outages come in storms, but neither the weather nor length matters.
"""

import sys
from datetime import date

import numpy as np
import polars as pl

from stormline.config import StatisticsSettings
from stormline.reports._line_findings import WEATHER_CAUSES, lines_to_look_at, weather_links
from stormline.transforms.fits import CorrelationRecords, cause_length_rows, correlation_tables, line_rows
from stormline.transforms.fits._correlations import _DAILY

DAYS = pl.date_range(date(2000, 1, 1), date(2019, 12, 31), eager=True).alias("local_date")
SUMMER = (1 - np.cos(2 * np.pi * np.arange(len(DAYS)) / 365.25)) / 2
LINES, SETTINGS = 40, StatisticsSettings()


def simulate(random):
    is_high = np.arange(LINES) % 3 == 0
    lengths = random.uniform(20, 180, LINES) * np.where(is_high, 2, 1)
    lines = pl.DataFrame({"feeder": np.arange(LINES).astype(str), "voltage_kv": np.where(is_high, 240.0, 144.0)})
    lines = lines.with_columns(length_km=lengths, km_years=20 * lengths, years=20.0, is_listed=True)
    outages = []
    for cause, season in zip(WEATHER_CAUSES, (SUMMER**3, 1.5 - SUMMER, (1 - SUMMER) ** 3), strict=True):
        struck = np.repeat(np.arange(LINES), random.poisson(np.where(is_high, 6, 12)))
        storms = season * random.gamma(0.05, size=len(DAYS))
        days = DAYS.gather(random.choice(len(DAYS), len(struck), p=storms / storms.sum()))
        outages.append(lines[struck].with_columns(days, cause=pl.lit(cause)))
    return lines.with_columns(year=pl.lit(None, pl.Int32)), pl.concat(outages)


def claims_of_lines(lines, outages):
    both = pl.concat([outages, outages.with_columns(cause=pl.lit("all"))])
    days, size = both.group_by("feeder", "cause", "local_date").len(), pl.col("len")
    sums = days.group_by("feeder", "cause").agg(outages=size.sum(), outage_days=pl.len(), daily_squared=(size**2).sum())
    rows = line_rows(
        sums.with_columns(year=pl.lit(None, pl.Int32), transient_outages=0, terminal_outages=0), lines, 0.05
    )
    lengths = cause_length_rows(rows, lines, SETTINGS)
    return any(row["is_significant"] for row in lengths if row["cause"] != "all"), lines_to_look_at(rows).height > 0


def claims_weather(random, outages):
    size = len(DAYS)
    counts = outages.group_by("local_date").agg(forced_outages=pl.len())
    days = DAYS.to_frame().join(counts, "local_date", "left", maintain_order="left").fill_null(0)
    days = days.with_columns(**dict.fromkeys(_DAILY, pl.lit(None, pl.Float64))).with_columns(
        wind_max_ms=random.gamma(4, 1.8 - 0.6 * SUMMER),
        precipitation_mm=random.gamma(0.3, 8, size),
        snowfall_cm=random.gamma(0.2, 12 * (1 - SUMMER) ** 3 + 1e-9),
        is_thunder=random.random(size) < 0.25 * SUMMER**3,
        is_freezing_rain=random.random(size) < 0.04 * (1 - SUMMER) ** 3,
    )
    strata = pl.concat(
        outages.group_by("local_date", stratum=pl.format("voltage and cause:{}, {}", voltage, "cause")).agg(
            forced=pl.len()
        )
        for voltage in (pl.lit("all"), pl.format("{} kV", pl.col("voltage_kv").cast(int)))
    )
    found = correlation_tables(CorrelationRecords(days, strata, False, SETTINGS))["stratum_correlations"]
    rows = pl.DataFrame(found, infer_schema_length=None).with_columns(
        region=pl.lit("all"), voltage="stratum", cause="stratum"
    )
    return weather_links(rows, SETTINGS.false_discovery_rate).height > 0


if __name__ == "__main__":
    found = []
    for seed in range(int(sys.argv[1]) if len(sys.argv) > 1 else 400):
        random = np.random.default_rng(seed)
        lines, outages = simulate(random)
        found.append([*claims_of_lines(lines, outages), claims_weather(random, outages)])
    length, line, weather = np.mean(found, axis=0)
    either = np.mean([each[0] or each[2] for each in found])
    print(f"Of {len(found)} seeds, a link with length: {length:.1%}; with weather: {weather:.1%}; either: {either:.1%}")
    print(f"A line worse than chance: {line:.1%}. Any of the three: {np.any(found, axis=1).mean():.1%}")
