from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from stormline import StormlineError
from stormline.models import DamageFunction
from stormline.models.fopra._dmarm import RepairCosts, RepairProblem
from stormline.models.fopra._pram import ComponentHistory, Forecast, ForecastHour, predict
from stormline.models.fopra._repair_choices import RepairChoices, RepairRules
from stormline.models.fopra._repair_genetic import genetic_plan
from stormline.models.fopra._repair_milp import _corners, optimal_plan
from tests.models.systems import FOPRA_HISTORY, damage_functions, fopra_forecast, random_radial, rbts, rbts_histories

COSTS = RepairCosts(damage_functions(), 250, 1500, 0.11)
OPTIMAL_SETS = {
    1: "S3 S4 S5 S6 S10 S11 S14 D6 D7 D8 D9 D15 D16 D22 T6 T7 T15 T16 T22",
    3: "S5 S6 D8 D9 T6 T7 T15 T16 T22",
}


def bus2(case=1, costs=COSTS, **options):
    network = rbts()
    return RepairProblem(
        network, predict(rbts_histories(network), FOPRA_HISTORY, fopra_forecast(case), **options), costs, 1
    )


@pytest.mark.parametrize(
    ("case", "policy", "indices", "amounts"),
    [
        (1, "during", (0.2683, 0.8299), (9598.99, 44844.05, 7696.79, 1055.89, 53596.73)),
        (1, "deferred", (0.2683, 0.8527), (9871.62, 46175.51, 6443.23, 1085.87, 53704.62)),
        (1, "optimal", (0.2683, 0.8509), (9760.94, 45096.99, 6918.97, 1073.70, 53089.67)),
        (3, "during", (0.3370, 1.0466), (12138.95, 57113.18, 13885.87, 1335.29, 72334.34)),
        (3, "deferred", (0.3370, 1.1075), (12867.69, 60597.78, 8205.90, 1415.45, 70219.13)),
        (3, "optimal", (0.3370, 1.1073), (12736.35, 58796.90, 8891.88, 1401.00, 69089.77)),
    ],
)
def test_published_plans(case, policy, indices, amounts):
    problem = bus2(case)
    plan = optimal_plan(problem).plan if policy == "optimal" else problem.evaluate(problem.blanket(policy == "during"))
    assert (plan.indices.saifi, plan.indices.saidi_hours) == pytest.approx(indices, abs=1e-4)
    found = (plan.indices.ens_kwh, plan.interruption_cost, plan.repair_cost, plan.lost_revenue, plan.total_cost)
    assert found == pytest.approx(amounts, abs=0.5)


@pytest.mark.parametrize("case", OPTIMAL_SETS)
def test_published_optimal_sets(case):
    search = optimal_plan(bus2(case))
    assert set(search.plan.repair_during) == set(OPTIMAL_SETS[case].split())
    assert search.is_proven_optimal
    assert search.optimality_gap < 1e-8


def random_problem(seed, size=8):
    """Damage functions have a corner every few minutes, with slopes that rise and fall, so that plans cross them."""
    random = np.random.default_rng(seed)
    network = random_radial(random, size, ("a", "b"))
    hours = np.arange(1, 60) / 5
    damage = {sector: DamageFunction(hours, random.exponential(1, len(hours)).cumsum() ** 1.2 / 20) for sector in "ab"}
    components = [
        ComponentHistory(
            name,
            random.uniform(0.02, 0.5),
            random.uniform(2, 14),
            dict(zip(("B1", "B2"), random.uniform(0.05, 0.4, 2), strict=True)),
        )
        for name in network.branch_names
    ]
    forecast = [
        ForecastHour(hour, str(random.choice(["B1", "B2"])), random.random()) for hour in range(random.integers(4, 22))
    ]
    labour = {name: random.uniform(5, 300) for name in network.branch_names}
    prediction = predict(components, FOPRA_HISTORY, Forecast(1, forecast))
    names = network.branch_names
    cap = prediction.crew_hours_in_bad_weather
    rules = [
        RepairRules(),
        RepairRules(max_crew_hours=cap.sum() * random.uniform(0.1, 0.5)),
        RepairRules(names[:1], names[1:2], cap[0] + cap.sum() * 0.3),
    ][seed % 3]
    return RepairProblem(network, prediction, RepairCosts(damage, 250, 1500, 0.11, labour), 1), rules


