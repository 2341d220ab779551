"""Forecast failure rates, and the cheapest repair plan."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.models.fopra._crews import backlogs
    from stormline.models.fopra._dmarm import RepairCosts, RepairPlan, RepairProblem
    from stormline.models.fopra._pram import (
        ComponentHistory,
        Forecast,
        ForecastHour,
        Prediction,
        Slowdown,
        WeatherHistory,
        predict,
    )
    from stormline.models.fopra._repair_choices import RepairChoices, RepairRules
    from stormline.models.fopra._repair_genetic import genetic_plan
    from stormline.models.fopra._repair_milp import optimal_plan
    from stormline.models.fopra._storm import Course, StormComponents, StormProblem, storm_spans
else:
    __getattr__ = lazy_getattr(__name__)
