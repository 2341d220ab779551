"""A regression of the hours that an open job has left, the two baselines that it must beat, and their scores."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from stormline.models.core import FloatArray, IntArray
from stormline.models.restoration._moments import MAX_AGE_HOURS, Moments, OpenJobs

POINTS = (0.1, 0.5, 0.9)  # every range here is these three, in this order
_SHIFT_HOURS = 0.25  # keeps the logarithm finite for a job that is about to end
_SHARES = np.linspace(0, 1, 201)
_AGES_HOURS = np.expm1(np.linspace(0, np.log1p(MAX_AGE_HOURS), 60))
_MAX_HOURS = 24 * 365
_HALVINGS = 24


@dataclass(frozen=True)
class Fit:
    coefficients: list[float]
    residuals: list[float]  # their quantiles, at _SHARES
    ratios: list[float]  # actual over predicted hours to 90 %
    usual_hours_left: list[list[float]]  # the baseline of a job, at _AGES_HOURS
    usual_hours_to_90: list[float]  # the baseline of a moment

    def hours_left(self, jobs: OpenJobs, *, is_baseline: bool = False) -> FloatArray:
        """A row for each job, and a column for each of `POINTS`."""
        if is_baseline:
            return np.column_stack([np.interp(jobs.age_hours, _AGES_HOURS, each) for each in self.usual_hours_left])
        logs = self._logs(jobs)[:, None] + np.interp(POINTS, _SHARES, self.residuals)
        return np.asarray(np.maximum(np.exp(logs) - _SHIFT_HOURS, 0))

    def hours_to_90_percent(self, jobs: OpenJobs, promised_hours: FloatArray, *, is_baseline: bool) -> FloatArray:
        """Of one moment, at `POINTS`. A job whose ``promised_hours`` is a number ends just then, at all three."""
        weights = jobs.customers if jobs.customers.any() else np.ones_like(jobs.customers)
        is_promised, logs = ~np.isnan(promised_hours), self._logs(jobs)[:, None]

        def share_out(hours: FloatArray) -> FloatArray:
            if is_baseline:  # a steady decay that reaches a tenth at the baseline's time
                waiting = np.broadcast_to(0.1 ** (hours / self.usual_hours_to_90), (len(weights), len(POINTS)))
            else:
                waiting = self._still_out(hours / self.ratios, logs)
            waiting = np.where(is_promised[:, None], hours < promised_hours[:, None], waiting)
            return np.asarray(weights @ waiting / weights.sum())

        return _time_of_last_tenth(share_out, len(POINTS))

    def unscaled_hours_to_90(self, moments: Moments) -> FloatArray:
        logs, weights = self._logs(moments.jobs), moments.weights
        moment: IntArray = moments.moment
        return _time_of_last_tenth(
            lambda hours: np.bincount(moment, weights * self._still_out(hours[moment], logs)).astype(float),
            len(moments.hours),
        )

    def _logs(self, jobs: OpenJobs) -> FloatArray:
        return np.asarray(_terms(jobs) @ self.coefficients)

    def _still_out(self, hours: FloatArray, logs: FloatArray) -> FloatArray:
        return np.asarray(1 - np.interp(np.log(hours + _SHIFT_HOURS) - logs, self.residuals, _SHARES))


@dataclass(frozen=True)
class Score:
    """Mean absolute errors of the middle point, and the shares of outcomes inside the 80 % range."""

    error_hours: float
    coverage: float
    baseline_error_hours: float
    baseline_coverage: float

    @property
    def is_baseline_better(self) -> bool:
        return self.baseline_error_hours < self.error_hours


def fit_moments(moments: Moments, durations_hours: FloatArray) -> Fit:
    """``durations_hours`` are those of all outages of the same years, for the baseline."""
    terms, logs = _terms(moments.jobs), np.log(moments.hours_left + _SHIFT_HOURS)
    coefficients = np.linalg.lstsq(terms, logs, rcond=None)[0]
    actual = moments.hours_to_90_percent()
    fit = Fit(
        coefficients.tolist(),
        np.quantile(logs - terms @ coefficients, _SHARES).tolist(),
        [1.0] * len(POINTS),
        _usual_hours_left(durations_hours).tolist(),
        np.quantile(actual, POINTS).tolist(),
    )
    # The jobs of one storm err together, which their own curves cannot show. So each storm has one vote on the scale.
    votes = 1 / np.bincount(moments.episodes)[moments.episodes]
    ratios = actual / np.maximum(fit.unscaled_hours_to_90(moments), _SHIFT_HOURS)
    return replace(fit, ratios=np.quantile(ratios, POINTS, weights=votes, method="inverted_cdf").tolist())


def score(fit: Fit, moments: Moments) -> tuple[Score, Score]:
    """Of a job's hours left, and of the hours to 90 % restored."""
    of_jobs = (fit.hours_left(moments.jobs, is_baseline=each) for each in (False, True))
    of_moments = (np.outer(fit.unscaled_hours_to_90(moments), fit.ratios), np.array([fit.usual_hours_to_90]))
    return _score(moments.hours_left, *of_jobs), _score(moments.hours_to_90_percent(), *of_moments)


def _score(actual: FloatArray, *ranges: FloatArray) -> Score:
    figures = [
        (np.abs(each[:, 1] - actual).mean(), ((each[:, 0] <= actual) & (actual <= each[:, 2])).mean())
        for each in ranges
    ]
    return Score(*np.ravel(figures).tolist())


def _terms(jobs: OpenJobs) -> FloatArray:
    angle = 2 * np.pi * jobs.local_hour / 24
    sizes = (np.log1p(jobs.age_hours), np.log(np.maximum(jobs.customers, 1)), np.log(jobs.open_in_region))
    return np.column_stack([np.ones_like(angle), *sizes, np.sin(angle), np.cos(angle)])


def _usual_hours_left(durations_hours: FloatArray) -> FloatArray:
    """Of the outages that reached each age. Past the longest, the last age that any reached stands."""
    durations = np.sort(durations_hours)
    ages = np.minimum(_AGES_HOURS, _AGES_HOURS[durations[-1] > _AGES_HOURS][-1])
    first = np.searchsorted(durations, ages, side="right")
    return np.asarray(durations[first + np.outer(POINTS, len(durations) - first).astype(int)] - ages)


def _time_of_last_tenth(share_out: Callable[[FloatArray], FloatArray], count: int) -> FloatArray:
    """When each of ``count`` falling curves first reaches a tenth."""
    low, high = np.zeros(count), np.full(count, np.log1p(_MAX_HOURS))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_reached = share_out(np.expm1(middle)) <= 0.1 + 1e-9
        low, high = np.where(is_reached, low, middle), np.where(is_reached, middle, high)
    return np.asarray(np.expm1(high))
