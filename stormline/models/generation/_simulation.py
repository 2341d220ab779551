"""Sequential Monte Carlo of the units against the load, optionally under changing weather."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from stormline.common import Executor, StormlineError, map_here
from stormline.models.core import HOURS_PER_YEAR, FloatArray, WeatherChain, check_amount, generator
from stormline.models.generation._adequacy import Maintenance, check_maintenance
from stormline.models.generation._load import CERTAIN, LoadModel, LoadUncertainty, day_starts, load_watts
from stormline.models.generation._unit import WATTS_PER_MW, GeneratingUnit, watts
from stormline.models.simulation import StoppingRule, Summary, WeatherSampler, run_batches

if TYPE_CHECKING:
    from stormline.models.generation._kernels import Demand, Fleet

_QUANTITIES = (
    "lole_hours",
    "eens_mwh",
    "loss_events",
    "loss_days",
    "largest_shortfall_mw",
)  # as the kernel orders them
_CHANGES_PER_BATCH = 1_000_000
_MAX_CHANGES_PER_YEAR = 5_000_000
_RELAXATION_TIMES = 8


@dataclass(frozen=True, eq=False)
class SimulatedAdequacy:
    """A year is one pass through the load's period. Both mappings have the same keys, such as eens_mwh."""

    years: int
    yearly: dict[str, FloatArray]
    summaries: dict[str, Summary]
    is_target_met: bool | None


def simulate_adequacy(
    units: Sequence[GeneratingUnit],
    load: LoadModel,
    stopping: StoppingRule,
    *,
    seed: int = 0,
    uncertainty: LoadUncertainty = CERTAIN,
    maintenance: Sequence[Maintenance] = (),
    weather: WeatherChain | None = None,
    failure_factors: Sequence[float] | None = None,
    mapper: Executor = map_here,
) -> SimulatedAdequacy:
    """In continuous time, each year from the steady state. The stopping rule watches the energy not supplied.

    ``failure_factors`` multiply, in each state of ``weather``, the rates into each unit's lowest capacity.
    """
    from stormline.models.generation._kernels import Demand  # numba is slow to import

    check_maintenance(units, load, maintenance)
    weather = weather or WeatherChain()
    factors = (1.0,) * len(weather.states) if failure_factors is None else failure_factors
    if len(factors) != len(weather.states):
        raise StormlineError(f"Give a failure factor for each of the {len(weather.states)} weather states.")
    for factor in factors:
        check_amount(factor, "A failure factor")
    fleet, sampler = _fleet(units, np.array(factors, dtype=float), maintenance), WeatherSampler.of(weather)
    first, last = load_watts(load, uncertainty)
    days = day_starts(load)
    peaks = np.maximum.reduceat(np.maximum(first, last), days, axis=1)
    chances = _cumulative(np.array(uncertainty.probabilities, dtype=float))
    demand = Demand(load.hours, first, last, np.append(days, first.shape[1]), peaks, chances)
    lead_in = _lead_in_hours(units, weather) if len(weather.states) > 1 else 0.0
    per_hour = (np.diff(fleet.initial, prepend=0) * (fleet.exits @ weather.time_shares)).sum()
    changes = (per_hour + sampler.spells_per_year / HOURS_PER_YEAR) * (lead_in + load.period_hours) + len(units)
    if changes > _MAX_CHANGES_PER_YEAR:
        raise StormlineError(
            f"The units would change state {changes:,.0f} times a year. Check that times are in hours."
        )
    room = int(2 * changes) + 2 * len(maintenance) + 100
    batches, is_target_met = run_batches(
        partial(_simulate_batch, fleet, demand, sampler, lead_in, room),
        lambda batch: batch[:, _QUANTITIES.index("eens_mwh")],
        rule=stopping,
        seed=seed,
        batch_years=int(np.clip(_CHANGES_PER_BATCH / (changes + len(days)), 1, 2000)),
        mapper=mapper,
    )
    results = np.concatenate(batches) / [1, WATTS_PER_MW, 1, 1, WATTS_PER_MW]
    yearly = dict(zip(_QUANTITIES, results.T, strict=True))
    return SimulatedAdequacy(
        len(results), yearly, {name: Summary.of(values) for name, values in yearly.items()}, is_target_met
    )


def _simulate_batch(
    fleet: "Fleet",
    demand: "Demand",
    sampler: WeatherSampler,
    lead_in: float,
    room: int,
    random: np.random.Generator,
    years: int,
) -> FloatArray:
    from stormline.models.generation._kernels import simulate_years

    path = sampler.sample(random, years * (lead_in + float(demand.hours[-1])))
    before = random.bit_generator.state
    while not len(results := simulate_years(random, years, fleet, demand, path, lead_in, room)):
        random.bit_generator.state, room = before, 2 * room  # the same draws again, with more room
    return results


def _fleet(units: Sequence[GeneratingUnit], factors: FloatArray, maintenance: Sequence[Maintenance]) -> "Fleet":
    from stormline.models.generation._kernels import Fleet

    maximum = max((len(unit.available_mw) for unit in units), default=1)
    available, initial = np.zeros((2, len(units), maximum))
    rates = np.zeros((len(units), maximum, len(factors), maximum))
    for at, unit in enumerate(units):
        if unit.transitions_per_hour is None:
            raise StormlineError(
                f"A simulation needs to know how long the outages of {unit.name} last. Give its rates."
            )
        count = len(unit.available_mw)
        own = available[at, :count] = watts(unit.available_mw)
        initial[at, :count] = unit.probabilities
        is_failure = np.outer(own > own.min(), own == own.min())[:, None, :]
        written = np.array(unit.transitions_per_hour)[:, None, :]
        rates[at, :count, :, :count] = written * np.where(is_failure, factors[:, None], 1)
    windows: dict[str, list[float]] = {unit.name: [] for unit in units}
    for name, start, end in sorted(maintenance):
        if windows[name] and start <= windows[name][-1]:
            windows[name][-1] = max(windows[name][-1], end)
        else:
            windows[name] += [start, end]
    switches = np.full((len(units), max(map(len, windows.values()), default=0) + 1), np.inf)
    for at, hours in enumerate(windows.values()):
        switches[at, : len(hours)] = hours
    return Fleet(available, _cumulative(initial), rates.sum(axis=3), _cumulative(rates), switches)


def _cumulative(weights: FloatArray) -> FloatArray:
    """Along the last axis, ending at exactly 1."""
    sums = weights.cumsum(axis=-1)
    return np.asarray(np.divide(sums, sums[..., -1:], out=np.ones_like(sums), where=sums[..., -1:] > 0))


def _lead_in_hours(units: Sequence[GeneratingUnit], weather: WeatherChain) -> float:
    """Under weather, a unit's state depends on past storms, so each year is preceded by time to forget its start."""
    chains = [weather.rates_per_hour, *(np.array(unit.transitions_per_hour) for unit in units)]
    speeds = np.concatenate([-np.linalg.eigvals(generator(rates)).real for rates in chains])
    return min(_RELAXATION_TIMES / float(speeds[speeds > 1e-9].min(initial=1)), 5 * HOURS_PER_YEAR)
