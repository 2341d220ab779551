"""A genetic algorithm, for comparison. FOPRA's source has another, which starts, selects and mutates differently."""

import numpy as np

from stormline.common import StormlineError
from stormline.models.core import BoolArray, FloatArray
from stormline.models.fopra._dmarm import RepairProblem
from stormline.models.fopra._repair_choices import PlanSearch, RepairChoices, RepairRules


def genetic_plan(
    problem: RepairProblem,
    rules: RepairRules | None = None,
    *,
    seed: int = 0,
    population: int = 100,
    generations: int = 200,
    crossover: float = 0.5,
    mutation: float = 0.1,
) -> PlanSearch:
    """Tournaments of two and uniform crossover; the best plan always survives, and both blanket plans take part.

    ``crossover`` is the chance that a gene comes from the second parent. ``mutation`` is the chance that a child
    has one gene flipped.
    """
    if population < 2 or generations < 0 or not (0 <= crossover <= 1 and 0 <= mutation <= 1):
        raise StormlineError("The genetic search needs a population of 2 or more, and chances between 0 and 1.")
    choices = RepairChoices(problem, rules or RepairRules())
    changes = choices.hours_matrix()
    random = np.random.default_rng(seed)
    size = len(problem.names)

    def lawful(plans: BoolArray) -> BoolArray:
        plans = plans & choices.is_free
        if choices.max_crew_hours is not None:  # drop repairs, in a random order, until the cap holds
            order = random.permutation(size)
            left = choices.max_crew_hours - choices.crew_hours @ choices.is_forced
            plans[:, order] &= np.cumsum(plans[:, order] * choices.crew_hours[order], axis=1) <= left
        return plans | choices.is_forced

    def costs(plans: BoolArray) -> FloatArray:
        hours = choices.base_hours + (changes @ plans.T).T
        totals: FloatArray = plans @ choices.linear_cost + problem.interruption_costs(hours).sum(axis=1)
        return totals

    plans = random.random((population, size)) < 0.5
    plans[0], plans[1] = False, True
    plans = lawful(plans)
    for _ in range(generations):
        scores = costs(plans)
        one, other = random.integers(population, size=(2, 2, population))
        first, second = plans[np.where(scores[one] <= scores[other], one, other)]
        children = np.where(random.random(plans.shape) < crossover, second, first)
        mutants = np.flatnonzero(random.random(population) < mutation)
        children[mutants, random.integers(size, size=len(mutants))] ^= True
        children = lawful(children)
        children[0] = plans[np.argmin(scores)]
        plans = children
    return PlanSearch(problem.evaluate(plans[np.argmin(costs(plans))]), False, None)
