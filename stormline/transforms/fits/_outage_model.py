"""The storm response model: a day's outages, customers interrupted and customer-minutes, and its chance of being major.

A variant is the model for one choice of weather measures. It carries its own test on years that it had not seen.
"""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from stormline.models.core import BoolArray
from stormline.models.statistics import Floats, Spread, fit_log_linear
from stormline.transforms.fits._outage_curve import (
    DIRECTIONS,
    PRESSURES,
    SKY,
    SO_FAR,
    TEMPERATURES,
    WINDS,
    Curve,
    Measures,
    Stored,
)

MIN_MODEL_DAYS = 330  # about a year, so that every season has been seen
AMOUNTS = {"outages": "forced_outages", "customers": "customers", "customer_minutes": "customer_minutes"}
WIND_ONLY = (*WINDS, "bad_weather_hours")
_GROUPS = {"direction": DIRECTIONS, "sky": SKY, "temperature": TEMPERATURES, "pressure": PRESSURES}


class Amount(Stored):
    """Something that goes as a power, 0 or above, of the expected outages."""

    log_scale: float
    power: float
    spread: Spread

    def mean(self, outages: Floats) -> Floats:
        return np.asarray(np.exp(self.log_scale) * outages**self.power)


class Impacts(Stored):
    """What days came to, given the outages that were expected of them while they were held out."""

    amounts: dict[str, Amount]
    major_event_odds: tuple[float, float] | None  # their logarithm is linear in that of the expected outages

    @classmethod
    def of(cls, measures: Measures, outages: Floats, threshold_minutes: float | None) -> Self:
        amounts = {"outages": Amount(log_scale=0, power=1, spread=Spread.of(measures["forced_outages"], outages))}
        design = np.column_stack([np.ones(len(outages)), np.log(outages)])
        for name in ("customers", "customer_minutes"):
            values, rows = measures[name], ~np.isnan(measures[name])
            if rows.sum() >= MIN_MODEL_DAYS and (unit := values[rows].mean()):
                scale, power = fit_log_linear(design[rows], values[rows] / unit, penalty=1, minimum=np.zeros(1))
                scale, power = round(scale + np.log(unit), 7), round(power, 7)
                spread = Spread.of(values[rows], np.exp(scale) * outages[rows] ** power)
                amounts[name] = Amount(log_scale=scale, power=power, spread=spread)
        saidi = measures["system_saidi_minutes"]
        rows, odds = ~np.isnan(saidi), None
        if threshold_minutes is not None and rows.sum() >= MIN_MODEL_DAYS:
            odds = _fit_odds(design[rows, 1], saidi[rows] > threshold_minutes)
        return cls(amounts=amounts, major_event_odds=odds)

    def major_event_chance(self, outages: Floats) -> Floats:
        base, slope = self.major_event_odds or (np.nan, 0)
        return np.asarray(expit(base + slope * np.log(outages)))


class Score(Stored):
    """Of one quantity, against the monthly climatology of the same earlier years."""

    quantity: str
    test_days: int
    skill: float | None  # 1 − the ratio of Poisson deviances; of Brier scores for major_event
    crps: float  # for major_event the Brier score, which is its CRPS
    baseline_crps: float
    coverage: float | None = None  # of the 90 % range


class Variant(Stored):
    name: str
    columns: tuple[str, ...]
    curve: Curve
    impacts: Impacts
    scores: tuple[Score, ...]


class OutageModel(Stored):
    format_version: Literal[2] = 2
    is_southern: bool
    variants: tuple[Variant, ...]


def variant_name(columns: Sequence[str], recorded: Sequence[str]) -> str:
    """``recorded`` is all the weather that the record has."""
    lacking = set(recorded) - set(columns)
    if set(columns) <= {*WIND_ONLY, *SO_FAR}:
        name = "wind only"
    elif lacking <= set(PRESSURES):
        name = "without pressure" if lacking else "full"
    else:
        name = "wind with " + " and ".join(group for group, own in _GROUPS.items() if set(own) & set(columns))
    return name + (", coming day" if set(columns) & set(SO_FAR) else "")


def _fit_odds(levels: Floats, is_major: BoolArray) -> tuple[float, float]:
    """A logistic regression. Half an event of each kind on the mean day, and a weak ridge, keep it finite."""
    centre = float(levels.mean())
    design = np.column_stack([np.ones(len(levels) + 1), np.append(levels - centre, 0)])
    outcomes, ridge = np.append(is_major, 0.5), np.array([0, 0.1])

    def badness(coefficients: Floats) -> tuple[float, Floats]:
        logits = design @ coefficients
        total = np.logaddexp(0, logits).sum() - outcomes @ logits + ridge @ coefficients**2 / 2
        return total, (expit(logits) - outcomes) @ design + ridge * coefficients

    base, slope = minimize(badness, [-4.0, 1.0], jac=True, bounds=[(None, None), (0, None)]).x
    return round(base - slope * centre, 4), round(slope, 4)
