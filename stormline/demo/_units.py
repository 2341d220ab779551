"""A simulated fleet of generating units, and its event log. The figures are invented."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

SETTINGS = """
# Generating units, and their events with GADS codes.
[[units]]
files = "units/units.csv"

[[unit_events]]
files = "units/events*.csv"
"""
RATE_RATIOS = (1.0, 4.0, 20.0)  # of failures in service, by weather state
_REPAIR_SIGMA = 0.7
_PLANNED_HOURS = 336

_Event = tuple[str, float, float, float | None]  # type, start and end in hours, available MW


@dataclass(frozen=True)
class UnitClassTruth:
    capacities_mw: tuple[float, ...]
    mttf_hours: float  # in service, without failed starts, over all weather
    mttr_hours: float
    hours_between_deratings: float | None = None
    derating_hours: float = 30
    derating_share: float = 0.3  # of capacity
    mean_reserve_hours: float = 0
    mean_demand_hours: float = 0
    start_failure_probability: float = 0


CLASSES = {
    "steam": UnitClassTruth((150, 150, 150, 150), 1000, 45, hours_between_deratings=600),
    "hydro": UnitClassTruth((42.5, 42.5, 42.5, 42.5), 3000, 20),
    "gas turbine": UnitClassTruth(
        (60, 60, 35.5), 250, 30, mean_reserve_hours=60, mean_demand_hours=8, start_failure_probability=0.03
    ),
}


def write_units(folder: Path, hours: NDArray[np.datetime64], states: NDArray[np.int64], region: str, seed: int) -> None:
    """All units stand in one region, whose weather state in each of ``hours`` is in ``states``."""
    random = np.random.default_rng([seed, 0, 762])  # a stream that no region uses
    ratios = np.array(RATE_RATIOS)[states]
    exposure = np.append(0, np.cumsum(ratios / ratios.mean())).tolist()
    units, events = [], []
    for name, truth in CLASSES.items():
        for number, capacity in enumerate(truth.capacities_mw, 1):
            unit = f"SIM-{name.split()[0].upper()}-{number}"
            units.append({"unit": unit, "class": name, "region": region, "capacity_mw": float(capacity)})
            history = [
                *_outages(truth, exposure, 2200 + 400 * len(units), random),
                *_deratings(truth, capacity, len(hours), random),
            ]
            events += [(unit, *event) for event in history]
    folder.mkdir(parents=True, exist_ok=True)
    pl.DataFrame(units).write_csv(folder / "units.csv")
    schema = {"unit": pl.String, "event_type": pl.String} | dict.fromkeys(("start", "end", "available_mw"), pl.Float64)
    times = pl.col("start", "end")
    log = pl.DataFrame(events, schema, orient="row").filter(pl.col("start") < len(hours)).sort("start", "unit")
    log = log.with_columns(pl.when(times < len(hours)).then((times * 3600).cast(pl.Int64) * 1_000_000))
    log = log.with_columns((times + int(hours[0].astype(np.int64))).cast(pl.Datetime("us")))
    log.write_csv(folder / "events.csv", datetime_format="%Y-%m-%d %H:%M:%S")


def _outages(
    truth: UnitClassTruth, exposure: list[float], planned_at: float, random: np.random.Generator
) -> Iterator[_Event]:
    """A failure comes when the exposure, which runs faster in bad weather, has grown by a random amount."""
    now, last, is_needed = 0.0, len(exposure) - 1, True

    def repair() -> float:
        return truth.mttr_hours * random.lognormal(-(_REPAIR_SIGMA**2) / 2, _REPAIR_SIGMA)

    while now < last:
        if not is_needed:
            code, length = "RS", random.exponential(truth.mean_reserve_hours)
            is_needed = True
            if random.random() < truth.start_failure_probability:
                yield code, now, now + length, None
                code, now, length = "SF", now + length, repair()
        else:
            hour = int(now)
            target = exposure[hour] + (now - hour) * (exposure[hour + 1] - exposure[hour])
            target += random.exponential(truth.mttf_hours)
            hour = bisect_right(exposure, target) - 1
            fails = hour + (target - exposure[hour]) / (exposure[hour + 1] - exposure[hour]) if hour < last else np.inf
            released, planned = now + random.exponential(truth.mean_demand_hours or np.inf), max(planned_at, now)
            now = min(fails, released, planned)
            if now == released:
                is_needed = False
                continue
            code, length = (
                (str(random.choice(["U1", "U1", "U2", "U3"])), repair()) if now == fails else ("PO", _PLANNED_HOURS)
            )
            planned_at += 8760 * (code == "PO")
        yield code, now, now + length, None
        now += length
        if truth.mean_reserve_hours and code != "RS":  # the need has come and gone meanwhile
            call, release = 1 / truth.mean_reserve_hours, 1 / truth.mean_demand_hours
            is_needed = random.random() < (call + release * np.exp(-(call + release) * length)) / (call + release)


def _deratings(truth: UnitClassTruth, capacity_mw: float, last: int, random: np.random.Generator) -> Iterator[_Event]:
    """They take no notice of outages, and so overlap some."""
    end = 0.0
    while (start := end + random.exponential(truth.hours_between_deratings or np.inf)) < last:
        end = start + random.exponential(truth.derating_hours)
        yield str(random.choice(["D1", "D2", "D3"])), start, end, round(capacity_mw * (1 - truth.derating_share), 1)
