"""The plan for one storm: against exhaustive search and a simulation, and its laws on random storms."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from stormline import StormlineError
from stormline.models.fopra._crews import backlogs
from stormline.models.fopra._dmarm import RepairCosts, RepairProblem
from stormline.models.fopra._pram import ComponentHistory, Forecast, predict
from stormline.models.fopra._repair_choices import RepairRules
from stormline.models.fopra._storm import Course, StormComponents, StormProblem, storm_spans
from tests.models.systems import FOPRA_HISTORY, damage_functions, random_radial

HOURS, LULL_HOURS = 40, 3
DAMAGE = damage_functions()


def random_storm(seed):
    random = np.random.default_rng(seed)
    network = random_radial(random, 7, tuple(DAMAGE)[:2])
    histories = [ComponentHistory(name, random.uniform(0.1, 2), 5) for name in network.branch_names]
    costs = RepairCosts(DAMAGE, random.uniform(500, 6000), 1500, 0.11)
    problem = RepairProblem(network, predict(histories, FOPRA_HISTORY, Forecast(1)), costs, 1.0)
    components = StormComponents(random.uniform(1, 9, 7), random.integers(2, size=7), np.array([1, 0.3]))
    is_bad = random.random(HOURS) < 0.4
    is_stopped = is_bad & (random.random(HOURS) < 0.3)
    course = Course(1.0, is_bad, is_stopped, random.uniform(1, 60, HOURS), random.uniform(1, 3, (2, HOURS)))
    return random, problem, components, course


def priced(problem, components, *courses):
    return StormProblem(problem, components, courses, np.ones(HOURS, dtype=bool), LULL_HOURS)


def test_a_storm_runs_across_lulls_shorter_than_a_repair():
    assert storm_spans(np.array([0, 1, 0, 0, 1, 0, 0, 0, 1], dtype=bool), 3) == [range(1, 5), range(8, 9)]


@pytest.mark.parametrize("seed", range(20))
def test_the_plan_equals_exhaustive_search(seed):
    random, problem, components, course = random_storm(seed)
    storm, names = priced(problem, components, course), problem.names
    cap = storm.crew_hours[0] + random.uniform(0, 0.5) * storm.crew_hours.sum() if seed % 4 else np.inf
    plans = [np.array([True, False, *rest]) for rest in product([False, True], repeat=5)]
    best = min(storm.cost(plan) for plan in plans if storm.crew_hours @ plan <= cap)
    found = storm.best_plan(RepairRules(names[:1], names[1:2], cap if seed % 4 else None))
    assert found.cost == pytest.approx(best, rel=1e-9)
    assert storm.crew_hours @ found.is_during <= cap
    with pytest.raises(StormlineError, match="cannot be met in this storm"):
        storm.best_plan(RepairRules(names, (), 0))


@pytest.mark.parametrize("seed", range(3))
def test_the_cost_agrees_with_a_simulation(seed):
    """Failures fall at random instants, repairs go on minute by minute, and each load is priced on its own."""
    random, problem, components, course = random_storm(seed)
    plan, storm_end, total = random.random(7) < 0.5, np.zeros(HOURS), 0.0
    for span in storm_spans(course.is_bad, LULL_HOURS):
        storm_end[span] = span.stop
    for at, (repair_hours, kind) in enumerate(zip(components.repair_hours, components.kinds, strict=True)):
        rates = (storm_end > 0) * (1 + components.responses[kind] * (course.rate_factors - 1))
        rates *= problem.prediction.failures_per_year[at] / 8760
        hour = random.choice(HOURS, 6000, p=rates / rates.sum())
        failed_at = hour + random.random(len(hour))
        now, left = failed_at.copy() if plan[at] else storm_end[hour], np.full(len(hour), repair_hours)
        speeds = np.append(np.where(course.is_bad, ~course.is_stopped / course.slowdowns[kind], 1), 1)
        while (is_open := left > 0).any():
            left -= speeds[np.minimum(now.astype(int), HOURS)] / 60
            now += is_open / 60
        hours = now - failed_at
        cost = 1500 + problem.labour[at] * (hours.mean() if plan[at] else repair_hours)
        reached = (tree.onto_loads(np.eye(7)[at]) for tree in (problem.zones.interrupted, problem.zones.waiting))
        for load, is_interrupted, waits in zip(problem.network.loads, *reached, strict=True):
            out = hours if waits else np.array([float(is_interrupted)])
            per_kw = sum(share * DAMAGE[sector].linear(out) for sector, share in load.sectors.items()) + 0.11 * out
            cost += load.average_load_kw * per_kw.mean()
        total += rates.sum() * cost
    assert priced(problem, components, course).cost(plan) == pytest.approx(total, rel=0.015)


@pytest.mark.parametrize("seed", range(30))
def test_bad_weather_or_a_restriction_never_lowers_the_cost_and_a_slight_chance_hardly_moves_it(seed):
    random, problem, components, course = random_storm(seed)
    more = random.random(HOURS) < 0.1
    storm = priced(problem, components, course)
    rules = RepairRules(max_crew_hours=storm.crew_hours.sum() / 3 if seed % 2 else None)
    cost = storm.best_plan(rules).cost
    for worse in (
        replace(course, is_bad=course.is_bad | more),
        replace(course, is_bad=course.is_bad | more, is_stopped=course.is_stopped | more),
        replace(course, rate_factors=course.rate_factors + 30 * more),
        replace(course, slowdowns=course.slowdowns + more),
    ):
        assert priced(problem, components, worse).best_plan(rules).cost >= cost * (1 - 1e-9)
        mixed = priced(problem, components, replace(course, chance=1 - 1e-6), replace(worse, chance=1e-6))
        assert mixed.best_plan(rules).cost == pytest.approx(cost, rel=1e-4)
    assert storm.best_plan(replace(rules, must_defer=problem.names[:3])).cost >= cost * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_no_order_of_repair_is_cheaper_for_one_crew(seed):
    random, problem, components, course = random_storm(seed)
    storm = priced(problem, components, course)
    orders = [storm.repair_order(), *(random.permutation(7) for _ in range(500))]
    costs = [storm.hourly_costs[order] @ np.cumsum(components.repair_hours[order]) for order in orders]
    assert costs[0] <= min(costs) * (1 + 1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_more_crews_never_lengthen_the_restoration(seed):
    random = np.random.default_rng(seed)
    arrivals, is_stopped = random.exponential(4, (3, 12)), random.random((3, 30)) < 0.3
    found = backlogs(arrivals, is_stopped, random.dirichlet([1] * 3), np.arange(2.0, 40), random.uniform(0.25, 4))
    for figures in (found.outages, found.outage_hours, found.hours_kept):
        assert (np.diff(figures, axis=0) <= 1e-9).all()


def test_a_backlog_drains_at_the_crews_pace_and_ample_crews_leave_each_job_its_own_time():
    found = backlogs(np.array([[1000.0]]), np.array([[True]]), np.ones(1), np.array([10.0, 1000.0]), 2.0)
    assert found.outages[0, [0, 10]] == pytest.approx([1000, 950])
    assert found.hours_kept[0] == pytest.approx(1 + 950 / 5, abs=0.25)
    assert found.outage_hours[1] == pytest.approx(1000 * (0.5 + 2), rel=0.06)
