"""PRAM, the predictive half of FOPRA: failure rates and repair times under a given weather forecast."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Self, get_args

import numpy as np

from stormline.common import StormlineError
from stormline.models.core import (
    HOURS_PER_YEAR,
    BoolArray,
    FloatArray,
    by_state,
    check_amount,
    complete_shares,
    listed,
    unknown_name,
)

MAX_FORECAST_HOURS = 48
_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)

Slowdown = Literal["severity", "observed"]


@dataclass(frozen=True)
class WeatherHistory:
    """The share of time in each condition, the first of them normal, and the share of failures in each month."""

    time_shares: Mapping[str, float]
    monthly_failure_shares: Sequence[float]
    monthly_repair_factors: Sequence[float] = ()  # on the repair time, in the forecast's month

    def __post_init__(self) -> None:
        for condition, share in self.time_shares.items():
            check_amount(share, f"The share of time in {condition} weather")
        if abs(sum(self.time_shares.values()) - 1) > 1e-6 or not next(iter(self.time_shares.values())):
            raise StormlineError("The conditions' shares of time must add up to 1, with some time in normal weather.")
        if len(self.monthly_failure_shares) != 12:
            raise StormlineError("monthly_failure_shares needs 12 numbers, January to December.")
        if len(self.monthly_repair_factors) not in (0, 12):
            raise StormlineError("monthly_repair_factors needs 12 numbers, January to December.")
        for factor in self.monthly_repair_factors:
            check_amount(factor, "A monthly repair factor", allow_zero=False)
        for share in self.monthly_failure_shares:
            check_amount(share, "A monthly failure share")
        if abs(sum(self.monthly_failure_shares) - 1) > 0.011:  # leaves room for shares rounded to whole per cent
            raise StormlineError(
                f"monthly_failure_shares add up to {sum(self.monthly_failure_shares):g}. Make them add up to 1."
            )

    def repair_factor(self, month: int) -> float:
        return self.monthly_repair_factors[month - 1] if len(self.monthly_repair_factors) else 1.0

    @classmethod
    def from_spells(cls, mean_hours: Mapping[str, float], monthly_failure_shares: Sequence[float]) -> Self:
        """From the mean length of each spell, supposing that each condition comes once per normal spell."""
        for condition, hours in mean_hours.items():
            check_amount(hours, f"The mean length of {condition} weather", allow_zero=False)
        total = sum(mean_hours.values())
        return cls({condition: hours / total for condition, hours in mean_hours.items()}, monthly_failure_shares)


@dataclass(frozen=True, slots=True)
class ComponentHistory:
    name: str
    failures_per_year: float
    repair_hours: float
    failure_shares: Mapping[str, float] | None = None  # by bad condition; None for one rate in all weather
    observed_repair_hours: Mapping[str, float] | None = None  # by condition, normal included


@dataclass(frozen=True)
class ForecastHour:
    hour: int  # counted from 0 at the start of the forecast
    condition: str
    probability: float = 1.0


@dataclass(frozen=True)
class Forecast:
    """The hours that may be bad. All others are normal."""

    month: int
    hours: Sequence[ForecastHour] = ()
    length_hours: int = 24

    def __post_init__(self) -> None:
        if not 1 <= self.month <= 12:
            raise StormlineError(f"The forecast's month is {self.month}. Give a number from 1 to 12.")
        if not 1 <= self.length_hours <= MAX_FORECAST_HOURS:
            raise StormlineError(f"A forecast covers 1 to {MAX_FORECAST_HOURS} hours, not {self.length_hours}.")
        seen = set()
        for each in self.hours:
            if not 0 <= each.hour < self.length_hours:
                raise StormlineError(
                    f"Hour {each.hour} is outside the forecast, whose hours run from 0 to {self.length_hours - 1}. "
                    "Correct it, or raise length_hours."
                )
            if each.hour in seen:
                raise StormlineError(f"The forecast gives hour {each.hour} twice. An hour has one condition at most.")
            if not 0 <= each.probability <= 1:
                raise StormlineError(
                    f"The probability at hour {each.hour} is {each.probability:g}, outside 0 to 1. Write 60 % as 0.6."
                )
            seen.add(each.hour)


@dataclass(frozen=True, eq=False)
class Prediction:
    """Each array has a row per component."""

    components: Sequence[ComponentHistory]
    conditions: Sequence[str]
    failures_per_year: FloatArray  # λ, the conventional mean
    repair_hours: FloatArray  # r
    normal_failures_per_year: FloatArray  # λ_N
    monthly_failures_per_year: FloatArray  # λ_m for the forecast's month
    severity: FloatArray  # w, with a column per condition
    forecast_failures: FloatArray  # λ_F, in the whole forecast period
    effective_failures_per_year: FloatArray  # λ_E
    repair_hours_during: FloatArray  # r_F when repair goes on in bad weather
    repair_hours_deferred: FloatArray  # r_F when it waits
    labour_factor: FloatArray  # w_r when repair goes on
    crew_hours_in_bad_weather: FloatArray  # expected in the period, when repair goes on
    can_repair_during: bool  # False if repair is forbidden in all the bad weather forecast

    def forecast_repair_hours(self, is_during: BoolArray) -> FloatArray:
        return np.where(is_during, self.repair_hours_during, self.repair_hours_deferred)

    def effective_repair_hours(self, is_during: BoolArray) -> FloatArray:
        """r_E: the forecast stands for one month of twelve."""
        return (11 * self.repair_hours + self.forecast_repair_hours(is_during)) / 12


def predict(
    components: Sequence[ComponentHistory],
    history: WeatherHistory,
    forecast: Forecast,
    *,
    slowdown: Slowdown = "severity",
    forbidden_conditions: Collection[str] = (),
    samples: int | None = None,
    seed: int = 0,
) -> Prediction:
    """Forecast and effective rates and repair times.

    Repair in bad weather is slowed by the failure severity, or by the ratio of observed repair times, and stops in
    forbidden conditions. With ``samples``, each hour is drawn as bad or not that many times and the results averaged.
    """
    if slowdown not in get_args(Slowdown):
        raise unknown_name(slowdown, "a basis for the slow-down of repair", get_args(Slowdown))
    conditions = list(history.time_shares)
    for condition in forbidden_conditions:
        if condition not in conditions[1:]:
            raise unknown_name(condition, "a bad-weather condition in which to forbid repair", conditions[1:])
    chances = _hourly_chances(forecast, history)
    bad_hours, weights, _ = _scenarios(chances, samples, seed)
    period = forecast.length_hours
    rates = np.array([each.failures_per_year for each in components], dtype=float)
    usual_repair = np.array([each.repair_hours for each in components], dtype=float)
    repair = usual_repair * history.repair_factor(forecast.month)
    normal_ratio, severity, slowing = _weather_effects(components, history, slowdown)
    is_workable = np.array([condition not in forbidden_conditions for condition in conditions[1:]], dtype=bool)

    mean_bad_hours = weights @ bad_hours
    normal_hours = period - mean_bad_hours.sum()
    normal_per_hour = rates * normal_ratio / HOURS_PER_YEAR
    forecast_failures = normal_per_hour * (severity @ mean_bad_hours + normal_hours)
    # Every repair sits out the forbidden hours, whatever workable weather comes beside them.
    shortest = _after_waiting(repair, chances * ~is_workable, samples, seed)
    deferred = np.maximum(_after_waiting(repair, chances, samples, seed), shortest)

    speeds, of_component = is_workable / slowing, np.arange(len(components))
    if samples is not None:  # or a large network would take components × scenarios numbers
        speeds, of_component = np.unique(speeds, axis=0, return_inverse=True)
    working_hours = speeds @ bad_hours.T + (period - bad_hours.sum(axis=1))
    # A repair that can never go on in the period waits for its end.
    is_stopped = working_hours < 1e-9
    stretch = np.divide(period, working_hours, out=np.ones_like(working_hours), where=~is_stopped)
    during = repair * (stretch @ weights)[of_component] + period * (is_stopped @ weights)[of_component]
    workable_hours = mean_bad_hours * is_workable
    can_repair_during = bool(workable_hours.any() or not mean_bad_hours.any())
    during = np.maximum(during, shortest) if can_repair_during else deferred

    days, month_share = _MONTH_DAYS[forecast.month - 1], history.monthly_failure_shares[forecast.month - 1]
    month_factor = 12 * days / 365  # the source applies it in λ_E too, and its tables need it
    return Prediction(
        components=components,
        conditions=conditions[1:],
        failures_per_year=rates,
        repair_hours=usual_repair,
        normal_failures_per_year=rates * normal_ratio,
        monthly_failures_per_year=rates * month_share / month_factor,
        severity=severity,
        forecast_failures=forecast_failures,
        effective_failures_per_year=rates * (1 - month_share) + forecast_failures * 24 / period * days * month_factor,
        repair_hours_during=during,
        repair_hours_deferred=deferred,
        labour_factor=1 + (slowing - 1) @ workable_hours / period,
        crew_hours_in_bad_weather=normal_per_hour * (severity @ workable_hours) * during,
        can_repair_during=can_repair_during,
    )


def _hourly_chances(forecast: Forecast, history: WeatherHistory) -> FloatArray:
    """The probability of each bad condition (column) in each hour (row)."""
    normal, *bad = history.time_shares
    chances = np.zeros((forecast.length_hours, len(bad)))
    for each in forecast.hours:
        if each.condition == normal:
            continue
        if not history.time_shares.get(each.condition):
            known = listed(name for name in bad if history.time_shares[name]) or "none"
            raise StormlineError(
                f'The forecast has "{each.condition}" at hour {each.hour}, a condition with no history, so its effect '
                f"on failures is unknown. Conditions with a history: {known}."
            )
        chances[each.hour, bad.index(each.condition)] = each.probability
    return chances


def _after_waiting(repair_hours: FloatArray, chances: FloatArray, samples: int | None, seed: int) -> FloatArray:
    """The repair times, plus these bad hours and the lulls between them that are too short for the repair."""
    bad_hours, weights, gap_hours = _scenarios(chances, samples, seed)
    short_gaps = np.cumsum(gap_hours)[np.minimum(np.ceil(repair_hours).astype(int) - 1, len(chances))]
    return np.asarray(repair_hours + (weights @ bad_hours).sum() + short_gaps)


def _scenarios(chances: FloatArray, samples: int | None, seed: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Hours of each condition in each scenario, the scenarios' weights, and mean hours in gaps of each length."""
    hourly = chances.sum(axis=1)
    if samples is None:
        is_bad = hourly[None, :] > 0
        bad_hours, weights = chances.sum(axis=0, keepdims=True), np.ones(1)
    else:
        check_amount(samples, "samples", allow_zero=False)
        is_bad = np.random.default_rng(seed).random((samples, len(hourly))) < hourly
        bad_hours, counts = np.unique(is_bad @ (chances > 0).astype(float), axis=0, return_counts=True)
        weights = counts / samples
    sample, hour = np.nonzero(is_bad)
    gaps = (np.diff(hour) - 1)[np.diff(sample) == 0]  # only between two bad spells, not at the ends of the period
    return bad_hours, weights, np.bincount(gaps, gaps, len(hourly) + 1) / len(is_bad)


