"""Fits storms and ordinary hours apart, tests each on its own later part, and keeps whichever did better."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np

from stormline.models.core import BoolArray, FloatArray, IntArray
from stormline.models.restoration._fit import Fit, Score, fit_moments, score
from stormline.models.restoration._moments import Jobs, Moments, OpenJobs, moments_at, open_by_hour

_STORM_LEVELS = (50, 25, 10, 5)  # open jobs; the first that the log has reached often enough serves
_MAX_TIME_IN_STORMS = 0.05  # which raises the level for a utility that always has that many open
_MIN_EPISODES, _MIN_MOMENTS = 6, 30
_MAX_MOMENTS, _MAX_ROWS = 2000, 500_000  # more would only take longer
_FITTED_SHARE = 2 / 3


@dataclass(frozen=True)
class Regime:
    """The scores are those of a fit to the earlier moments on the later. ``fit`` itself has them all."""

    fit: Fit
    job_score: Score
    system_score: Score
    max_open: int
    tested_from_hour: int
    tested_moments: int
    tested_episodes: int

    def hours_left(self, jobs: OpenJobs) -> FloatArray:
        """A row for each job, with its 10, 50 and 90 % points."""
        return self.fit.hours_left(jobs, is_baseline=self.job_score.is_baseline_better)

    def hours_to_90_percent(self, jobs: OpenJobs, promised_hours: FloatArray) -> FloatArray:
        """The same three points. A crew's own estimate, where ``promised_hours`` has one, is taken as it stands."""
        return self.fit.hours_to_90_percent(jobs, promised_hours, is_baseline=self.system_score.is_baseline_better)


@dataclass(frozen=True)
class RestorationModel:
    storm_level: int  # the open jobs from which ``storm`` applies
    storm: Regime | None = None  # None where the log has too little to fit and test
    ordinary: Regime | None = None

    def regime(self, open_jobs: int) -> Regime | None:
        return self.storm if open_jobs >= self.storm_level else self.ordinary

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Self:
        stored = json.loads(text)
        for name in ("storm", "ordinary"):
            if own := stored[name]:
                scores = {each: Score(**own[each]) for each in ("job_score", "system_score")}
                stored[name] = Regime(**own | scores | {"fit": Fit(**own["fit"])})
        return cls(**stored)


def fit_restoration(jobs: Jobs, until_hour: float, local_hours: Callable[[IntArray], FloatArray]) -> RestorationModel:
    """From the log as it stood at ``until_hour``. ``local_hours`` gives the time of day at whole hours."""
    if not len(jobs.start):
        return RestorationModel(_STORM_LEVELS[-1])
    hours = np.arange(np.ceil(jobs.start.min()), until_hour, dtype=np.int64)
    counts, is_open = open_by_hour(jobs, hours), np.isinf(jobs.end)
    # A moment with a job that has not ended has no outcome yet. Without that job it would look too quick.
    is_known = (counts > 0) & (open_by_hour(Jobs(*(each[is_open] for each in vars(jobs).values())), hours) == 0)

    def regime(chosen: BoolArray, *, is_storm: bool) -> Regime | None:
        own, sizes = hours[chosen & is_known], counts[chosen & is_known]
        if len(own) < _MIN_MOMENTS:
            return None
        size = max(min(len(own), _MAX_MOMENTS, int(_MAX_ROWS / sizes.mean())), _MIN_MOMENTS)
        own = np.sort(np.random.default_rng(0).choice(own, size, replace=False))
        found = _tested(moments_at(jobs, own, local_hours(own)), jobs, is_storm=is_storm)
        return found and replace(found, max_open=int(sizes.max()))

    floor = int(np.quantile(counts, 1 - _MAX_TIME_IN_STORMS)) + 1 if len(counts) else 0
    for level in dict.fromkeys(max(each, floor) for each in _STORM_LEVELS):
        if storm := regime(counts >= level, is_storm=True):
            break
    return RestorationModel(level, storm, regime(counts < level, is_storm=False))


def _tested(moments: Moments, jobs: Jobs, *, is_storm: bool) -> Regime | None:
    groups = moments.episodes if is_storm else np.arange(len(moments.hours))  # a storm is never on both sides
    if groups[-1] + 1 < _MIN_EPISODES:
        return None
    is_tested = groups >= round(_FITTED_SHARE * (groups[-1] + 1))
    tested, durations = moments.only(is_tested), jobs.end - jobs.start
    is_ended = np.isfinite(durations)
    earlier = fit_moments(moments.only(~is_tested), durations[is_ended & (jobs.start < tested.hours[0])])
    counts = (int(tested.hours[0]), len(tested.hours), int(tested.episodes[-1]) + 1)
    return Regime(fit_moments(moments, durations[is_ended]), *score(earlier, tested), 0, *counts)
