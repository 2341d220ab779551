import numpy as np
import pytest

from stormline.common import map_on_all_cores
from stormline.models import (
    GeneratingUnit,
    LoadModel,
    LoadUncertainty,
    Maintenance,
    StoppingRule,
    WeatherChain,
    assess_adequacy,
    simulate_adequacy,
)
from tests.models.generation.chains import entries, fleet_chain, random_units, rts79, stationary, together


def assert_agrees(simulated, **expected):
    for name in ("lole_hours", "eens_mwh", "loss_events"):
        summary = simulated.summaries[name]
        assert abs(summary.mean - expected[name]) < 3.5 * summary.standard_error < 0.05 * expected[name], name


def test_the_reliability_test_system(published):
    units, load = rts79(published)
    simulated = simulate_adequacy(units, load, StoppingRule(50_000))
    assert_agrees(simulated, **vars(assess_adequacy(units, load).indices))


@pytest.mark.parametrize(
    "load",
    [
        LoadModel.hourly(np.random.default_rng(0).uniform(50, 95, 100)),
        LoadModel.daily_peaks([90, 80, 95, 70, 85], 0.4, 65),
        LoadModel.daily_curve([90, 80, 95, 70, 85], [0.7, 0.9, 1], [1, 0.5, 0], is_continuous=True),
    ],
)
@pytest.mark.parametrize("away", [[], [("G0", 0, 30), ("G1", 30, 50.5), ("G1", 40, 48), ("G2", 90, 100)]])
def test_every_load_model_agrees_with_the_exact_result(load, away):
    units = [*random_units(np.random.default_rng(3), 5), GeneratingUnit.from_outage_rate("firm", 5, 0)]
    options = {"uncertainty": LoadUncertainty.normal(0.03), "maintenance": [Maintenance(*each) for each in away]}
    simulated = simulate_adequacy(units, load, StoppingRule(100_000), **options)
    assert_agrees(simulated, **vars(assess_adequacy(units, load, **options).indices))


def test_weather_agrees_with_the_chain_of_units_and_weather():
    units = [GeneratingUnit.from_outage_rate(str(size), size, 0.03, 30) for size in (10, 20, 30)]
    weather, factors = WeatherChain(["normal", "storm"], [[0, 1 / 200], [1 / 10, 0]]), (0.4, 13)
    unit_rates, capacities = fleet_chain(units)
    rates = together(weather.transitions_per_hour, np.tril(unit_rates)) + np.kron(np.diag(factors), np.triu(unit_rates))
    chances, short = stationary(rates), np.tile(25 - capacities.sum(axis=1), 2)
    load = LoadModel.hourly([25] * 480)
    simulated = simulate_adequacy(units, load, StoppingRule(200_000), weather=weather, failure_factors=factors)
    hours, energy = 480 * chances[short > 0].sum(), 480 * chances @ short.clip(0)
    assert_agrees(simulated, lole_hours=hours, eens_mwh=energy, loss_events=480 * entries(rates, chances, short > 0))
    assert hours > 2 * assess_adequacy(units, load).indices.lole_hours


def test_a_certain_shortfall_is_counted_exactly():
    load = LoadModel.hourly([5] * 22 + [12, 13, 11] + [5] * 22 + [14])
    yearly = simulate_adequacy([GeneratingUnit.from_outage_rate("a", 10, 0)], load, StoppingRule(2)).yearly
    expected = {"lole_hours": 4, "eens_mwh": 10, "loss_events": 2, "loss_days": 2, "largest_shortfall_mw": 4}
    assert {name: values[1] for name, values in yearly.items()} == expected


def test_the_seed_alone_decides_the_result_and_the_rule_stops_it():
    units, load = random_units(np.random.default_rng(1), 5), LoadModel.daily_peaks([80] * 30, 0.5)
    rule = StoppingRule(1_000_000, 0.01)
    here, threads = simulate_adequacy(units, load, rule), simulate_adequacy(units, load, rule, mapper=map_on_all_cores)
    assert here.is_target_met and here.years < 1_000_000
    assert here.summaries == threads.summaries != simulate_adequacy(units, load, rule, seed=1).summaries
