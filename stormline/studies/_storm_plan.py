"""A FOPRA study's network, costs and rules, put to the storms of a weather forecast."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stormline.common import to_digits
from stormline.models.core import BoolArray, FloatArray, ParameterSet, listed
from stormline.models.fopra import Course, Forecast, StormComponents, StormProblem
from stormline.studies._fopra import FopraStudy, plan_repairs, under_fitted_weather
from stormline.studies._results import Row, StudyResult
from stormline.studies._study import StudyInputs

_MAX_NAMES = 30
_MAX_CIRCUITS = 8  # in a sentence
_FIRST_IN_ORDER = 5
_BUSIEST_SHARE = 0.9  # of the failures


@dataclass(frozen=True)
class HourlyCourse:
    """One way in which the forecast may go, over every hour from its first to its last."""

    chance: float
    outages: FloatArray  # expected in the region
    wind_speed_ms: FloatArray
    weather: Mapping[str, BoolArray]  # by condition, whether it is met; by state, whether it is reached

    def stopped(self, forbidden: Sequence[str], above_wind_ms: float | None) -> BoolArray:
        too_windy = self.wind_speed_ms > (np.inf if above_wind_ms is None else above_wind_ms + 1e-6)
        return np.asarray(
            np.any([too_windy, *(self.weather[name] for name in forbidden if name in self.weather)], axis=0)
        )

    @property
    def is_bad(self) -> BoolArray:
        return np.asarray(np.any(list(self.weather.values()), axis=0))


class Repairs(NamedTuple):
    """What a briefing needs, besides the plan's columns, to put it in its own words."""

    is_possible: bool  # work is allowed in some hour of the storm
    take_first: list[str]
    assumptions: str  # the end of a sentence on its savings
    is_on_costs_alone: bool  # it sends crews out, and no rule stops work


class Planner:
    def __init__(self, study: FopraStudy, inputs: StudyInputs, fitted: ParameterSet) -> None:
        self._study, self._inputs, self._fitted = study, inputs, fitted
        self.rules, self.is_on_log = study.repair, study.is_on_log
        own, inputs = under_fitted_weather(study, fitted), replace(inputs, parameter_set=fitted)
        outlook = own.outlook(inputs, Forecast(1))
        self._problem, members = own.problem(outlook, inputs), outlook.system.members

        # A rate's excess over its normal-weather value, as a share of the region's.
        normal, prediction = fitted.conditions[0], outlook.prediction
        rates, normal_rates = prediction.failures_per_year, prediction.normal_failures_per_year
        excess = np.divide(rates, normal_rates, out=np.ones_like(rates), where=normal_rates > 0) - 1
        regions = normal.time_share.value / max(normal.failure_share.value, 1e-9) - 1
        responses = np.maximum(excess / regions, 0) if regions > 1e-6 else (excess != 0).astype(float)
        hours = np.array([each.repair_hours for each in members])
        figures = np.column_stack([responses, hours[:, 1:] / hours[:, :1]]).round(6)
        kinds, kind = np.unique(figures, axis=0, return_inverse=True)
        self._slowdowns = dict(zip(prediction.conditions, kinds[:, 1:].T, strict=True))
        self._components = StormComponents(hours[:, 0], kind, kinds[:, 0])
        by_rate = np.argsort(-rates, kind="stable")
        busiest = by_rate[np.cumsum(rates[by_rate]) - rates[by_rate] < _BUSIEST_SHARE * rates.sum()]
        self._busiest = {self._problem.names[at] for at in busiest}
        self.lull_hours = float(np.average(hours[:, 0], weights=rates if rates.any() else None))

    def yearly(self, forecast: Forecast) -> StudyResult:
        return plan_repairs(self._study, self._inputs, self._fitted, forecast)

    def storm(self, courses: Sequence[HourlyCourse], stops: Sequence[BoolArray], window: BoolArray) -> Row:
        """The plan for the storms within the window, as columns of a forecast's day."""
        given = [self._course(*each) for each in zip(courses, stops, strict=True)]
        problem = StormProblem(self._problem, self._components, given, window, self.lull_hours)
        plan, names = problem.best_plan(self.rules.repair_rules()), self._problem.names
        order = problem.repair_order().tolist()
        during, deferred = ([names[at] for at in order if plan.is_during[at] == choice] for choice in (True, False))
        all_during, all_deferred = (problem.cost(self._problem.blanket(each)) for each in (True, False))
        is_possible = any((each.is_bad & ~each.is_stopped & window).any() for each in given)
        first = [name for name in (*during, *deferred) if name in self._busiest or not self.is_on_log]
        repairs = Repairs(
            is_possible,
            first[:_FIRST_IN_ORDER] if len(names) > 1 else [],
            self._study.costs.assumptions(self._inputs) if self.is_on_log else "",
            bool(during) and not any(each.is_stopped.any() for each in given),
        )
        if self.is_on_log:
            savings = {"deferring all": all_deferred - plan.cost} if during else {}
            savings |= {"making all": all_during - plan.cost} if deferred else {}
            advice = _advice_on_circuits(repairs, during, deferred, savings)
        else:
            waiting = listed(first[:_FIRST_IN_ORDER])
            advice = f"{_in_words(during, deferred, _MAX_NAMES)} Of faults waiting, take first {waiting}."
        return {
            "storm_cost": plan.cost,
            "storm_cost_all_during": all_during,
            "storm_cost_all_deferred": all_deferred,
            "storm_repair_during": during,
            "repair_order": [names[at] for at in order],
            "plan": advice,
            "repairs": repairs,
        }

    def _course(self, course: HourlyCourse, is_stopped: BoolArray) -> Course:
        factors = course.outages / max(self._fitted.conditions[0].outages_per_year.value / 8760, 1e-9)
        responses = self._components.responses[:, None]
        slowdowns = np.ones((len(responses), len(factors)))
        if self.rules.slowdown == "severity":
            slowdowns = np.maximum(1 + responses * (factors - 1), 1)
        else:
            for condition, by_kind in self._slowdowns.items():
                slowdowns = np.maximum(slowdowns, by_kind[:, None] * course.weather.get(condition, False))
        return Course(course.chance, course.is_bad | is_stopped, is_stopped, factors, slowdowns)


def _advice_on_circuits(repairs: Repairs, during: list[str], deferred: list[str], savings: dict[str, float]) -> str:
    if repairs.is_possible:
        same = "" if during and deferred else "The advice is the same for every circuit. "
        saved = " and ".join(f"{to_digits(cost, 2):,.0f} against {name}" for name, cost in savings.items())
        plan = _in_words(during, deferred, _MAX_CIRCUITS)
        advice = f"{same}{plan.rstrip('.')}: that saves about {saved}{repairs.assumptions}."
        if repairs.is_on_costs_alone:
            advice += " This weighs costs alone: your own rules say when work is unsafe."
    else:
        advice = "No repair can be made in the storm, so there is nothing to choose."
    if not repairs.take_first:
        return advice
    return (
        f"{advice} Of the circuits that fail most, take first {listed(repairs.take_first)}: their faults "
        "keep most customers waiting for each hour of work."
    )


def _in_words(during: list[str], deferred: list[str], max_names: int) -> str:
    if not during:
        return "Defer every repair until the storm has passed."
    if not deferred:
        return "Make every repair as soon as work is allowed."
    if len(during) <= len(deferred):
        return f"Repair {listed(during, max_names)} during the storm if they fail, and defer the others."
    return f"Defer repairs of {listed(deferred, max_names)} until the storm has passed, and make the others during it."
