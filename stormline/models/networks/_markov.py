"""The exact Markov model of a few components under changing weather (Acharya, chapters 2 to 5)."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from stormline.common import StormlineError, counted
from stormline.models.core import (
    HOURS_PER_YEAR,
    BoolArray,
    Component,
    FloatArray,
    WeatherChain,
    check_amount,
    generator,
    listed,
    mean_repair_hours,
    mean_time_to_reach,
    pick,
    rate_tables,
    ratio,
    repairs_per_hour,
    steady_state,
    unknown_name,
)
from stormline.models.networks._approximations import Equivalent, in_parallel, in_series
from stormline.models.networks._cut_sets import minimal_only

MAX_MARKOV_STATES = 2048

_Outages = tuple[int, int]  # as bits: the components out on their own, and the joint outages in progress


class TooManyStatesError(StormlineError):
    """The exact model would be too large."""


@dataclass(frozen=True)
class DependentOutage:
    """One event that takes out several components while all of them are up. Tuples follow the weather's states.

    With ``repair_hours`` they return together, as after a station fault. Without, each has its own repair.
    """

    components: Sequence[str]
    failures_per_year: tuple[float, ...]
    repair_hours: tuple[float, ...] | None = None


@dataclass(frozen=True)
class TimeSpecific:
    """The system some hours after starting with everything up."""

    hours: float
    probability: float
    frequency_per_year: float  # of entering failure at that instant


@dataclass(frozen=True)
class MarkovResult:
    failures_per_year: float  # 1 / mean time to the first failure, from all up in normal weather
    frequency_per_year: float  # in the steady state
    probability: float
    approximate: Equivalent  # by the series and parallel equations, without weather
    state_count: int
    time_specific: tuple[TimeSpecific, ...] = ()

    @property
    def unavailability_hours_per_year(self) -> float:
        return self.probability * HOURS_PER_YEAR

    @property
    def outage_hours(self) -> float | None:
        return ratio(self.unavailability_hours_per_year, self.frequency_per_year)

    @property
    def mean_time_to_failure_years(self) -> float | None:
        return ratio(1, self.failures_per_year)

    @property
    def error_factor(self) -> float | None:
        """How many times the failure rate exceeds the one that ignores weather."""
        return ratio(self.failures_per_year, self.approximate.failures_per_year)


def solve_markov(
    components: Sequence[Component],
    weather: WeatherChain | None = None,
    *,
    cut_sets: Sequence[Sequence[str]] | None = None,
    repair_in_bad_weather: bool = False,
    dependent_outages: Sequence[DependentOutage] = (),
    at_hours: Sequence[float] = (),
    starting_weather: str | None = None,
) -> MarkovResult:
    """Solve a system that is down while all of any cut set is down. By default the components are in parallel.

    ``at_hours`` asks for time-specific results, counted from all up in ``starting_weather`` (default: normal).
    """
    weather = weather or WeatherChain()
    cuts = minimal_only([[each.name for each in components]] if cut_sets is None else cut_sets)
    if not cuts:
        raise StormlineError("There are no cut sets, so nothing can fail. Give at least one.")
    names = list(dict.fromkeys(name for group in [*cuts, *(d.components for d in dependent_outages)] for name in group))
    model = _Model(pick(components, names), dependent_outages, weather, repair_in_bad_weather)
    rates, is_down = model.chain(cuts)
    probabilities = steady_state(rates)
    into_failure = np.where(is_down, 0, rates[:, is_down].sum(axis=1)) * HOURS_PER_YEAR

    start = weather.states[0] if starting_weather is None else starting_weather
    if start not in weather.states:
        raise unknown_name(start, "a weather state to start in", weather.states)
    instants = []
    for hours in at_hours:
        check_amount(hours, "A time in at_hours")
        then = np.maximum(scipy.linalg.expm(generator(rates) * hours)[weather.states.index(start)], 0)
        instants.append(TimeSpecific(hours, float(then[is_down].sum()), float(then @ into_failure)))
    return MarkovResult(
        failures_per_year=HOURS_PER_YEAR / mean_time_to_reach(rates, is_down),
        frequency_per_year=float(probabilities @ into_failure),
        probability=float(probabilities[is_down].sum()),
        approximate=model.without_weather(cuts),
        state_count=len(rates),
        time_specific=tuple(instants),
    )


class _Model:
    """Rows of the rate tables are the components, then the dependent outages."""

    def __init__(
        self,
        components: Sequence[Component],
        dependent: Sequence[DependentOutage],
        weather: WeatherChain,
        repair_in_bad_weather: bool,
    ) -> None:
        self.names = [each.name for each in components]
        self.dependent, self.weather = dependent, weather
        check_size(sum(any(each.failures_per_year) for each in components), len(weather.states))
        if any(len(set(each.components)) < 2 for each in dependent):
            raise StormlineError("A common-mode or station outage needs two or more different components.")
        unused = (1.0,) * len(weather.states)
        events = [
            Component(f"the joint outage of {listed(d.components)}", d.failures_per_year, d.repair_hours or unused)
            for d in dependent
        ]
        rates, hours = rate_tables([*components, *events], weather)
        self.failing = rates / HOURS_PER_YEAR
        self.repairing = repairs_per_hour(hours, repair_in_bad_weather)
        self.means = _means(rates, hours, weather, repair_in_bad_weather)
        self.members = [self._bits(each.components) for each in dependent]

    def chain(self, cuts: Sequence[Sequence[str]]) -> tuple[FloatArray, BoolArray]:
        """Rates per hour between all reachable states, and which are failures. State 0 is all up in normal weather."""
        found: list[_Outages] = [(0, 0)]
        numbers = {found[0]: 0}
        moves = []
        for origin, outages in enumerate(found):  # grows as new states turn up
            for target, rates_by_weather in self._moves(outages):
                if rates_by_weather.any():
                    if target not in numbers:
                        numbers[target] = len(found)
                        found.append(target)
                    moves.append((origin, numbers[target], rates_by_weather))
            check_size(len(self.names), len(self.weather.states), len(found))
        count = len(self.weather.states)
        by_state = np.zeros((len(found), count, len(found), count))
        each_outage, each_weather = np.arange(len(found)), np.arange(count)
        by_state[each_outage, :, each_outage] = self.weather.rates_per_hour
        for origin, number, rates_by_weather in moves:
            by_state[origin, each_weather, number, each_weather] += rates_by_weather
        rates = by_state.reshape(len(found) * count, -1)
        masks = [self._bits(cut) for cut in cuts]
        return rates, np.repeat([any(out & mask == mask for mask in masks) for out in map(self._out, found)], count)

    def without_weather(self, cuts: Sequence[Sequence[str]]) -> Equivalent:
        means = dict(zip(self.names, self.means, strict=False))
        parts = [in_parallel([means[name] for name in cut]) for cut in cuts]
        for outage, event in zip(self.dependent, self.means[len(self.names) :], strict=True):
            for rest, cut in _remainders(cuts, outage):
                hit = [means[name] for name in cut if name in outage.components]
                hours = event.outage_hours if outage.repair_hours else 1 / sum(1 / each.outage_hours for each in hit)
                parts.append(
                    in_parallel([Equivalent(event.failures_per_year, hours), *(means[name] for name in sorted(rest))])
                )
        return in_series(parts)

    def _moves(self, outages: _Outages) -> Iterator[tuple[_Outages, FloatArray]]:
        own, joint = outages
        out = self._out(outages)
        for row in range(len(self.names)):
            bit = 1 << row
            if own & bit:
                yield (own ^ bit, joint), self.repairing[row]
            elif not out & bit:
                yield (own | bit, joint), self.failing[row]
        for index, (outage, members) in enumerate(zip(self.dependent, self.members, strict=True)):
            bit, row = 1 << index, len(self.names) + index
            if joint & bit:
                yield (own, joint ^ bit), self.repairing[row]
            elif not out & members:
                yield ((own, joint | bit) if outage.repair_hours else (own | members, joint)), self.failing[row]

    def _out(self, outages: _Outages) -> int:
        own, joint = outages
        return own | sum(members for index, members in enumerate(self.members) if joint >> index & 1)

    def _bits(self, names: Sequence[str]) -> int:
        return sum(1 << self.names.index(name) for name in set(names))


def check_size(component_count: int, weather_count: int, outage_states: int | None = None) -> None:
    count = (outage_states or 2**component_count) * weather_count
    if count > MAX_MARKOV_STATES:
        size = f"{count:,}" if count < 1e12 else f"10^{math.floor(math.log10(count))}"
        raise TooManyStatesError(
            f"{component_count:,} components under {counted(weather_count, 'weather state')} make {size} states or "
            f"more, past the limit of {MAX_MARKOV_STATES:,} for an exact Markov model. Use the cut set method "
            '(kind = "meshed") with smaller cut sets, or kind = "simulation".'
        )


def without_weather(
    modes: Sequence[Component], weather: WeatherChain, cut_sets: Sequence[Sequence[str]], repair_in_bad_weather: bool
) -> Equivalent:
    """The approximate equations for cut sets of any size. Components of one name are its causes of failure."""
    causes = defaultdict(list)
    for mode, mean in zip(modes, _means(*rate_tables(modes, weather), weather, repair_in_bad_weather), strict=True):
        causes[mode.name].append(mean)
    return in_series([in_parallel([in_series(causes[name]) for name in cut]) for cut in minimal_only(cut_sets)])


def _means(
    rates: FloatArray, hours: FloatArray, weather: WeatherChain, repair_in_bad_weather: bool
) -> list[Equivalent]:
    weights = rates * weather.time_shares
    mean_hours = mean_repair_hours(weights, weather.outage_hours(hours)) if repair_in_bad_weather else hours[:, 0]
    return [Equivalent(*pair) for pair in zip(weights.sum(axis=1).tolist(), mean_hours.tolist(), strict=True)]


def _remainders(cuts: Sequence[Sequence[str]], outage: DependentOutage) -> list[tuple[set[str], Sequence[str]]]:
    """For each cut set that a dependent outage touches, what else must fail. Each minimal remainder counts once."""
    kept: list[tuple[set[str], Sequence[str]]] = []
    for rest, cut in sorted(((set(cut) - set(outage.components), cut) for cut in cuts), key=lambda pair: len(pair[0])):
        if len(rest) < len(cut) and not any(earlier <= rest for earlier, _ in kept):
            kept.append((rest, cut))
    return kept
