"""The calendar's effects on a study's components. Each class has its own, and a model takes one for them all."""

from collections.abc import Sequence

import numpy as np

from stormline.studies._study import StudyInputs
from stormline.studies._system import Member


def weekly_failure_factors(members: Sequence[Member], inputs: StudyInputs) -> tuple[float, ...]:
    if (fitted := inputs.parameter_set) is None:
        return ()
    return _mean([((each.figures.asset or fitted).weekly_failure_factors, each.failures_per_year) for each in members])


def monthly_repair_factors(members: Sequence[Member], inputs: StudyInputs) -> tuple[float, ...]:
    if (fitted := inputs.parameter_set) is None:
        return ()
    sources = {each.figures: each.figures.asset or fitted for each in members}
    factors = {figures: tuple(map(inputs.value, own.monthly_repair_factors)) for figures, own in sources.items()}
    return _mean([(factors[each.figures], each.failures_per_year * each.repair_hours[0]) for each in members])


def _mean(weighted: Sequence[tuple[tuple[float, ...], float]]) -> tuple[float, ...]:
    """No factors stand for factors of 1."""
    excess = [weight * (np.array(factors) - 1) for factors, weight in weighted if factors and weight]
    return tuple((1 + np.sum(excess, axis=0) / sum(weight for _, weight in weighted)).tolist()) if excess else ()