def obeys(plan, rules):
    chosen = set(plan.repair_during)
    is_within_cap = rules.max_crew_hours is None or plan.crew_hours_in_bad_weather <= rules.max_crew_hours
    return is_within_cap and chosen >= set(rules.must_repair) and chosen.isdisjoint(rules.must_defer)


@pytest.mark.parametrize("seed", range(30))
def test_the_optimum_equals_exhaustive_search(seed):
    problem, rules = random_problem(seed)
    plans = [problem.evaluate(np.array(flags)) for flags in product([False, True], repeat=8)]
    cheapest = min(plan.total_cost for plan in plans if obeys(plan, rules))
    search, genetic = optimal_plan(problem, rules), genetic_plan(problem, rules, population=20, generations=10).plan
    assert search.is_proven_optimal
    assert search.plan.total_cost == pytest.approx(cheapest, rel=1e-8)
    assert obeys(search.plan, rules)
    assert obeys(genetic, rules)


def test_the_random_problems_cross_corners_and_meet_their_caps():
    crossing = binding = mixed = 0
    for seed in range(1, 30, 3):
        problem, rules = random_problem(seed)
        hours = [
            problem.evaluate(problem.blanket(each)).load_points.unavailability_hours_per_year for each in (True, False)
        ]
        free = optimal_plan(problem).plan
        crossing += bool(_corners(problem, np.min(hours, axis=0), np.max(hours, axis=0)))
        binding += not obeys(free, rules)
        mixed += 0 < len(free.repair_during) < 8
    assert min(crossing, binding, mixed) >= 4


def test_the_genetic_search_is_seeded_and_beats_both_blanket_plans():
    problem = bus2()
    search = genetic_plan(problem, seed=3)
    assert search.plan.repair_during == genetic_plan(problem, seed=3).plan.repair_during
    assert 53089.17 <= search.plan.total_cost < 53596.73
    assert not search.is_proven_optimal


def test_a_components_own_costs_change_its_choice_alone():
    dear = optimal_plan(bus2(costs=replace(COSTS, component_labour_per_hour={"S5": 1e6}))).plan
    assert set(dear.repair_during) == set(OPTIMAL_SETS[1].split()) - {"S5"}
    plain, extra = (
        optimal_plan(bus2(costs=replace(COSTS, component_per_repair=own))).plan for own in ({}, {"S1": 2500})
    )
    assert extra.total_cost - plain.total_cost == pytest.approx(1000 * 0.052840984)


def test_without_crew_hours_or_with_repair_forbidden_everything_is_deferred():
    for search in (
        optimal_plan(bus2(), RepairRules(max_crew_hours=0)),
        optimal_plan(bus2(forbidden_conditions=["B1", "B2"])),
    ):
        assert search.plan.repair_during == ()
        assert search.plan.total_cost == pytest.approx(53704.62, abs=0.5)


def test_blanket_plans_are_judged_by_the_rules():
    problem = bus2()
    choices = RepairChoices(problem, RepairRules(must_defer=["S1"]))
    assert [choices.is_allowed(problem.blanket(each)) for each in (True, False)] == [False, True]


@pytest.mark.parametrize(
    ("rules", "forbidden", "message"),
    [
        (RepairRules(["S1"], ["S1"]), [], "S1 cannot be in both"),
        (RepairRules(["S1"], max_crew_hours=1e-6), [], "cannot be met: must_repair alone needs"),
        (RepairRules(["S1"]), ["B1", "B2"], "cannot be met: repair is forbidden"),
        (RepairRules(must_defer=["S99"]), [], '"S99" is not a component'),
    ],
)
def test_rules_that_cannot_be_met_are_named(rules, forbidden, message):
    with pytest.raises(StormlineError, match=message):
        optimal_plan(bus2(forbidden_conditions=forbidden), rules)
