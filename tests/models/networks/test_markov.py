import math
from fractions import Fraction

import numpy as np
import pytest

from stormline import StormlineError
from stormline.models import Component, DependentOutage, WeatherChain, solve_markov
from tests.models.systems import PUBLISHED, THREE_STATES, bad_shares, records

CASES = records(PUBLISHED / "parallel_lines.csv")
QUANTITIES = ("failures_per_year", "outage_hours", "unavailability_hours_per_year", "error_factor")


def lines(count, weather=None, shares=None, rate=1.0, hours=7.5):
    return [Component.from_mean(f"L{number + 1}", rate, hours, weather, shares) for number in range(count)]


def test_every_published_case_is_there():
    assert len(CASES) == 154


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(list(case.values())[1:5]))
def test_published_parallel_lines(case):
    states = int(case["weather_states"])
    weather = WeatherChain.from_spells(200, 2, None if states == 2 else 1, max(states - 2, 1))
    shares = bad_shares(weather, float(case["bad_share"]), float(case["extreme_share_of_bad"] or 0))
    result = solve_markov(lines(int(case["lines"]), weather, shares), weather)
    for quantity in filter(case.get, QUANTITIES):
        last_digit = 10.0 ** -len(case[quantity].partition(".")[2])
        assert getattr(result, quantity) == pytest.approx(float(case[quantity]), abs=last_digit, rel=2e-4), quantity


def test_published_shares_of_time():
    assert THREE_STATES.time_shares == pytest.approx([0.989875, 0.010011, 0.000114], abs=1e-6)


def test_published_pair_of_feeders():
    result = solve_markov(lines(2, THREE_STATES, bad_shares(THREE_STATES, 0.4, 0.4), 0.1885, 5), THREE_STATES)
    assert result.failures_per_year == pytest.approx(0.00183, abs=1e-5)
    assert result.unavailability_hours_per_year == pytest.approx(0.0082, abs=1e-4)


def test_tiny_probabilities_keep_their_digits():
    """Unlike components in constant weather are independent, so the product is exact."""
    data = [(Fraction(1, 100 * number), number) for number in range(1, 7)]
    exact = math.prod(rate * hours / (8760 + rate * hours) for rate, hours in data)
    result = solve_markov([Component.from_mean(f"L{hours}", float(rate), hours) for rate, hours in data])
    assert exact < 1e-35
    assert result.probability == pytest.approx(float(exact), rel=1e-12, abs=0)


def test_mean_time_to_failure_of_two_lines():
    rate, repairs = 4.0, 8760 / 100
    result = solve_markov(lines(2, rate=rate, hours=100))
    assert result.mean_time_to_failure_years == pytest.approx((3 * rate + repairs) / (2 * rate**2))
    assert result.outage_hours == pytest.approx(50)


def test_approximate_equations():
    data = {"a": (0.5, 4), "b": (2, 10), "c": (1, 6), "d": (0.01, 3)}
    components = [Component.from_mean(name, *pair) for name, pair in data.items()]
    result = solve_markov(components, cut_sets=[["a", "b", "c"], ["d"], ["d", "a"]]).approximate
    third_order = 0.5 * 2 * 1 * (4 * 10 + 10 * 6 + 6 * 4) / 8760**2
    assert result.failures_per_year - 0.01 == pytest.approx(third_order)
    assert result.unavailability_hours_per_year - 0.03 == pytest.approx(2 * 20 * 6 / 8760**2)


def test_time_specific_results_of_one_line():
    rate, repairs = 20 / 8760, 1 / 50
    for instant in solve_markov(lines(1, rate=20, hours=50), at_hours=[0, 10, 1e5]).time_specific:
        down = rate / (rate + repairs) * -math.expm1(-(rate + repairs) * instant.hours)
        assert instant.probability == pytest.approx(down)
        assert instant.frequency_per_year == pytest.approx((1 - down) * 20)


