"""Writes a simulated utility's raw files, as a project ready to run."""

import json
from dataclasses import asdict, replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import polars as pl

from stormline.common import StormlineError
from stormline.demo import _transmission as transmission
from stormline.demo import _truth as truth
from stormline.demo import _units as units
from stormline.demo._outages import placed, simulate_feeders, simulate_outages
from stormline.demo._programme import plant_programme
from stormline.demo._truth import DemoTruth, RegionTruth, by_state
from stormline.demo._weather import simulate_weather, station_position, write_station

_REGION_NAMES = ("Lakeside", "Northfield", "Prairie")
_HOURS_PER_YEAR = 8760
_STALE_ID = "SIM-STALE"

_SETTINGS = f"""\
# A simulated utility. Every outage and observation here was drawn from the parameters in truth.json.
# Paths are relative to this file.

[utility]
name = "Demo Power (simulated)"
timezone = "{truth.TIMEZONE}"
customers_served = "customers.csv"  # by year and region; one number will also do

[[outages]]
files = "outages/*.csv"

# Feeder lengths turn outage counts into failure rates per km.
[[assets]]
files = "assets.csv"

# A suspect record is flagged and kept until it is excluded, with a reason.
[[exclude]]
id = "{_STALE_ID}"
reason = "Simulated ticket that was closed 45 days after supply came back"

# Without these levels, the limits adapt to each station.
[[weather_states.levels]]
name = "adverse"
wind_speed_ms = {truth.ADVERSE_WIND_MS}
thunder = true
freezing_rain = true
snow = true

[[weather_states.levels]]
name = "extreme"
wind_speed_ms = {truth.EXTREME_WIND_MS}

# One station for each region.
"""


def write_demo(
    folder: Path,
    *,
    outages: int = 20_000,
    years: int = 6,
    stations: int = 3,
    seed: int = 1,
    has_positions: bool = False,
    has_transmission: bool = False,
) -> DemoTruth:
    """Write about ``outages`` rows over the ``years`` that end with 2025, with one region for each station."""
    for name, value, low, high in (
        ("outages", outages, 100, 50_000_000),
        ("years", years, 1, 50),
        ("stations", stations, 1, 99),
        ("seed", seed, 0, 2**63),
    ):
        if not low <= value <= high:
            raise StormlineError(f"The demo cannot be made with {name} = {value}. Choose from {low:,} to {high:,}.")
    hours = truth.local_hours(years)
    time_shares, transitions = truth.long_run_weather()
    mean_ratio = float(time_shares @ truth.RATE_RATIOS)
    failure_shares = time_shares * truth.RATE_RATIOS / mean_ratio
    sizes = np.linspace(1.3, 0.7, stations)

    logs, assets, regions = [], [], {}
    for number, rows in enumerate(outages * sizes / sizes.sum()):
        random = np.random.default_rng([seed, number])
        region = _REGION_NAMES[number] if number < len(_REGION_NAMES) else f"District {number + 1}"
        station_id = f"SIM{number + 1:04}"
        forced_per_year = rows * (1 - truth.PLANNED_SHARE - truth.MOMENTARY_SHARE) * _HOURS_PER_YEAR / len(hours)
        normal_per_year = forced_per_year / mean_ratio
        weather = simulate_weather(hours, random)
        write_station(folder / "weather", station_id, number, hours, weather, random)
        if number == 0:
            units.write_units(folder / "units", hours, weather.state, region, seed)
        feeders = simulate_feeders(region, number, rows / years, random)
        assets.append(feeders)
        logs.append(simulate_outages(hours, weather, feeders, normal_per_year / _HOURS_PER_YEAR, rows, random))
        if has_positions:
            logs[-1] = placed(logs[-1], *station_position(number), np.random.default_rng([seed, number]))
        regions[region] = RegionTruth(
            station_id,
            float(forced_per_year),
            by_state(normal_per_year * truth.RATE_RATIOS),
            _failures_per_km_year(feeders, forced_per_year, float(failure_shares @ truth.UNDERGROUND_SHARE)),
        )

    first_year = truth.LAST_YEAR - years + 1
    log, programme = plant_programme(folder, pl.concat(logs), pl.concat(assets), years, seed)
    if has_transmission:
        log = transmission.plant_transmission(folder, drawn := log, pl.concat(assets), seed)
        regions = {name: _less_moved(each, name, drawn, log, pl.concat(assets)) for name, each in regions.items()}
    rows_written, rows_bad = _write_logs(folder / "outages", log)
    _write_tables(folder, pl.concat(assets), first_year)
    blocks = [
        f'[[weather]]\nfiles = "weather/{each.station_id}_*.csv"\nregions = ["{region}"]\n'
        for region, each in regions.items()
    ]
    blocks += [transmission.SETTINGS.lstrip()] * has_transmission
    (folder / "stormline.toml").write_text(_SETTINGS + "\n".join(blocks) + programme + units.SETTINGS, encoding="utf-8")

    result = DemoTruth(
        first_year=first_year,
        last_year=truth.LAST_YEAR,
        seed=seed,
        rows=rows_written,
        rows_bad=rows_bad,
        rows_duplicate=1,
        regions=regions,
        time_shares=by_state(time_shares),
        failure_shares=by_state(failure_shares),
        rate_ratios=by_state(truth.RATE_RATIOS),
        transitions_per_hour={state: by_state(row) for state, row in zip(truth.STATES, transitions, strict=True)},
        repair_median_hours=by_state(truth.REPAIR_MEDIAN_HOURS),
        repair_sigma=by_state(truth.REPAIR_SIGMA),
        repair_mean_hours=by_state(truth.repair_mean_hours()),
        unit_classes=units.CLASSES,
        unit_rate_ratios=by_state(np.array(units.RATE_RATIOS)),
    )
    (folder / "truth.json").write_text(json.dumps(asdict(result), indent=2) + "\n", encoding="utf-8")
    return result


