import pickle
from dataclasses import replace

import numba
import numpy as np
import pytest
import scipy

from stormline import StormlineError
from stormline.common import map_here
from stormline.models import (
    Branch,
    Component,
    DamageFunction,
    Distribution,
    FailureMode,
    Load,
    Network,
    SimulationOptions,
    StoppingRule,
    WeatherChain,
    analyse_radial,
    minimal_cut_sets,
    simulate_meshed,
    simulate_radial,
    solve_markov,
)
from stormline.models.simulation import _outage_kernels, _supply_kernels, _weather_kernels
from stormline.models.simulation._compile import kernel
from tests.models.systems import (
    THREE_STATES,
    bad_shares,
    bridge,
    damage_functions,
    random_radial,
    rbts,
    rbts_weather_components,
)

ONE_LINE = Network([Branch("line", "source", "end", "breaker")], [Load("end", "end", 1, 10, {"any": 1})], ["source"])


def years(count, **options):
    return SimulationOptions(StoppingRule(count), **{"seed": 1} | options)


def agrees(result, index, expected):
    """Within 3.3 standard errors (a 99.9 % interval), and those small enough to mean something."""
    summary = result.summaries[index]
    assert summary.standard_error < 0.03 * expected
    assert summary.mean == pytest.approx(expected, abs=3.3 * summary.standard_error)


def bus2(options, **settings):
    network = rbts()
    return simulate_radial(
        network, rbts_weather_components(network), THREE_STATES, options, switching_hours=1, **settings
    )


@pytest.mark.parametrize("repair_in_bad_weather", [False, True])
@pytest.mark.parametrize("method", ["duration", "transition", "state"])
def test_a_meshed_network_agrees_with_the_exact_model(method, repair_in_bad_weather):
    shares, hours = bad_shares(THREE_STATES, 0.6, 0.3), {"normal": 10, "adverse": 20, "extreme": 5}
    components = [Component.from_mean(name, 2 + int(name), hours, THREE_STATES, shares) for name in "12345"]
    cuts = minimal_cut_sets(bridge())["load"]
    exact = solve_markov(components, THREE_STATES, cut_sets=cuts, repair_in_bad_weather=repair_in_bad_weather)
    for system in (bridge(), cuts):
        result = simulate_meshed(
            system, components, THREE_STATES, years(3000, method=method), repair_in_bad_weather=repair_in_bad_weather
        )
        agrees(result, "saidi_hours", exact.unavailability_hours_per_year)
        if method == "state":
            assert result.system.saifi is None
        else:
            agrees(result, "saifi", exact.frequency_per_year)


@pytest.mark.parametrize("method", ["duration", "transition", "state"])
def test_rbts_bus_2_agrees_with_the_radial_analysis(method):
    network = rbts()
    exact = analyse_radial(network, rbts_weather_components(network), THREE_STATES, switching_hours=1)
    result = bus2(years(40_000, method=method))
    for index in result.summaries:
        agrees(result, index, getattr(exact.system, index))
    errors = result.load_points.unavailability_hours_per_year - exact.load_points.unavailability_hours_per_year
    assert (abs(errors) < 4 * result.unavailability_standard_error).all()
    if method != "state":
        assert result.by_weather["normal"]["saidi_hours"] == pytest.approx(0.515, rel=0.03)
        assert sum(part["saifi"] for part in result.by_weather.values()) == pytest.approx(result.system.saifi)


@pytest.mark.parametrize("seed", range(5))
def test_random_radial_networks_agree_with_the_analysis_at_every_load(seed):
    network = random_radial(np.random.default_rng(seed), 15)
    components = [Component.from_mean(name, 0.1, 4 + at) for at, name in enumerate(network.branch_names)]
    exact = analyse_radial(network, components, switching_hours=1).load_points
    result = simulate_radial(network, components, options=years(20_000), switching_hours=1)
    errors = result.load_points.unavailability_hours_per_year - exact.unavailability_hours_per_year
    assert (abs(errors) <= 4 * result.unavailability_standard_error + 1e-12).all()


