"""The jobs that were open at whole hours of a log, and how long each then had left. Times are hours since 1970."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from stormline.models.core import BoolArray, FloatArray, IntArray

MAX_AGE_HOURS = 168  # an older job is more often a stale record than a repair
_EPISODE_GAP_HOURS = 24


@dataclass(frozen=True)
class Jobs:
    start: FloatArray
    end: FloatArray  # infinite while it is open
    customers: FloatArray  # 0 if not known
    region: IntArray  # from 0


@dataclass(frozen=True)
class OpenJobs:
    """What is known of each at the time. Its cause is not: a log has only the final one."""

    age_hours: FloatArray
    customers: FloatArray
    open_in_region: FloatArray
    local_hour: FloatArray

    def __getitem__(self, chosen: BoolArray) -> Self:
        return type(self)(*(each[chosen] for each in vars(self).values()))


@dataclass(frozen=True)
class Moments:
    hours: IntArray  # rising
    jobs: OpenJobs  # a row for each moment and job
    moment: IntArray  # of each row, as a position in ``hours``
    hours_left: FloatArray

    @property
    def episodes(self) -> IntArray:
        """Of each moment, from 0. Moments under a day apart are one storm."""
        return np.cumsum(np.diff(self.hours, prepend=self.hours[:1]) >= _EPISODE_GAP_HOURS)

    @property
    def weights(self) -> FloatArray:
        """Each job's share of its moment's customers; of its jobs, where none are known."""
        is_counted = np.bincount(self.moment, self.jobs.customers)[self.moment] > 0
        sizes = np.where(is_counted, self.jobs.customers, 1.0)
        return np.asarray(sizes / np.bincount(self.moment, sizes)[self.moment])

    def only(self, chosen: BoolArray) -> Self:
        rows = chosen[self.moment]
        moment = (np.cumsum(chosen) - 1)[self.moment[rows]]
        return type(self)(self.hours[chosen], self.jobs[rows], moment, self.hours_left[rows])

    def hours_to_90_percent(self) -> FloatArray:
        """Until 90 % of the customers who were out at each moment were back."""
        order = np.lexsort((self.hours_left, self.moment))
        back = np.cumsum(self.weights[order])  # each moment adds 1
        reached = np.searchsorted(back, np.arange(len(self.hours)) + 0.9 - 1e-9)
        return self.hours_left[order][reached]


def _spans(jobs: Jobs) -> tuple[IntArray, IntArray]:
    """The first whole hour at which each is open, and the first at which it no longer is."""
    first, after = np.ceil(jobs.start), np.ceil(np.minimum(jobs.end, jobs.start + MAX_AGE_HOURS))
    return first.astype(np.int64), np.maximum(after, first).astype(np.int64)


def open_by_hour(jobs: Jobs, hours: IntArray) -> IntArray:
    """How many are open at each of these whole hours, which rise."""
    first, after = (np.bincount(np.searchsorted(hours, each), minlength=len(hours) + 1) for each in _spans(jobs))
    return np.cumsum(first - after)[:-1]


def moments_at(jobs: Jobs, hours: IntArray, local_hours: FloatArray) -> Moments:
    """At these whole hours, each of which has an open job. ``local_hours`` is the time of day at each."""
    first, after = (np.searchsorted(hours, each) for each in _spans(jobs))
    counts = after - first
    job = np.repeat(np.arange(len(counts)), counts)
    moment = first[job] + np.arange(len(job)) - (np.cumsum(counts) - counts)[job]
    _, place, sizes = np.unique(moment * (jobs.region.max() + 1) + jobs.region[job], False, True, True)
    at = hours[moment]
    known = OpenJobs(at - jobs.start[job], jobs.customers[job], sizes[place].astype(float), local_hours[moment])
    return Moments(hours, known, moment, jobs.end[job] - at)