def _weather_effects(
    components: Sequence[ComponentHistory], history: WeatherHistory, slowdown: Slowdown
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """λ_N / λ, the severity of each bad condition, and the factor by which it slows repair (never below 1)."""
    conditions = list(history.time_shares)
    time_shares = np.array(list(history.time_shares.values()))
    known: dict[object, FloatArray] = {}
    rows, observed = [], []
    for each in components:
        check_amount(each.failures_per_year, f"The failure rate of {each.name}")
        check_amount(each.repair_hours, f"The repair time of {each.name}", allow_zero=False)
        key = None if each.failure_shares is None else tuple(each.failure_shares.items())
        if key not in known:
            shares = time_shares if each.failure_shares is None else complete_shares(each.failure_shares, conditions)
            if shares[0] == 0:
                raise StormlineError(
                    f"{each.name} has no failures in normal weather, so the severity of bad weather, which is a ratio "
                    "to that rate, is undefined. Give failure shares that add up to less than 1."
                )
            known[key] = np.divide(shares, time_shares, out=np.zeros_like(shares), where=time_shares > 0)
        rows.append(known[key])
        if slowdown == "observed":
            if each.observed_repair_hours is None:
                raise StormlineError(
                    f'slowdown = "observed" needs the repair time of {each.name} in each condition. '
                    "Give repair_hours by condition, or take it from a parameter set."
                )
            observed.append(by_state(each.observed_repair_hours, conditions, "repair_hours"))
            check_amount(min(observed[-1]), f"An observed repair time of {each.name}", allow_zero=False)
    ratios = np.array(rows).reshape(-1, len(conditions))
    basis = np.array(observed).reshape(-1, len(conditions)) if slowdown == "observed" else ratios
    return ratios[:, 0], ratios[:, 1:] / ratios[:, :1], np.maximum(basis[:, 1:] / basis[:, :1], 1)
