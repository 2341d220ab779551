import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm

from stormline.models import GeneratingUnit, LoadUncertainty, ReserveUnit, assess_reserve
from tests.models.generation.chains import entries, fleet_chain, random_units

RAPID = [[0, 0, 0, 0.02], [0, 0, 0, 0], [0.3, 0, 0, 0.1], [0.05, 0, 0, 0]]
HOT = [[0, 0, 0, 0.01, 0], [0] * 5, [0.2, 0, 0, 0.1, 0], [0, 0, 0, 0, 0.04], [0.5, 0, 0, 0, 0]]


def moved(rates, chances, hours):
    rates = np.array(rates, float)
    return chances @ expm((rates - np.diag(rates.sum(axis=1))) * hours)


@pytest.mark.parametrize("hours", [4, 5000])
def test_one_unit_follows_the_two_state_formula(hours):
    unit, failure, repair = GeneratingUnit.from_outage_rate("a", 100, 0.04, 50), 1 / 1200, 1 / 50
    total = failure + repair
    down = failure / total * (1 - math.exp(-total * hours))
    mean_down = failure / total - down / total / hours
    result = assess_reserve([ReserveUnit.running(unit)], 80, hours)
    assert (result.basic_pjm_risk, result.modified_pjm_risk) == pytest.approx((down, down))
    assert result.fractional_duration == pytest.approx(mean_down)
    assert result.interval_frequency == pytest.approx(failure * hours * (1 - mean_down))
    unrepaired = assess_reserve([ReserveUnit.running(unit, with_repair=False)], 80, hours)
    assert unrepaired.basic_pjm_risk == pytest.approx(1 - math.exp(-failure * hours))


@pytest.mark.parametrize("seed", range(3))
def test_standby_units_and_load_steps_match_the_whole_chain(seed):
    running = random_units(np.random.default_rng(seed), 2)
    standby = [ReserveUnit.standby("r", 15, 0.25, 0.1, RAPID), ReserveUnit.standby("h", 20, 1, 0.05, HOT)]
    full = sum(unit.capacity_mw for unit in running)
    stages = [(0, 0.25, full - 8), (0.25, 1, full - 8), (1, 2, full + 3), (2, 4, full + 12)]
    chances, lost, ends, loss_hours, events = None, None, [], 0, 0
    for number, (start, end, load) in enumerate(stages):
        rates, capacities = fleet_chain(running + [each.unit for each in standby[:number]])
        is_lost = capacities.sum(axis=1) < load - 1e-9
        if number == 0:
            chances, lost = np.eye(len(rates))[0], is_lost
        elif number < 3:
            joined = standby[number - 1].unit.probabilities
            chances, lost = np.kron(chances, joined), np.repeat(lost, len(joined))
        events += chances[is_lost & ~lost].sum()

        def now(hours, rates=rates, chances=chances, is_lost=is_lost):
            at = moved(rates, chances, hours)
            return at[is_lost].sum(), entries(rates, at, is_lost)

        loss_hours += quad(lambda hours: now(hours)[0], 0, end - start)[0]
        events += quad(lambda hours: now(hours)[1], 0, end - start)[0]
        ends.append((now(0)[0], now(end - start)[0]))
        chances, lost = moved(rates, chances, end - start), is_lost
    units = [*map(ReserveUnit.running, running), *standby]
    result = assess_reserve(units, [(start, load) for start, _, load in stages], 4)
    assert result.fractional_duration == pytest.approx(loss_hours / 4, rel=1e-8)
    assert result.interval_frequency == pytest.approx(events, rel=1e-8)
    assert result.security[np.isin(result.hours, [0, 0.25, 1, 2, 4])] == pytest.approx(np.ravel(ends), rel=1e-8)


def test_the_modified_risk_adds_up_its_three_periods():
    def down(hours):
        return 1 - math.exp(-0.01 * hours)

    base = ReserveUnit.running(GeneratingUnit("a", (100, 0), (1, 0), ((0, 0.01), (0, 0))))
    still = [np.zeros((count, count)).tolist() for count in (4, 5)]
    units = [base, ReserveUnit.standby("r", 100, 0.2, 0.3, still[0]), ReserveUnit.standby("h", 100, 1, 0.1, still[1])]
    result = assess_reserve(units, 100, 4)
    assert result.basic_pjm_risk == pytest.approx(down(4))
    assert result.modified_pjm_risk == pytest.approx(
        down(0.2) + 0.3 * (down(1) - down(0.2)) + 0.03 * (down(4) - down(1))
    )


def test_a_standby_unit_that_is_not_needed_is_neither_up_nor_down():
    rates = [[0, 0.2, 0, 0.02], [0.1, 0, 0.01, 0], [0, 0, 0, 0.5], [0.05, 0.03, 0, 0]]
    up, _, unstarted, failed = moved(rates, np.array([0.9, 0, 0.1, 0]), 3)
    result = assess_reserve([ReserveUnit.standby("r", 10, 1, 0.1, rates)], 10, 4)
    assert result.security[-1] == pytest.approx((unstarted + failed) / (up + unstarted + failed))


def test_an_uncertain_load_weights_each_risk():
    units = [ReserveUnit.running(unit) for unit in random_units(np.random.default_rng(0), 4)]
    low, high = (assess_reserve(units, load, 2).fractional_duration for load in (45, 55))
    found = assess_reserve(units, 50, 2, uncertainty=LoadUncertainty((0.9, 1.1), (0.25, 0.75)))
    assert found.fractional_duration == pytest.approx(0.25 * low + 0.75 * high)