@pytest.mark.parametrize("method", ["duration", "transition"])
@pytest.mark.parametrize("crews", [1, 2])
def test_queueing_for_crews_agrees_with_the_machine_repair_model(crews, method):
    """With k of 3 lines down, failures come at (3 − k) λ and repairs at min(k, crews) μ."""
    load = 10 * 100 / 8760
    weights = np.cumprod([1, *((3 - down) * load / min(down + 1, crews) for down in range(3))])
    components = [Component.from_mean(name, 10, 100) for name in "abc"]
    result = simulate_meshed([["a", "b", "c"]], components, options=years(10_000, crews=crews, method=method))
    agrees(result, "saidi_hours", 8760 * weights[3] / weights.sum())


def test_one_crew_lengthens_storm_outages_most():
    free, queued = (bus2(years(40_000, crews=crews)).by_weather for crews in (None, 1))
    growth = {state: queued[state]["saidi_hours"] / free[state]["saidi_hours"] for state in free}
    assert growth["extreme"] > 1.02 > growth["normal"]


def reversed_through_pickle(function, items):
    return [pickle.loads(pickle.dumps(function))(item) for item in items[::-1]][::-1]


@pytest.mark.parametrize("target", [None, 0.03])
def test_one_seed_gives_one_result_whatever_the_workers(target):
    options = SimulationOptions(StoppingRule(21_000, target), seed=5)
    threads, *others = (
        bus2(replace(options, mapper=mapper)) for mapper in (options.mapper, map_here, reversed_through_pickle)
    )
    for other in others:
        assert other.system == threads.system
        assert np.array_equal(other.yearly["saidi_hours"], threads.yearly["saidi_hours"])
    assert bus2(replace(options, seed=6)).system != threads.system


def test_the_stopping_rule():
    met, unmet = (bus2(SimulationOptions(StoppingRule(limit, 0.03))) for limit in (1_000_000, 1000))
    assert (met.is_target_met, unmet.is_target_met, unmet.years) == (True, False, 1000)
    assert 0.02 < met.summaries["saidi_hours"].coefficient_of_variation <= 0.03


def test_interruptions_in_a_year_are_poisson():
    result = simulate_radial(ONE_LINE, [Component.from_mean("line", 2, 0.01)], options=years(40_000), switching_hours=1)
    summary = result.summaries["saifi"]
    assert summary.zero_share == pytest.approx(np.exp(-2), abs=0.006)
    assert summary.standard_deviation == pytest.approx(np.sqrt(2), rel=0.015)
    assert [summary.percentiles[rank] for rank in (5, 25, 50, 75, 99)] == [0, 1, 2, 3, 6]
    assert result.failures_standard_error[0] == pytest.approx(summary.standard_error)


@pytest.mark.parametrize(
    ("distribution", "law"),
    [
        (Distribution(), scipy.stats.expon()),
        (Distribution("weibull", 0.8), scipy.stats.weibull_min(0.8)),
        (Distribution("lognormal", 0.6), scipy.stats.lognorm(0.6)),
        (Distribution("gamma", 3), scipy.stats.gamma(3)),
        (Distribution("loglogistic", 6), scipy.stats.fisk(6)),
        (Distribution("weibull", 1.5, minimum=0.7), scipy.stats.truncweibull_min(1.5, 0.7, 50)),
        (Distribution("empirical", values=(1, 2, 9)), scipy.stats.rv_discrete(values=([1, 2, 9], [1 / 3] * 3))),
        (Distribution("fixed"), scipy.stats.uniform(1, 1e-9)),
    ],
)
def test_repair_times_have_their_mean_and_their_spread(distribution, law):
    """A cost of the square of the duration measures the second moment."""
    mode = FailureMode(Component.from_mean("line", 5, 2), distribution)
    damage = {"any": DamageFunction([1, 2], [1, 4])}
    result = simulate_radial(ONE_LINE, [mode], options=years(10_000), switching_hours=0, damage=damage)
    rate = 5 / (1 + 10 / 8760)
    agrees(result, "saidi_hours", rate * 2)
    agrees(result, "ecost", rate * 10 * 4 * law.moment(2) / law.mean() ** 2)


