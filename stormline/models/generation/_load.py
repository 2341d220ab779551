"""Load through a period that repeats. Every load model becomes one sequence of steps or ramps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from stormline.common import StormlineError
from stormline.models.core import FloatArray, IntArray, check_amount
from stormline.models.generation._unit import MAX_MW, check_probabilities, watts

HOURS_PER_DAY = 24.0


@dataclass(frozen=True)
class LoadUncertainty:
    """The whole load is the forecast times one of these factors. The default is a certain forecast."""

    factors: Sequence[float] = (1.0,)
    probabilities: Sequence[float] = (1.0,)

    def __post_init__(self) -> None:
        for factor in self.factors:
            check_amount(factor, "A factor on the load", allow_zero=False)
        check_probabilities(self.probabilities, len(self.factors), "the factors on the load")

    @classmethod
    def normal(cls, standard_deviation: float) -> Self:
        """Seven steps, each one standard deviation wide. That is given as a share of the load."""
        if not 0 <= standard_deviation < 1 / 3:
            raise StormlineError("The load's standard deviation must be from 0 to below 1/3. Write 2 % as 0.02.")
        steps = np.arange(-3, 4)
        chances = np.diff(scipy.special.ndtr(steps[1:] - 0.5), prepend=0, append=1)
        return cls((1 + standard_deviation * steps).tolist(), chances.tolist())


CERTAIN = LoadUncertainty()


@dataclass(frozen=True, eq=False)
class LoadModel:
    """Segment k runs from ``hours[k]`` to ``hours[k + 1]``, within one day, from ``first_mw[k]`` to ``last_mw[k]``.

    Make one with `hourly`, `daily_peaks` or `daily_curve`.
    """

    hours: FloatArray
    first_mw: FloatArray
    last_mw: FloatArray

    @classmethod
    def hourly(cls, load_mw: ArrayLike) -> Self:
        """Each load holds for an hour, and each 24 make a day."""
        loads = _checked(load_mw)
        return cls(np.arange(len(loads) + 1.0), loads, loads)

    @classmethod
    def daily_peaks(cls, peaks_mw: ArrayLike, exposure: float, low_mw: float = 0.0) -> Self:
        """Each day's peak lasts the share ``exposure`` of that day, and the load is ``low_mw`` for the rest."""
        peaks = _checked(peaks_mw)
        if not 0 < exposure <= 1:
            raise StormlineError(f"exposure is {exposure:g}. Give the share of a day that the peak lasts, such as 0.5.")
        if not 0 <= low_mw <= peaks.min():
            raise StormlineError(f"low_mw is {low_mw:g}. Give a load from 0 to the lowest peak, {peaks.min():g} MW.")
        loads = np.column_stack([np.full(len(peaks), low_mw), peaks])
        return cls._humps(np.array([1, exposure, 0]), loads, loads)

    @classmethod
    def daily_curve(
        cls, peaks_mw: ArrayLike, levels: Sequence[float], exposures: Sequence[float], *, is_continuous: bool = False
    ) -> Self:
        """The load is at least ``levels[k]`` times the day's peak for the share ``exposures[k]`` of the day.

        It rises once and falls once a day: in steps (MLEF), or along straight lines between those points (CVEF).
        """
        if len(levels) != len(exposures) or not levels:
            raise StormlineError("levels and exposures need one number each for every level of the daily curve.")
        heights, shares = np.array(sorted(zip(levels, exposures, strict=True))).T
        if not (heights[0] >= 0 and heights[-1] == 1 and (np.diff(heights) > 0).all()):
            raise StormlineError("levels are different shares of the day's peak, and the highest must be 1.")
        if not (shares[0] == 1 and (np.diff(shares) <= 0).all() and shares[-1] >= 0):
            raise StormlineError(
                "exposures are the shares of the day spent at or above each level: 1 for the lowest, then falling."
            )
        if shares[-1] == 0 and not (is_continuous and shares[-2] > 0):
            raise StormlineError("With an exposure of 0 the load never reaches its peak. Give the peak some time.")
        first = np.outer(_checked(peaks_mw), heights)
        last = np.column_stack([first[:, 1:], first[:, -1]]) if is_continuous else first
        return cls._humps(np.append(shares, 0), first, last)

    @classmethod
    def _humps(cls, exposures: FloatArray, first: FloatArray, last: FloatArray) -> Self:
        """Each day climbs through its row of loads until noon, and comes down the same way."""
        morning = (1 - exposures) * HOURS_PER_DAY / 2
        within_day = np.concatenate([morning, HOURS_PER_DAY - morning[-2::-1]])
        has_length = np.diff(within_day) > 0
        starts = np.add.outer(np.arange(len(first)) * HOURS_PER_DAY, within_day[:-1][has_length])
        return cls(
            np.append(starts, len(first) * HOURS_PER_DAY),
            np.hstack([first, last[:, ::-1]])[:, has_length].ravel(),
            np.hstack([last, first[:, ::-1]])[:, has_length].ravel(),
        )

    @property
    def period_hours(self) -> float:
        return float(self.hours[-1])

    @property
    def peak_mw(self) -> float:
        return float(max(self.first_mw.max(), self.last_mw.max()))

    @property
    def energy_mwh(self) -> float:
        return float(np.diff(self.hours) @ (self.first_mw + self.last_mw)) / 2

    def scaled(self, factor: float) -> Self:
        check_amount(factor, "The factor on the load", allow_zero=False)
        return replace(self, first_mw=_checked(self.first_mw * factor), last_mw=self.last_mw * factor)


def split_at(load: LoadModel, hours: ArrayLike) -> LoadModel:
    """The same load, with segments that also end at these hours."""
    bounds = np.union1d(load.hours, hours)
    within = np.searchsorted(load.hours, bounds[:-1], side="right") - 1
    slopes = ((load.last_mw - load.first_mw) / np.diff(load.hours))[within]
    first, last = (load.first_mw[within] + slopes * (ends - load.hours[within]) for ends in (bounds[:-1], bounds[1:]))
    return LoadModel(bounds, first, last)


def day_starts(load: LoadModel) -> IntArray:
    """The first segment of each day."""
    return np.searchsorted(load.hours, np.arange(0, load.period_hours, HOURS_PER_DAY))


def load_watts(load: LoadModel, uncertainty: LoadUncertainty) -> tuple[FloatArray, FloatArray]:
    """The first and the last load of each segment (column) under each factor (row)."""
    return watts(np.outer(uncertainty.factors, load.first_mw)), watts(np.outer(uncertainty.factors, load.last_mw))


def _checked(load_mw: ArrayLike) -> FloatArray:
    loads = np.array(load_mw, dtype=float)
    if loads.ndim != 1 or not len(loads) or not ((loads >= 0) & (loads <= MAX_MW)).all() or not loads.any():
        raise StormlineError("The load needs a list of numbers in MW, none below 0 and at least one above.")
    return loads