def _failures_per_km_year(feeders: pl.DataFrame, forced_per_year: float, underground_share: float) -> dict[str, float]:
    own = forced_per_year * (1 - truth.LOSS_OF_SUPPLY_SHARE)
    return {
        name: float(own * share / float(feeders.filter(asset_class=name)["length_km"].sum()))
        for name, share in (("overhead", 1 - underground_share), ("underground", underground_share))
    }


def _less_moved(
    region: RegionTruth, name: str, drawn: pl.DataFrame, log: pl.DataFrame, feeders: pl.DataFrame
) -> RegionTruth:
    """The overhead feeders' rate, without the outages that went to transmission."""
    overhead = pl.col("feeder").is_in(feeders.filter(asset_class="overhead")["asset_id"].implode())
    before, after = (each.filter(overhead, region=name, planned="no").height for each in (drawn, log))
    rates = region.failures_per_km_year
    return replace(region, failures_per_km_year=rates | {"overhead": rates["overhead"] * after / max(before, 1)})


def _write_logs(folder: Path, log: pl.DataFrame) -> tuple[int, int]:
    """A file a year. Returns the number of rows written and how many of them are bad."""
    folder.mkdir(parents=True, exist_ok=True)
    log = log.sort("start_time", maintain_order=True).select(
        ("SIM-" + pl.int_range(1, pl.len() + 1).cast(pl.String).str.zfill(8)).alias("outage_id"), pl.all()
    )
    # The last sustained outage is still open when the log is exported.
    last_sustained = log.filter(pl.col("end_time") - pl.col("start_time") > timedelta(minutes=5))["outage_id"][-1]
    log = log.with_columns(end_time=pl.when(pl.col("outage_id") != last_sustained).then("end_time"))
    dirty, rows_bad = _dirty_rows(log.drop_nulls("end_time"))
    years = log.with_columns(year=pl.col("start_time").dt.year()).partition_by("year", as_dict=True, include_key=False)
    for (year,), rows in years.items():
        with (folder / f"outages_{year}.csv").open("wb") as file:
            rows.write_csv(file, datetime_format="%Y-%m-%d %H:%M:%S")
            if (year,) == max(years):
                dirty.write_csv(file, include_header=False)
    return log.height + dirty.height, rows_bad


def _dirty_rows(log: pl.DataFrame) -> tuple[pl.DataFrame, int]:
    """Three rows to reject, one stale record and one exact repeat."""
    text = log.tail(1).with_columns(pl.col("start_time", "end_time").dt.strftime("%Y-%m-%d %H:%M:%S")).cast(pl.String)
    good, year = text.row(0, named=True), truth.LAST_YEAR
    bad = [
        good | {"outage_id": "SIM-BAD-1", "start_time": "see crew notes"},
        good | {"outage_id": "SIM-BAD-2", "start_time": f"{year}-06-10 14:00:00", "end_time": f"{year}-06-09 09:00:00"},
        good | {"outage_id": "SIM-BAD-3", "customers": "-12"},
    ]
    stale = good | {
        "outage_id": _STALE_ID,
        "start_time": f"{year}-03-03 10:00:00",
        "end_time": f"{year}-04-17 12:00:00",
    }
    return pl.DataFrame([*bad, stale, good], schema=text.schema), len(bad)


def _write_tables(folder: Path, feeders: pl.DataFrame, first_year: int) -> None:
    feeders.write_csv(folder / "assets.csv")
    served = feeders.group_by("region", maintain_order=True).agg(pl.col("customers_served").sum())
    growth = 1.008 ** (pl.col("year") - truth.LAST_YEAR).cast(pl.Float64)
    pl.DataFrame({"year": range(first_year, truth.LAST_YEAR + 1)}).join(served, how="cross").with_columns(
        (pl.col("customers_served") * growth).round().cast(pl.Int64)
    ).sort("year", "region").write_csv(folder / "customers.csv")
