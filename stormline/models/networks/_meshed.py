"""The Markov cut set method: each minimal cut set is solved exactly with the weather, and the results are summed."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice

import numpy as np

from stormline.models.core import (
    HOURS_PER_YEAR,
    Component,
    FloatArray,
    WeatherChain,
    generator,
    pick,
    rate_tables,
    ratio,
    repairs_per_hour,
)
from stormline.models.networks._cut_sets import minimal_only, search_cut_sets
from stormline.models.networks._damage import DamageFunction, load_by_sector
from stormline.models.networks._indices import Indices, LoadPoints
from stormline.models.networks._markov import MarkovResult, solve_markov
from stormline.models.networks._network import Network

MAX_CUT_SETS_FOR_LOWER_BOUND = 300
_MAX_LARGER_SETS = 100_000  # over all loads, in the bound on what the order leaves out


@dataclass(frozen=True)
class CutSetResult:
    """Sums over cut sets, which bound the truth from above, and the lower bounds (None past the limit)."""

    cut_sets: dict[tuple[str, ...], MarkovResult]
    failures_per_year: float
    frequency_per_year: float
    probability: float
    frequency_per_year_lower: float | None
    probability_lower: float | None
    probability_left_out: float | None = None  # at most this much comes from cut sets above the order searched

    @property
    def unavailability_hours_per_year(self) -> float:
        return self.probability * HOURS_PER_YEAR

    @property
    def outage_hours(self) -> float | None:
        return ratio(self.unavailability_hours_per_year, self.frequency_per_year)


@dataclass(frozen=True)
class MeshedResult:
    system: Indices
    load_points: LoadPoints
    by_load: dict[str, CutSetResult]


def solve_cut_sets(
    cut_sets: Sequence[Sequence[str]],
    components: Sequence[Component],
    weather: WeatherChain | None = None,
    *,
    repair_in_bad_weather: bool = False,
) -> CutSetResult:
    """Bounds for a system that is down while all of any cut set is down."""
    return _Solver(components, weather or WeatherChain(), repair_in_bad_weather).solve(cut_sets)


def analyse_meshed(
    network: Network,
    components: Sequence[Component],
    weather: WeatherChain | None = None,
    *,
    max_order: int = 3,
    repair_in_bad_weather: bool = False,
    damage: Mapping[str, DamageFunction] | None = None,
    bound_left_out: bool = True,
) -> MeshedResult:
    """Load-point and system indices, where a load is supplied while any path joins it to a source.

    ECOST sums load × rate × cost(outage time) over cut sets, with costs interpolated log–log (Acharya, chapter 4).
    """
    solver = _Solver(pick(components, network.branch_names), weather or WeatherChain(), repair_in_bad_weather)
    by_load = {}
    for load, found, larger in search_cut_sets(network, max_order):
        left_out = solver.bound_larger(larger, found) if bound_left_out else None
        by_load[load] = replace(solver.solve(found), probability_left_out=left_out)
    costs = None
    if damage is not None:
        costs = np.zeros(len(by_load))
        for function, load_kw in load_by_sector(network.loads, damage):
            for index, result in enumerate(by_load.values()):
                cuts = result.cut_sets.values()
                cost_per_kw = function.log_log([cut.outage_hours or 0.0 for cut in cuts])
                costs[index] += load_kw[index] * (cost_per_kw @ [cut.failures_per_year for cut in cuts])
    load_points = LoadPoints(
        network,
        np.array([result.failures_per_year for result in by_load.values()]),
        np.array([result.unavailability_hours_per_year for result in by_load.values()]),
        costs,
    )
    return MeshedResult(load_points.indices(), load_points, by_load)


class _Solver:
    """Components with equal data are one kind, so that like cut sets are solved once."""

    def __init__(self, components: Sequence[Component], weather: WeatherChain, repair_in_bad_weather: bool) -> None:
        self.components, self.weather, self.repair_in_bad_weather = components, weather, repair_in_bad_weather
        rates, hours = rate_tables(components, weather)
        self.failing, self.repairing = rates / HOURS_PER_YEAR, repairs_per_hour(hours, repair_in_bad_weather)
        self.weather_generator = generator(weather.rates_per_hour)
        first_rows: dict[object, int] = {}
        self.kinds = {
            each.name: first_rows.setdefault((*each.failures_per_year, *each.repair_hours), row)
            for row, each in enumerate(components)
        }
        self.solved: dict[tuple[int, ...], MarkovResult] = {}
        self.all_down: dict[tuple[int, ...], FloatArray] = {(): weather.time_shares}
        self.larger_sets_left = _MAX_LARGER_SETS

    def bound_larger(self, larger: Iterable[tuple[str, ...]], cuts: Sequence[tuple[str, ...]]) -> float | None:
        """The summed chance that each is all down, leaving out any that holds a cut set already counted."""
        sets, counted = list(islice(larger, self.larger_sets_left + 1)), set(cuts)
        if len(sets) > self.larger_sets_left:
            return None
        self.larger_sets_left -= len(sets)
        sizes = set(map(len, cuts))
        return math.fsum(
            self._all_down(self._key(each)).sum()
            for each in set(sets)
            if not any(part in counted for size in sizes for part in combinations(each, size))
        )

    def solve(self, cut_sets: Sequence[Sequence[str]]) -> CutSetResult:
        cuts = minimal_only(cut_sets)
        pick(self.components, [name for cut in cuts for name in cut])
        results = {cut: self._solve_one(cut) for cut in cuts}
        probability = float(sum(each.probability for each in results.values()))
        frequency = float(sum(each.frequency_per_year for each in results.values()))
        lower_probability = lower_frequency = None
        if len(cuts) <= MAX_CUT_SETS_FOR_LOWER_BOUND:
            lower_probability, lower_frequency = probability, frequency
            for one, other in combinations(cuts, 2):
                union = self._key([*{*one, *other}])
                both = self._all_down(union)
                lower_probability -= float(both.sum())
                lower_frequency -= float(both @ self.repairing[list(union)].sum(axis=0)) * HOURS_PER_YEAR
            lower_probability, lower_frequency = max(lower_probability, 0.0), max(lower_frequency, 0.0)
        rate = float(sum(each.failures_per_year for each in results.values()))
        return CutSetResult(results, rate, frequency, probability, lower_frequency, lower_probability)

    def _key(self, names: Sequence[str]) -> tuple[int, ...]:
        return tuple(sorted(self.kinds[name] for name in names))

    def _solve_one(self, cut: Sequence[str]) -> MarkovResult:
        key = self._key(cut)
        if key not in self.solved:
            members = pick(self.components, cut)
            self.solved[key] = solve_markov(members, self.weather, repair_in_bad_weather=self.repair_in_bad_weather)
        return self.solved[key]

    def _all_down(self, kinds: tuple[int, ...]) -> FloatArray:
        """The probability m that all of a set A are down, jointly with each weather state.

        Components are independent given the weather's history, so m_A (Σ (λ_i + μ_i) − Q) = Σ λ_i m_(A − i).
        That is one small system per subset in place of one with a state for every combination.
        """
        if kinds not in self.all_down:
            inflow = sum(
                self.failing[kind] * self._all_down(kinds[:at] + kinds[at + 1 :]) for at, kind in enumerate(kinds)
            )
            turnover = (self.failing[list(kinds)] + self.repairing[list(kinds)]).sum(axis=0)
            self.all_down[kinds] = np.linalg.solve((np.diag(turnover) - self.weather_generator).T, inflow).astype(float)
        return self.all_down[kinds]
