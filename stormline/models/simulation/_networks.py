"""Monte Carlo simulation of radial and meshed networks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stormline.common import Executor, StormlineError, map_on_all_cores
from stormline.models.core import Component, FloatArray, IntArray, LevelChain, WeatherChain, listed, unknown_name
from stormline.models.networks import (
    Branch,
    DamageFunction,
    DependentOutage,
    Indices,
    Load,
    LoadPoints,
    Network,
    feeder_loads,
    find_zones,
    load_by_sector,
    minimal_only,
    switching_by_state,
)
from stormline.models.simulation._batches import StoppingRule, Summary, run_batches
from stormline.models.simulation._layouts import (
    MeshedLayout,
    RadialLayout,
    cut_set_layout,
    meshed_layout,
    radial_layout,
)
from stormline.models.simulation._mishaps import Mishaps
from stormline.models.simulation._network_batch import NetworkBatch
from stormline.models.simulation._outages import FailureMode, OutageSampler, RepairTiming, SamplingMethod
from stormline.models.simulation._weather_paths import WeatherSampler

_INDICES = ("saifi", "saidi_hours", "ens_kwh", "ecost")  # the rows of the kernels' totals


@dataclass(frozen=True)
class SimulationOptions:
    stopping: StoppingRule = field(default_factory=StoppingRule)  # judged on SAIDI
    seed: int = 0
    method: SamplingMethod = "duration"
    crews: int | None = None
    replay: Sequence[str | None] | None = None  # a weather state for each hour, in place of simulated weather
    mapper: Executor = map_on_all_cores
    weekly_factors: Sequence[float] = ()  # on the failure rates of normal weather, in each hour of a week


@dataclass(frozen=True, eq=False)
class SimulationResult:
    """State sampling gives only durations: its rates are NaN, and its indices of frequency and cost None."""

    years: int
    is_target_met: bool | None
    system: Indices
    load_points: LoadPoints
    failures_standard_error: FloatArray
    unavailability_standard_error: FloatArray
    yearly: dict[str, FloatArray]  # saifi, saidi_hours, ens_kwh and ecost, where each has its inputs
    summaries: dict[str, Summary]
    by_weather: dict[str, dict[str, float]]  # each state's contribution, by the weather in which a load went out
    feeder_loads: dict[str, list[int]]
    overrun_count: int  # interruptions of over a year that were cut short; above 0, durations are understated


def simulate_radial(
    network: Network,
    components: Sequence[Component | FailureMode],
    weather: WeatherChain | None = None,
    options: SimulationOptions | None = None,
    *,
    switching_hours: float | Mapping[str, float],
    repair_in_bad_weather: bool = True,
    damage: Mapping[str, DamageFunction] | None = None,
    dependent_outages: Sequence[DependentOutage] = (),
) -> SimulationResult:
    """The model of `analyse_radial`, year by year. Overlapping interruptions of a load count once."""
    weather, zones = weather or WeatherChain(), find_zones(network)
    modes, rows = _modes_of(network.branch_names, components)
    going_on: RepairTiming = "follows_weather" if isinstance(weather, LevelChain) else "set_at_failure"
    timing: RepairTiming = going_on if repair_in_bad_weather else "normal_weather_only"
    switching = switching_by_state(switching_hours, weather)
    if zones.waiting.shortfalls and options and options.method == "state":
        raise StormlineError('State sampling cannot follow ties that fall short. Use method = "duration".')
    layout = radial_layout(zones, rows)
    mishaps = Mishaps(zones, rows) if zones.interrupted.backups or zones.waiting.shortfalls else None
    result = _simulate(network, layout, modes, dependent_outages, weather, options, timing, switching, damage, mishaps)
    return replace(result, feeder_loads=feeder_loads(network, zones))


def simulate_meshed(
    system: Network | Sequence[Sequence[str]],
    components: Sequence[Component | FailureMode],
    weather: WeatherChain | None = None,
    options: SimulationOptions | None = None,
    *,
    repair_in_bad_weather: bool = False,
    damage: Mapping[str, DamageFunction] | None = None,
    dependent_outages: Sequence[DependentOutage] = (),
) -> SimulationResult:
    """The model of `solve_markov`, year by year. Cut sets in place of a network supply one customer, "system"."""
    weather = weather or WeatherChain()
    if isinstance(system, Network):
        network = system
        modes, rows = _modes_of(network.branch_names, components)
        layout = meshed_layout(network, rows)
    else:
        cuts = minimal_only(system)
        names = list(dict.fromkeys(name for cut in cuts for name in cut))
        network = Network([Branch(name, "source", "load") for name in names], [Load("system", "load")], ["source"])
        names += sorted({name for each in dependent_outages for name in each.components}.difference(names))
        modes, rows = _modes_of(names, components)
        layout = cut_set_layout([[names.index(name) for name in cut] for cut in cuts], rows, len(names))
    timing: RepairTiming = "follows_weather" if repair_in_bad_weather else "normal_weather_only"
    return _simulate(
        network, layout, modes, dependent_outages, weather, options, timing, np.zeros(len(weather.states)), damage
    )


def _modes_of(
    names: Sequence[str], components: Sequence[Component | FailureMode]
) -> tuple[list[FailureMode], IntArray]:
    rows = {name: row for row, name in enumerate(names)}
    every = [each if isinstance(each, FailureMode) else FailureMode(each) for each in components]
    given = {mode.component.name for mode in every}
    if missing := [name for name in names if name not in given]:
        raise unknown_name(listed(missing), "a component", sorted(given))
    modes = [mode for mode in every if mode.component.name in rows]
    return modes, np.array([rows[mode.component.name] for mode in modes], dtype=np.int64)


def _simulate(
    network: Network,
    layout: RadialLayout | MeshedLayout,
    modes: Sequence[FailureMode],
    dependent: Sequence[DependentOutage],
    weather: WeatherChain,
    options: SimulationOptions | None,
    timing: RepairTiming,
    switching_hours: FloatArray,
    damage: Mapping[str, DamageFunction] | None,
    mishaps: Mishaps | None = None,
) -> SimulationResult:
    options = options or SimulationOptions()
    is_sequential = options.method != "state"
    has_costs = damage is not None and is_sequential
    served = float(network.customers_served.sum())
    if not served and not network.load_kw.any():
        raise StormlineError("The loads have neither customers nor kW, so there is no index to simulate. Give one.")
    batch = NetworkBatch(
        WeatherSampler.of(weather, options.replay),
        OutageSampler(modes, weather, options.method, timing, options.crews, dependent, options.weekly_factors),
        layout,
        switching_hours,
        network.customers,
        network.load_kw,
        load_by_sector(network.loads, damage or {}) if has_costs else [],
        mishaps,
    )
    batches, is_target_met = run_batches(
        batch,
        lambda totals: totals.by_year[1 if served else 2],
        rule=options.stopping,
        seed=options.seed,
        batch_years=batch.years,
        mapper=options.mapper,
    )
    by_year = np.concatenate([each.by_year for each in batches], axis=1)
    years = by_year.shape[1]
    by_state = np.sum([each.by_state for each in batches], axis=0) / years
    failures, hours, costs, failures_squared, hours_squared = np.sum([each.by_load for each in batches], axis=0) / years
    if not is_sequential:
        failures = np.full(len(hours), np.nan)
    points = LoadPoints(network, failures, hours, costs if has_costs else None)
    system = points.indices() if is_sequential else replace(points.indices(), saifi=None, caidi_hours=None)
    rows = {name: row for row, name in enumerate(_INDICES) if getattr(system, name) is not None}
    divisors = (served, served, 1.0, 1.0)
    yearly = {name: by_year[row] / divisors[row] for name, row in rows.items()}
    return SimulationResult(
        years=years,
        is_target_met=is_target_met,
        system=system,
        load_points=points,
        failures_standard_error=np.sqrt(np.maximum(failures_squared - failures**2, 0) / (years - 1)),
        unavailability_standard_error=np.sqrt(np.maximum(hours_squared - hours**2, 0) / (years - 1)),
        yearly=yearly if is_sequential else {},
        summaries={name: Summary.of(values) for name, values in yearly.items()},
        by_weather={
            state: {name: float(by_state[row, column] / divisors[row]) for name, row in rows.items()}
            for column, state in enumerate(weather.states if is_sequential else ())
        },
        feeder_loads={},
        overrun_count=sum(each.overrun_count for each in batches),
    )
