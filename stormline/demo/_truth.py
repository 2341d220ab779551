"""The parameters from which the demo is drawn. They are invented, and describe no real utility."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from stormline.demo._units import UnitClassTruth

TIMEZONE = "America/Regina"  # no clock changes, so every wall-clock time in the log has one meaning
LAST_YEAR = 2025
STATES = ("normal", "adverse", "extreme")
ADVERSE_WIND_MS = 11.0
EXTREME_WIND_MS = 18.0
SUSTAINED_HOURS = 5 / 60

# Chance of a change of state from one hour to the next. Leaving normal weather also follows the season.
HOURLY_CHANGE = np.array([[0, 1 / 170, 1 / 14000], [1 / 7, 0, 1 / 170], [1 / 40, 1 / 7, 0]])
RATE_RATIOS = np.array([1.0, 6.0, 100.0])
STORM_RANGE = 50.0  # the outage rate of the strongest extreme storm, over that of the weakest
REPAIR_MEDIAN_HOURS = np.array([1.3, 2.0, 4.5])  # lognormal, by the state in which the outage began
REPAIR_SIGMA = np.array([0.8, 0.85, 0.9])
UNDERGROUND_SHARE = np.array([0.12, 0.04, 0.01])  # of a state's feeder failures
LOSS_OF_SUPPLY_SHARE = 0.01  # of forced outages
PLANNED_SHARE = 0.15  # of all rows
MOMENTARY_SHARE = 0.03


@dataclass(frozen=True)
class RegionTruth:
    """Rates count sustained forced outages."""

    station_id: str
    outages_per_year: float
    outages_per_year_by_state: dict[str, float]  # per year spent in the state
    failures_per_km_year: dict[str, float]  # by asset class, without loss of supply


@dataclass(frozen=True)
class DemoTruth:
    """What a perfect analysis of an endless demo would find. Weather and repairs follow one law in every region."""

    first_year: int
    last_year: int
    seed: int
    rows: int  # in the outage logs, the bad ones included
    rows_bad: int
    rows_duplicate: int
    regions: dict[str, RegionTruth]
    time_shares: dict[str, float]
    failure_shares: dict[str, float]
    rate_ratios: dict[str, float]
    transitions_per_hour: dict[str, dict[str, float]]
    repair_median_hours: dict[str, float]
    repair_sigma: dict[str, float]
    repair_mean_hours: dict[str, float]
    unit_classes: dict[str, UnitClassTruth]
    unit_rate_ratios: dict[str, float]


def local_hours(years: int) -> NDArray[np.datetime64]:
    """Every hour of the demo's calendar."""
    first, end = np.datetime64(f"{LAST_YEAR - years + 1}-01-01T00"), np.datetime64(f"{LAST_YEAR + 1}-01-01T00")
    return np.arange(first, end).astype("datetime64[us]")


def winter(hours: NDArray[np.datetime64]) -> NDArray[np.float64]:
    """1 in mid-January and -1 in mid-July."""
    day = (hours - hours.astype("datetime64[Y]")) / np.timedelta64(1, "D")
    return np.asarray(np.cos(2 * np.pi * (day - 15) / 365.25), dtype=np.float64)


def storminess(hours: NDArray[np.datetime64]) -> NDArray[np.float64]:
    """The season's factor on the chance of leaving normal weather."""
    return 1 + 0.35 * winter(hours)


def long_run_weather() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The share of time in each state and the mean transition rates, by carrying the chances through a year."""
    season = storminess(local_hours(1))
    chances = np.array([1.0, 0, 0])
    time, changes = np.zeros(3), np.zeros((3, 3))
    for hour in range(-500, len(season)):  # the hours before 0 let the starting state be forgotten
        flow = chances[:, None] * HOURLY_CHANGE
        flow[0] *= season[hour]
        if hour >= 0:
            time += chances
            changes += flow
        chances = chances + flow.sum(axis=0) - flow.sum(axis=1)
    return time / time.sum(), changes / time[:, None]


def repair_mean_hours() -> NDArray[np.float64]:
    """By state, of the lognormal cut at the sustained boundary."""
    above = np.log(REPAIR_MEDIAN_HOURS / SUSTAINED_HOURS) / REPAIR_SIGMA
    return np.asarray(REPAIR_MEDIAN_HOURS * np.exp(REPAIR_SIGMA**2 / 2) * ndtr(above + REPAIR_SIGMA) / ndtr(above))


def by_state(values: NDArray[np.float64]) -> dict[str, float]:
    return dict(zip(STATES, map(float, values), strict=True))