def test_wear_out_keeps_the_rate_and_narrows_the_spread():
    mode = FailureMode(Component.from_mean("line", 4, 0.01), up_distribution=Distribution("weibull", 4))
    result = simulate_radial(ONE_LINE, [mode], options=years(10_000), switching_hours=1)
    agrees(result, "saifi", 4)
    assert result.summaries["saifi"].standard_deviation < 1  # Poisson would give 2


def test_causes_add_up():
    modes = [FailureMode(Component.from_mean("line", *pair), Distribution("fixed")) for pair in ((1, 2), (0.1, 30))]
    agrees(simulate_radial(ONE_LINE, modes, options=years(20_000), switching_hours=1), "saidi_hours", 5)


def test_replayed_weather_sets_the_hazard_and_skips_unknown_hours():
    weather, line = WeatherChain.from_spells(200, 2), Component("line", (0.0, 10.0), (0.01, 0.01))
    replay = ["normal"] * 30 + [None, "unknown"] * 50 + ["adverse"] * 10
    result = simulate_radial(ONE_LINE, [line], weather, years(1000, replay=replay), switching_hours=1)
    agrees(result, "saifi", 2.5)
    assert result.by_weather["normal"]["saifi"] == 0


def test_costs_are_given_only_with_damage_functions():
    assert "ecost" not in bus2(years(100)).yearly
    priced = bus2(years(100), damage=damage_functions())
    assert priced.system.ecost == pytest.approx(priced.yearly["ecost"].mean())


@pytest.mark.parametrize("method", ["duration", "transition", "state"])
def test_compiled_kernels_do_what_their_source_says(method, monkeypatch):
    def both():
        options = years(20, method=method)
        components = [Component.from_mean(name, 20, 30, THREE_STATES, {"adverse": 0.5}) for name in "12345"]
        return bus2(options).system.ens_kwh, simulate_meshed(
            bridge(), components, THREE_STATES, options
        ).system.saidi_hours

    compiled = both()
    for module in (_outage_kernels, _supply_kernels, _weather_kernels):
        for name, function in vars(module).items():
            if hasattr(function, "py_func"):
                monkeypatch.setattr(module, name, function.py_func)
    assert both() == pytest.approx(compiled, rel=1e-9)
    assert min(compiled) > 0


def test_a_clock_is_followed_to_the_far_end_of_a_long_stretch_of_weather():
    count = 2_000_000
    starts, states = np.arange(count + 1.0), np.arange(count) % 2
    path = _weather_kernels.WeatherPath(starts, states, _weather_kernels.tabulate_hours(starts, states, 2))
    speeds = np.array([1.0, 3.0])  # 4 in every two hours
    assert _weather_kernels.advance(path, 0, 0.0, speeds, 2.0 * count - 1.5) == (count - 0.5, count - 1)
    assert _weather_kernels.advance(path, 0, 0.0, speeds, 2.0 * count + 1)[0] == np.inf


def test_a_kernel_compiles_where_no_cache_can_be_written(monkeypatch):
    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", lambda self: open("", "w"))  # noqa: PTH123, SIM115

    def double(value):
        return 2 * value

    with pytest.raises(RuntimeError):
        numba.njit(double, cache=True)
    assert kernel(double)(4) == 8


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: bus2(years(10, crews=0)), "crews is 0"),
        (lambda: bus2(years(10, crews=1, method="state")), "no queue for crews"),
        (lambda: bus2(years(10, replay=["normal", "hail"])), '"hail" is not a weather state'),
        (lambda: bus2(years(1)), "years is 1"),
        (lambda: Distribution("loglogistic", 0.9), "no finite mean"),
        (
            lambda: simulate_meshed(
                [["a"]],
                [FailureMode(Component.from_mean("a", 1, 1), Distribution("fixed"))],
                options=years(10, method="transition"),
            ),
            "exponential times only",
        ),
    ],
)
def test_bad_input_is_named(work, message):
    with pytest.raises(StormlineError, match=message):
        work()
