"""A region's days, as correlations, regressions and forecasts take them."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import polars as pl

from stormline.common import counted
from stormline.config import StatisticsSettings
from stormline.models.statistics import Floats, Integers
from stormline.transforms.fits._tables import blocks_of

NO_WEATHER = (
    "No day of the log has weather here: that takes 20 known hours, or a file of daily values. "
    "Add a station under [[weather]]."
)
MIN_DAYS = 90
_WINDS = ("wind_max_ms", "gust_max_ms", "wind_mean_ms")  # the last two serve where a station has daily values only
_USUALLY = 0.8


@dataclass(frozen=True)
class RegionDays:
    days: pl.DataFrame  # rows of region_days that the log covers, in order
    settings: StatisticsSettings
    is_southern: bool = False


def why_too_few(days: pl.DataFrame, settings: StatisticsSettings, min_days: int = MIN_DAYS) -> str | None:
    """Why these days, which have both weather and log, cannot be analysed."""
    if days.is_empty():
        return NO_WEATHER
    if days.height < min_days:
        return f"Too short a record: {counted(days.height, 'day')} of both weather and log, and {min_days} are needed."
    active = int((days["forced_outages"] > 0).sum())
    if active < settings.min_durations:
        return f"Too few outages: {counted(active, 'day')} had one, and {settings.min_durations} are needed."
    return None


def with_wind(days: pl.DataFrame) -> tuple[str, pl.DataFrame]:
    """The best measure of wind that the record usually has, and the days that have it."""
    max_count = max(days[name].count() for name in _WINDS)
    wind = next(name for name in _WINDS if days[name].count() >= max_count / 2)
    return wind, days.drop_nulls(wind)


def is_usually_known(days: pl.DataFrame, column: str) -> bool:
    return days[column].count() >= _USUALLY * days.height


def memory_blocks(days: pl.DataFrame, settings: StatisticsSettings) -> Integers:
    """Blocks for statistics that a spell of weather ties together. A long record can afford longer ones."""
    return blocks_of(days["local_date"], settings.block_days * (4 if days.height >= 730 else 1))


def season_waves(days: pl.DataFrame, harmonics: int) -> Floats:
    """Columns sin, cos, sin, cos … of the day's angle round the year."""
    return _waves_by_day(harmonics).take(days["local_date"].dt.ordinal_day().to_numpy() - 1, axis=0)


@cache
def _waves_by_day(harmonics: int) -> Floats:
    angle = 2 * np.pi * np.arange(1, 367) / 365.25
    return np.column_stack([wave(turns * angle) for turns in range(1, harmonics + 1) for wave in (np.sin, np.cos)])