def test_tiny_time_specific_probabilities_keep_their_digits():
    rate, repairs = 1 / 8760, 1 / 7.5
    for instant in solve_markov(lines(5), at_hours=[0.5, 20, 1e6]).time_specific:
        down = rate / (rate + repairs) * -math.expm1(-(rate + repairs) * instant.hours)
        assert instant.probability == pytest.approx(down**5, rel=1e-6, abs=0)


def test_a_start_in_a_storm_fails_at_the_storms_rate():
    (line,) = lines(1, THREE_STATES, {"extreme": 0.2})
    (start,) = solve_markov([line], THREE_STATES, at_hours=[0], starting_weather="extreme").time_specific
    assert start.frequency_per_year == pytest.approx(0.2 / 0.000114, rel=2e-3)


def test_weather_that_changes_nothing_changes_nothing():
    result = solve_markov(lines(2, THREE_STATES), THREE_STATES, repair_in_bad_weather=True)
    assert result.probability == pytest.approx((7.5 / 8767.5) ** 2, rel=1e-10, abs=0)


@pytest.mark.parametrize("weather", [WeatherChain(), THREE_STATES])
def test_dependent_outages_equal_the_chain_written_out(weather):
    """States: both up, 1 down, 2 down, both down, common mode with a joint repair, station."""
    count = len(weather.states)
    storm = np.array([1.0, 30.0, 400.0][:count])
    one, two, common, joint, station = (tuple(rate * storm) for rate in (2, 3, 0.4, 0.2, 0.1))
    rates = np.kron(weather.rates_per_hour, np.eye(6))
    for state in range(count):
        block = rates[6 * state : 6 * state + 6, 6 * state : 6 * state + 6]
        block[0, 1:] = [each[state] / 8760 for each in (one, two, common, joint, station)]
        block[1, 3], block[2, 3] = two[state] / 8760, one[state] / 8760
        if state == 0:
            block[[1, 3, 2, 3, 4, 5], [0, 2, 0, 1, 0, 0]] = 1 / 8, 1 / 8, 1 / 12, 1 / 12, 1 / 20, 1 / 2
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[0] = 1
    expected = np.linalg.solve(balance, np.eye(6 * count)[0]).reshape(count, 6)

    both = ["L1", "L2"]
    result = solve_markov(
        [Component("L1", one, (8,) * count), Component("L2", two, (12,) * count)],
        weather,
        dependent_outages=[
            DependentOutage(both, common),
            DependentOutage(both, joint, (20,) * count),
            DependentOutage(both, station, (2,) * count),
        ],
    )
    assert result.state_count == 6 * count
    assert result.probability == pytest.approx(expected[:, 3:].sum(), rel=1e-8)
    assert result.frequency_per_year == pytest.approx(8760 * expected[0, 3:] @ [1 / 8 + 1 / 12, 1 / 20, 1 / 2])


def test_a_line_that_never_fails_leaves_ratios_undefined():
    result = solve_markov([*lines(1), Component.from_mean("perfect", 0, 5)])
    assert (result.failures_per_year, result.outage_hours, result.error_factor) == (0, None, None)


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: solve_markov(lines(10, THREE_STATES), THREE_STATES), "3,072 states.*limit of 2,048"),
        (lambda: solve_markov(lines(2), cut_sets=[["L1", "L3"]]), '"L3" is not a component'),
        (lambda: lines(1, THREE_STATES, {"adverse": 0.8, "extreme": 0.3}), "add up to 1.1, above 1"),
        (lambda: lines(1, THREE_STATES, {"advrse": 0.1}), 'Did you mean "adverse"'),
        (lambda: WeatherChain(["normal", "bad"], [[0, 1], [0, 0]]), "never gets from normal to bad and back"),
        (lambda: WeatherChain(["normal", "bad"], [[0.9, 0.1], [0.5, 0.5]]), "not probabilities"),
        (lambda: solve_markov(lines(2), THREE_STATES), "each of 3 weather states"),
    ],
)
def test_bad_input_is_named(work, message):
    with pytest.raises(StormlineError, match=message):
        work()
