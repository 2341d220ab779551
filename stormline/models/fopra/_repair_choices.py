"""The repair decision in the form that both searches use: linear in the choices, but for the damage functions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from stormline.common import StormlineError
from stormline.models.core import BoolArray, FloatArray, check_amount, listed
from stormline.models.fopra._dmarm import RepairPlan, RepairProblem


@dataclass(frozen=True)
class RepairRules:
    must_repair: Sequence[str] = ()  # at once, whatever the weather
    must_defer: Sequence[str] = ()
    max_crew_hours: float | None = None  # expected in bad weather during the forecast period


@dataclass(frozen=True)
class PlanSearch:
    plan: RepairPlan
    is_proven_optimal: bool
    optimality_gap: float | None  # the most by which any plan could be cheaper, as a share of this one's cost


class RepairChoices:
    """Everything is measured from the plan that defers all repairs."""

    def __init__(self, problem: RepairProblem, rules: RepairRules) -> None:
        self.problem = problem
        prediction = problem.prediction
        every, none = problem.blanket(True), problem.blanket(False)
        self.deferred = problem.evaluate(none)
        self.base_hours = self.deferred.load_points.unavailability_hours_per_year
        self.hours_change = prediction.effective_failures_per_year * (
            prediction.effective_repair_hours(every) - prediction.effective_repair_hours(none)
        )
        waiting_kw = problem.zones.waiting.onto_components(problem.network.load_kw)
        self.linear_cost: FloatArray = (
            problem.repair_costs(every) - problem.repair_costs(none)
        ) + problem.tariff_per_kwh * waiting_kw * self.hours_change
        self.crew_hours = prediction.crew_hours_in_bad_weather
        self.max_crew_hours = rules.max_crew_hours
        self.is_forced, is_excluded = problem.flags(rules.must_repair), problem.flags(rules.must_defer)
        self._check(rules)
        self.is_free: BoolArray = ~self.is_forced & ~is_excluded & prediction.can_repair_during

    def hours_matrix(self) -> Any:
        """Sparse, loads by components: the change in a load's hours a year if that repair goes on."""
        order, starts, stops = self.problem.zones.waiting.load_ranges()
        counts = stops - starts
        pointers = np.r_[0, np.cumsum(counts)]
        rows = order[np.arange(pointers[-1]) + np.repeat(starts - pointers[:-1], counts)]
        values = np.repeat(self.hours_change, counts)
        return scipy.sparse.csc_array((values, rows, pointers), shape=(len(order), len(counts))).tocsr()

    def is_within_cap(self, is_during: BoolArray) -> bool:
        return self.max_crew_hours is None or float(self.crew_hours @ is_during) <= self.max_crew_hours * (1 + 1e-9)

    def is_allowed(self, is_during: BoolArray) -> bool:
        return bool((is_during == self.is_forced)[~self.is_free].all()) and self.is_within_cap(is_during)

    def _check(self, rules: RepairRules) -> None:
        if both := sorted(set(rules.must_repair) & set(rules.must_defer)):
            raise StormlineError(f"{listed(both)} cannot be in both must_repair and must_defer. Remove it from one.")
        if rules.must_repair and not self.problem.prediction.can_repair_during:
            raise StormlineError(
                f"must_repair ({listed(rules.must_repair)}) cannot be met: repair is forbidden in all the bad weather "
                "forecast. Empty must_repair, or allow one of those conditions."
            )
        if rules.max_crew_hours is not None:
            check_amount(rules.max_crew_hours, "max_crew_hours")
            if not self.is_within_cap(self.is_forced):
                raise StormlineError(
                    f"max_crew_hours = {rules.max_crew_hours:g} cannot be met: must_repair alone needs "
                    f"{self.crew_hours @ self.is_forced:.6g} crew-hours. Raise the cap, or shorten must_repair."
                )
