"""The cheapest repair plan, proven by a mixed-integer program.

A load's hours are linear in the choices and its cost is piecewise linear in its hours. Most loads stay on one piece
whatever is chosen, and go straight into the objective. The others get a variable for each piece that they can
reach, with a binary to fill the pieces in order wherever the cost is not convex.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import scipy

from stormline.common import StormlineError
from stormline.models.core import BoolArray, FloatArray, check_amount
from stormline.models.fopra._dmarm import RepairProblem
from stormline.models.fopra._repair_choices import PlanSearch, RepairChoices, RepairRules

_RELATIVE_GAP = 1e-8  # of the total cost: a cent in a million
_CAP_SCALE = 1e4  # makes the solver's absolute tolerance on the crew cap a negligible share of it


def optimal_plan(
    problem: RepairProblem, rules: RepairRules | None = None, *, time_limit_seconds: float = 60.0
) -> PlanSearch:
    """The plan of least total cost. At the time limit, the best found, with its gap and not marked as proven."""
    check_amount(time_limit_seconds, "time_limit_seconds", allow_zero=False)
    choices = RepairChoices(problem, rules or RepairRules())
    # A choice that changes nothing is deferred, so that the plan does not depend on how the solver breaks ties.
    is_open = choices.is_free & ((choices.hours_change != 0) | (choices.linear_cost != 0))
    if choices.max_crew_hours == 0:
        is_open &= choices.crew_hours == 0
    if not is_open.any():
        return PlanSearch(problem.evaluate(choices.is_forced), True, 0.0)
    program = _formulate(choices, is_open)
    result = program.solve(time_limit_seconds)
    if result.x is None:
        raise StormlineError(
            f"The solver found no repair plan within {time_limit_seconds:g} s ({result.message}). "
            "Raise time_limit_seconds."
        )
    is_during = choices.is_forced.copy()
    is_during[is_open] = result.x[: is_open.sum()] > 0.5
    plan = problem.evaluate(is_during)
    gap = max(plan.total_cost - result.mip_dual_bound, 0.0) / plan.total_cost if plan.total_cost > 0 else 0.0
    return PlanSearch(plan, bool(result.status == 0 and choices.is_within_cap(is_during)), float(gap))


@dataclass
class _Program:
    """Minimises over variables between 0 and 1."""

    costs: list[float]
    is_integer: list[bool]
    constant: float
    entries: list[tuple[int, int, float]] = field(default_factory=list)
    limits: list[tuple[float, float]] = field(default_factory=list)

    def variable(self, cost: float, is_integer: bool = False) -> int:
        self.costs.append(cost)
        self.is_integer.append(is_integer)
        return len(self.costs) - 1

    def constrain(self, terms: dict[int, float], low: float, high: float) -> None:
        self.entries.extend((len(self.limits), column, value) for column, value in terms.items())
        self.limits.append((low, high))

    def solve(self, time_limit_seconds: float) -> "scipy.optimize.OptimizeResult":
        self.constrain({self.variable(self.constant): 1}, 1, 1)  # so that the gap is a share of the whole cost
        rows, columns, values = zip(*self.entries, strict=True)
        matrix = scipy.sparse.csc_array((values, (rows, columns)), shape=(len(self.limits), len(self.costs)))
        return scipy.optimize.milp(
            self.costs,
            integrality=self.is_integer,
            bounds=(0, 1),
            constraints=scipy.optimize.LinearConstraint(matrix, *np.transpose(self.limits)),
            options={"mip_rel_gap": _RELATIVE_GAP, "time_limit": time_limit_seconds},
        )


def _formulate(choices: RepairChoices, is_open: BoolArray) -> _Program:
    problem = choices.problem
    start = problem.evaluate(choices.is_forced)
    hours = start.load_points.unavailability_hours_per_year
    changes = choices.hours_matrix()[:, np.flatnonzero(is_open)]
    minimum, maximum = hours + changes.minimum(0).sum(axis=1), hours + changes.maximum(0).sum(axis=1)
    corners = _corners(problem, minimum, maximum)
    min_cost, max_cost = problem.interruption_costs(np.array([minimum, maximum]))
    slopes = np.divide(max_cost - min_cost, maximum - minimum, out=np.zeros_like(hours), where=maximum > minimum)
    slopes[list(corners)] = 0
    costs = choices.linear_cost[is_open] + slopes @ changes
    program = _Program(costs.tolist(), [True] * len(costs), start.total_cost)

    start_cost = problem.interruption_costs(hours)
    for load, inner in corners.items():
        points = np.array([minimum[load], *sorted(inner), maximum[load]])
        widths, span = np.diff(points), maximum[load] - minimum[load]
        rises = np.diff(problem.interruption_costs(points[:, None], [load])[:, 0])
        program.constant += min_cost[load] - start_cost[load]
        pieces = [program.variable(rise) for rise in rises]
        row = slice(changes.indptr[load], changes.indptr[load + 1])
        terms = dict(zip([*changes.indices[row], *pieces], np.r_[-changes.data[row], widths] / span, strict=True))
        filled = (hours[load] - minimum[load]) / span
        program.constrain(terms, filled, filled)
        if (np.diff(rises / widths) < 0).any():
            for earlier, later in pairwise(pieces):
                is_full = program.variable(0.0, is_integer=True)
                program.constrain({earlier: 1, is_full: -1}, 0, np.inf)
                program.constrain({is_full: 1, later: -1}, 0, np.inf)

    if choices.max_crew_hours:
        scale = _CAP_SCALE / choices.max_crew_hours
        left = max(choices.max_crew_hours - start.crew_hours_in_bad_weather, 0.0)
        program.constrain(dict(enumerate(choices.crew_hours[is_open] * scale)), -np.inf, left * scale)
    return program


def _corners(problem: RepairProblem, minimum: FloatArray, maximum: FloatArray) -> dict[int, set[float]]:
    """For each load whose range of hours a year spans a corner of its damage functions, the hours at the corners."""
    found: dict[int, set[float]] = {}
    for function, load_kw in problem.sectors:
        for duration in function.hours[:-1]:
            hours = duration * problem.interruptions_per_year
            for load in np.flatnonzero((load_kw > 0) & (minimum < hours) & (hours < maximum)).tolist():
                found.setdefault(load, set()).add(float(hours[load]))
    return found
