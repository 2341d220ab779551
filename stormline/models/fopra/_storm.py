"""The cost of one coming storm, hour by hour, and the cheapest choice of which repairs to make while it lasts.

Faults are taken one at a time, so each component's choice is its own unless crew-hours are capped.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from stormline.common import StormlineError
from stormline.models.core import HOURS_PER_YEAR, BoolArray, FloatArray, IntArray, listed
from stormline.models.fopra._dmarm import RepairProblem
from stormline.models.fopra._repair_choices import RepairRules

_MOMENTS = (np.arange(6) + 0.5) / 6  # of an hour, at which its failures are taken to fall


@dataclass(frozen=True)
class Course:
    """One way in which the forecast's hours may go. After them the weather is normal."""

    chance: float
    is_bad: BoolArray
    is_stopped: BoolArray  # no repair advances; such an hour is bad too
    rate_factors: FloatArray  # the region's outage rate over its normal one
    slowdowns: FloatArray  # 1 or more, with a row for each kind of component


@dataclass(frozen=True)
class StormComponents:
    """In the network's order, but for ``responses``, which is by kind."""

    repair_hours: FloatArray  # in normal weather, so without any waiting for it
    kinds: IntArray
    responses: FloatArray  # how far its rate follows the region's: 1 wholly, 0 not at all


@dataclass(frozen=True)
class StormPlan:
    is_during: BoolArray
    cost: float


def storm_spans(is_bad: BoolArray, lull_hours: float) -> list[range]:
    """The runs of bad hours, joined across lulls shorter than ``lull_hours``."""
    hours = np.flatnonzero(is_bad)
    runs = np.split(hours, np.flatnonzero(np.diff(hours) - 1 >= lull_hours) + 1)
    return [range(run[0], run[-1] + 1) for run in runs if len(run)]


class StormProblem:
    """What the failures in the storms within ``window``, a flag for each hour, cost under either choice.

    A crew that is sent out in the storm is paid until it has finished, through any hours in which it must stand by.
    A deferred repair starts when its storm ends, and pays for its own hours.
    """

    def __init__(
        self,
        problem: RepairProblem,
        components: StormComponents,
        courses: Sequence[Course],
        window: BoolArray,
        lull_hours: float,
    ) -> None:
        self.problem, self.repair_hours = problem, components.repair_hours
        # Components of one kind and repair time differ only in their rates and in the loads that they reach.
        groups, group = np.unique(np.column_stack([components.kinds, self.repair_hours]), axis=0, return_inverse=True)
        sums = np.zeros((len(groups), 2, 2 + len(problem.sectors)))
        for course in courses:
            for span in storm_spans(course.is_bad, lull_hours):
                for at, (kind, hours) in enumerate(groups if window[span.start] else ()):
                    response = components.responses[int(kind)]
                    sums[at] += course.chance * self._sums(course, span, int(kind), hours, response)
        by_component = sums[group].T * problem.prediction.normal_failures_per_year / HOURS_PER_YEAR
        failures, hours_out, *damages = by_component  # each with a row for during and one for deferred

        zones, load_kw = problem.zones, problem.network.load_kw
        costs = failures * problem.fixed + problem.labour * np.array([hours_out[0], failures[1] * self.repair_hours])
        self.hourly_costs = problem.tariff_per_kwh * zones.waiting.onto_components(load_kw)
        costs += hours_out * self.hourly_costs
        costs += failures * problem.tariff_per_kwh * problem.switching_hours * self._switched(load_kw)
        for (function, sector_kw), damage in zip(problem.sectors, damages, strict=True):
            waiting_kw = zones.waiting.onto_components(sector_kw)
            costs += damage * waiting_kw + failures * function.linear(problem.switching_hours) * self._switched(
                sector_kw
            )
            self.hourly_costs += waiting_kw * (
                function.linear(self.repair_hours + 1) - function.linear(self.repair_hours)
            )
        self.during_costs, self.deferred_costs = costs
        self.crew_hours: FloatArray = hours_out[0]

    def cost(self, is_during: BoolArray) -> float:
        return float(np.where(is_during, self.during_costs, self.deferred_costs).sum())

    def best_plan(self, rules: RepairRules) -> StormPlan:
        is_during, savings = self.problem.flags(rules.must_repair), self.deferred_costs - self.during_costs
        is_open = ~is_during & ~self.problem.flags(rules.must_defer) & (savings > 1e-9 * self.deferred_costs)
        left = np.inf if rules.max_crew_hours is None else rules.max_crew_hours - self.crew_hours @ is_during
        if left < 0:
            raise StormlineError(
                f"max_crew_hours = {rules.max_crew_hours:g} cannot be met in this storm: must_repair "
                f"({listed(rules.must_repair)}) alone needs {self.crew_hours @ is_during:.6g}. Raise the cap."
            )
        is_open &= self.crew_hours <= left
        if self.crew_hours @ is_open > left:
            is_open[is_open] = _knapsack(savings[is_open], self.crew_hours[is_open] / left)
        return StormPlan(is_during | is_open, self.cost(is_during | is_open))

    def repair_order(self) -> IntArray:
        """Smith's rule: first the fault whose waiting costs most an hour, for each hour of work."""
        return np.argsort(-self.hourly_costs / self.repair_hours, kind="stable")

    def _switched(self, load_kw: FloatArray) -> FloatArray:
        zones = self.problem.zones
        return np.maximum(zones.interrupted.onto_components(load_kw) - zones.waiting.onto_components(load_kw), 0)

    def _sums(self, course: Course, span: range, kind: int, repair_hours: float, response: float) -> FloatArray:
        """For one failure an hour in normal weather: the failures, their hours, and each sector's damage per kW."""
        rates = np.maximum(1 + response * (course.rate_factors[span] - 1), 0)
        weights = np.repeat(rates, len(_MOMENTS)) / len(_MOMENTS)
        failed_at = (np.array(span)[:, None] + _MOMENTS).ravel()
        speeds = np.where(course.is_stopped, 0, np.where(course.is_bad, 1 / course.slowdowns[kind], 1))
        begun_at = np.array([failed_at, np.full_like(failed_at, span.stop)])
        hours = _finished_at(speeds, begun_at, repair_hours) - failed_at
        figures = [np.ones_like(hours), hours, *(function.linear(hours) for function, _ in self.problem.sectors)]
        return np.asarray(np.array(figures) @ weights).T


def _finished_at(speeds: FloatArray, begun_at: FloatArray, work_hours: float) -> FloatArray:
    done = np.append(0, np.cumsum(speeds))
    needed = np.interp(begun_at, np.arange(len(done)), done) + work_hours
    hour = np.searchsorted(done, needed - 1e-9) - 1
    return np.asarray(hour + (needed - done[hour]) / np.append(speeds, 1)[hour])


def _knapsack(values: FloatArray, shares: FloatArray) -> BoolArray:
    scale = 1e4  # makes the solver's absolute tolerances negligible
    found = scipy.optimize.milp(
        -values / values.max() * scale,
        integrality=1,
        bounds=(0, 1),
        constraints=scipy.optimize.LinearConstraint(shares * scale, ub=scale),
        options={"mip_rel_gap": 1e-8},
    )
    return np.asarray(found.x > 0.5)
