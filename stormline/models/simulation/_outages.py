"""Components' failure modes, and their outages over one batch. Serves any system made of components."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from stormline.common import StormlineError
from stormline.models.core import (
    HOURS_PER_YEAR,
    Component,
    IntArray,
    WeatherChain,
    rate_tables,
    repairs_per_hour,
    unknown_name,
)
from stormline.models.networks import DependentOutage
from stormline.models.simulation._durations import EXPONENTIAL, Distribution, distribution_table
from stormline.models.simulation._weekly_pattern import WeeklyPattern

if TYPE_CHECKING:
    from stormline.models.simulation._outage_kernels import Modes, Outages
    from stormline.models.simulation._weather_kernels import WeatherPath

SamplingMethod = Literal["duration", "transition", "state"]
RepairTiming = Literal["set_at_failure", "follows_weather", "normal_weather_only"]
_LIVES_IN_POOL = 4096


@dataclass(frozen=True, slots=True)
class FailureMode:
    """One cause of a component's failures. A component with several causes has several modes of the same name."""

    component: Component
    repair_distribution: Distribution | Mapping[str, Distribution] = EXPONENTIAL  # by the weather at the failure
    up_distribution: Distribution = EXPONENTIAL  # of the hazard summed between failures


class OutageSampler:
    def __init__(
        self,
        modes: Sequence[FailureMode],
        weather: WeatherChain,
        method: SamplingMethod = "duration",
        repair_timing: RepairTiming = "set_at_failure",
        crews: int | None = None,
        dependent: Sequence[DependentOutage] = (),
        weekly_factors: Sequence[float] = (),
    ) -> None:
        for value, choices in ((method, get_args(SamplingMethod)), (repair_timing, get_args(RepairTiming))):
            if value not in choices:
                raise unknown_name(value, "a choice for the simulation", choices)
        if crews is not None and crews < 1:
            raise StormlineError(f"crews is {crews}. Give 1 or more, or leave it out for no limit.")
        self.method, self.repair_timing, self.crews = method, repair_timing, min(crews or 0, len(modes))
        if dependent and method != "duration":
            raise StormlineError('Dependent outages are simulated by method = "duration" only.')
        self.week = WeeklyPattern(weekly_factors) if len(weekly_factors) else None
        self.members = _members(modes, dependent)
        unused = (1.0,) * len(weather.states)
        events = [Component("a dependent outage", d.failures_per_year, d.repair_hours or unused) for d in dependent]
        modes = [*modes, *map(FailureMode, events)]
        rates, self.repair_hours = rate_tables([mode.component for mode in modes], weather)
        self.failures_per_hour = rates / HOURS_PER_YEAR
        self.repairs_per_hour = repairs_per_hour(self.repair_hours, repair_timing != "normal_weather_only")

        numbers = {EXPONENTIAL: 0}
        by_identity: dict[int, int] = {}  # hashing a long empirical list for every mode would be slow

        def number(distribution: Distribution) -> int:
            if id(distribution) not in by_identity:
                by_identity[id(distribution)] = numbers.setdefault(distribution, len(numbers))
            return by_identity[id(distribution)]

        self.up_distributions = np.array([number(mode.up_distribution) for mode in modes], dtype=np.int64)
        self.repair_distributions = np.array(
            [[number(each) for each in _by_state(mode, weather)] for mode in modes], dtype=np.int64
        )
        if repair_timing == "normal_weather_only":
            self.repair_distributions[:] = self.repair_distributions[:, :1]
        self.table = distribution_table(list(numbers))
        if method != "duration" and (self.up_distributions.any() or self.repair_distributions.any()):
            raise StormlineError(
                f'method = "{method}" holds for exponential times only. Use method = "duration", or set '
                'repair_distribution = "exponential" in each class.'
            )
        if method == "state" and crews is not None:
            raise StormlineError(
                'State sampling has no order of events, so no queue for crews. Use method = "duration".'
            )

    def sample(self, random: np.random.Generator, path: "WeatherPath") -> "Outages":
        """Outages in order of their start, with every component up at hour 0. For the two sequential methods."""
        if self.week is None:
            return self._sample(random, path, self._modes())
        found = self._sample(random, self.week.laid_over(path), self.week.widened(self._modes()))
        return found._replace(states=self.week.weather_states(found.states))

    def _sample(self, random: np.random.Generator, path: "WeatherPath", modes: "Modes") -> "Outages":
        from stormline.models.simulation import _outage_kernels as kernels

        if self.method == "transition":
            return kernels.sample_transitions(random, path, modes, self.crews)
        # Components are of all ages at the start: a life in progress is length-biased, and any share of it is left.
        lives = random.standard_exponential(len(self.up_distributions))
        for index in np.flatnonzero(np.bincount(self.up_distributions)[1:]) + 1:
            pool = kernels.draw_many(random, self.table, int(index), _LIVES_IN_POOL)
            rows = np.flatnonzero(self.up_distributions == index)
            lives[rows] = random.choice(pool, len(rows), p=pool / pool.sum()) * random.random(len(rows))
        return kernels.sample_durations(random, path, modes, self.table, lives, self.crews, self.members)

    def _modes(self) -> "Modes":
        from stormline.models.simulation._outage_kernels import Modes

        return Modes(
            self.failures_per_hour,
            self.repair_hours,
            self.repairs_per_hour,
            self.up_distributions,
            self.repair_distributions,
            self.repair_timing == "set_at_failure",
        )


def _members(modes: Sequence[FailureMode], dependent: Sequence[DependentOutage]) -> IntArray:
    """For each dependent outage, the part that each mode has in it. A component's first mode stands for it."""
    from stormline.models.simulation._outage_kernels import HELD, REPAIRED_ALONE, REPAIRED_TOGETHER

    names = [mode.component.name for mode in modes]
    parts = np.zeros((len(dependent), len(modes)), dtype=np.int64)
    for row, outage in enumerate(dependent):
        if len(set(outage.components)) < 2:
            raise StormlineError("A common-mode or station outage needs two or more different components.")
        for name in outage.components:
            if name not in names:
                raise unknown_name(name, "a component", names)
            parts[row, [each == name for each in names]] = HELD
            parts[row, names.index(name)] = REPAIRED_TOGETHER if outage.repair_hours else REPAIRED_ALONE
    return parts


def _by_state(mode: FailureMode, weather: WeatherChain) -> list[Distribution]:
    given = mode.repair_distribution
    if isinstance(given, Distribution):
        return [given] * len(weather.states)
    for state in given:
        if state not in weather.states:
            raise unknown_name(state, "a weather state, so it cannot have a repair distribution", weather.states)
    return [given.get(state, EXPONENTIAL) for state in weather.states]
