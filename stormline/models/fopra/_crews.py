"""A storm's backlog of outages under each number of crews: a fluid queue in which a job occupies one crew."""

from dataclasses import dataclass

import numpy as np

from stormline.models.core import BoolArray, FloatArray

_STEPS_AN_HOUR = 4
MAX_HOURS = 24 * 30  # after the storm
_CLEARED_SHARE = 0.05  # of the storm's outages. The last few are too erratic to count


@dataclass(frozen=True)
class Backlogs:
    """Each has a row for each number of crews, and is the mean over the courses of the storm."""

    outages: FloatArray  # waiting or in hand at the end of each hour
    outage_hours: FloatArray
    hours_kept: FloatArray  # from the storm's start until it is over and its outages are cleared
    is_cleared: BoolArray  # in every course, within MOST_HOURS


def backlogs(
    arrivals: FloatArray, is_stopped: BoolArray, chances: FloatArray, crews: FloatArray, hours_per_job: float
) -> Backlogs:
    """``arrivals`` has a row of hours for each course. So has ``is_stopped``, which may go on after the storm."""
    storm_hours = arrivals.shape[1]
    cleared = _CLEARED_SHARE * arrivals.sum(axis=1)
    waiting, crews = np.zeros((len(crews), len(chances))), crews[:, None]
    area, kept, by_hour = np.zeros_like(waiting), np.zeros_like(waiting), []
    share = min(1 / (_STEPS_AN_HOUR * hours_per_job), 1)  # of the jobs in hand that end in one step
    for hour in range(storm_hours + MAX_HOURS):
        added = arrivals[:, hour] / _STEPS_AN_HOUR if hour < storm_hours else 0
        speed = share * ~is_stopped[:, hour] if hour < is_stopped.shape[1] else share
        for _ in range(_STEPS_AN_HOUR):
            kept += (waiting > cleared) | (hour < storm_hours)
            waiting = waiting + added - speed * np.minimum(waiting, crews)
            area += waiting
        by_hour.append(waiting @ chances)
        if hour >= storm_hours and waiting.max() < 1e-6:
            break
    return Backlogs(
        np.array(by_hour).T,
        area @ chances / _STEPS_AN_HOUR,
        kept @ chances / _STEPS_AN_HOUR,
        np.asarray((waiting <= cleared).all(axis=1)),
    )
