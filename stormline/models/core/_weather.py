"""Weather as a Markov chain, and components whose failures and repairs depend on it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from stormline.common import StormlineError
from stormline.models.core._chains import generator, steady_state
from stormline.models.core._units import (
    HOURS_PER_YEAR,
    SHARE_TOLERANCE,
    FloatArray,
    check_amount,
    check_unique,
    listed,
    unknown_name,
)


@dataclass(frozen=True)
class WeatherChain:
    """Weather states, the first of them normal, and the rates between them. The default is constant weather."""

    states: Sequence[str] = ("normal",)
    transitions_per_hour: Sequence[Sequence[float]] = ((0.0,),)

    def __post_init__(self) -> None:
        count = len(self.states)
        check_unique(self.states, "weather state")
        if not count or [len(row) for row in self.transitions_per_hour] != [count] * count:
            raise StormlineError(
                f"transitions_per_hour needs {count} rows of {count} rates, in the order of: {listed(self.states)}."
            )
        for origin, row in zip(self.states, self.transitions_per_hour, strict=True):
            for target, rate in zip(self.states, row, strict=True):
                check_amount(rate, f"The rate from {origin} to {target} weather")
                if origin == target and rate:
                    raise StormlineError(
                        f"The rate from {origin} weather to itself is {rate:g}. Write 0 on the diagonal: "
                        "transitions_per_hour holds rates of change, not probabilities."
                    )
        # A study makes hundreds of chains of a few states, for which a graph library's checks cost more than this.
        leads_to = (self.rates_per_hour > 0) | np.eye(count, dtype=bool)
        for _ in range(count.bit_length()):
            leads_to = leads_to @ leads_to
        if apart := [state for at, state in enumerate(self.states) if not (leads_to[0, at] and leads_to[at, 0])]:
            raise StormlineError(
                f"The weather never gets from {self.states[0]} to {listed(apart)} and back. "
                "Give each state a rate in and a rate out, or remove it."
            )

    @cached_property
    def rates_per_hour(self) -> FloatArray:
        return np.array(self.transitions_per_hour, dtype=float)

    @cached_property
    def time_shares(self) -> FloatArray:
        """The steady-state probability of each state."""
        return steady_state(self.rates_per_hour)

    def failure_rates(self, failures_per_year: float, shares: Mapping[str, float] | None = None) -> tuple[float, ...]:
        """Failures per year spent in each state: λ F / P. Without shares, the same rate in all weather."""
        if shares is None:
            return (failures_per_year,) * len(self.states)
        return tuple((failures_per_year * complete_shares(shares, self.states) / self.time_shares).tolist())

    def outage_hours(self, repair_hours: FloatArray) -> FloatArray:
        """From a row of repair times for each component, the mean length of an outage that begins in each state."""
        return repair_hours

    def with_storms(self, factors: Mapping[str, float]) -> Self:
        """The chain in which each named state is entered that many times as readily."""
        if not factors:
            return self
        rates = self.rates_per_hour.copy()
        for state, factor in factors.items():
            if state not in self.states[1:]:
                raise unknown_name(state, "a bad-weather state", self.states[1:])
            check_amount(factor, f"The factor on {state} weather", allow_zero=False)
            rates[:, self.states.index(state)] *= factor
        return type(self)(self.states, rates.tolist())

    @classmethod
    def from_spells(
        cls,
        normal_hours: float,
        adverse_hours: float,
        extreme_hours: float | None = None,
        adverse_substates: int = 1,
        extreme_storms_per_year: float = 1.0,
    ) -> Self:
        """Acharya's chains (M.Sc. thesis, Saskatchewan, chapters 2 to 5), from the mean length of each spell.

        Substates are named adverse_1, the mildest, adverse_2 and so on.
        """
        for hours in (normal_hours, adverse_hours, 1.0 if extreme_hours is None else extreme_hours):
            check_amount(hours, "The mean length of a weather spell", allow_zero=False)
        check_amount(adverse_substates, "adverse_substates", allow_zero=False)
        count = adverse_substates
        states = ["normal", *(["adverse"] if count == 1 else [f"adverse_{level + 1}" for level in range(count)])]
        rates = np.zeros((count + 2, count + 2))
        for level in range(1, count + 1):
            rates[0, level] = (count + 1 - level) / (count * (count + 1) / 2) / normal_hours
            rates[level, 0] = 1 / adverse_hours
            rates[level, 1:level] = 1 / (max(level - 1, 1) * adverse_hours)
            rates[level, level + 1 : -1] = 1 / HOURS_PER_YEAR
        if extreme_hours is None:
            return cls(states, rates[:-1, :-1].tolist())
        rates[:-1, -1] = extreme_storms_per_year / HOURS_PER_YEAR
        rates[-1, 0] = 1 / (2 * extreme_hours)
        rates[-1, 1:-1] = 1 / (2 * count * extreme_hours)
        return cls([*states, "extreme"], rates.tolist())


class LevelChain(WeatherChain):
    """Storm levels. A repair goes on in all of them, at the speed of whichever holds at the time."""

    def outage_hours(self, repair_hours: FloatArray) -> FloatArray:
        ending = np.eye(len(self.states)) / repair_hours[:, None, :] - generator(self.rates_per_hour)
        return np.linalg.solve(ending, np.ones(len(self.states))).astype(np.float64)


def complete_shares(shares: Mapping[str, float], states: Sequence[str]) -> FloatArray:
    """The share of failures in every state. What the others leave falls in the first."""
    for state, share in shares.items():
        if state not in states:
            raise unknown_name(state, "weather that the study defines, so it cannot have a failure share", states)
        check_amount(share, f"The failure share of {state} weather")
    total = sum(shares.values())
    written = ", ".join(f"{state} = {share:g}" for state, share in shares.items())
    if total > 1 + SHARE_TOLERANCE:
        raise StormlineError(f"The failure shares ({written}) add up to {total:g}, above 1. Write 40 % as 0.4.")
    if states[0] in shares and total < 1 - 1e-6:
        raise StormlineError(
            f"The failure shares ({written}) add up to {total:g}, not 1. Leave out {states[0]}, which takes the rest."
        )
    bad = [shares.get(state, 0.0) for state in states[1:]]
    rest = 1 - sum(bad)
    return np.array([rest if rest > SHARE_TOLERANCE else 0.0, *bad])


def by_state(value: float | Mapping[str, float], states: Sequence[str], what: str) -> tuple[float, ...]:
    """One number for all weather, or one for each state by name."""
    if not isinstance(value, Mapping):
        return (float(value),) * len(states)
    for state in value:
        if state not in states:
            raise unknown_name(state, f"weather that the study defines, so it cannot have {what}", states)
    if missing := [state for state in states if state not in value]:
        raise StormlineError(f"{what} has no value for {listed(missing)} weather. Add it, or give one number for all.")
    return tuple(float(value[state]) for state in states)


@dataclass(frozen=True, slots=True)
class Component:
    """Something that fails and is repaired. Both tuples follow the order of the weather's states."""

    name: str
    failures_per_year: tuple[float, ...]  # per year spent in that state
    repair_hours: tuple[float, ...]

    def __post_init__(self) -> None:
        if not all(0 <= rate < math.inf for rate in self.failures_per_year):
            raise StormlineError(f"The failure rate of {self.name} must be a number of 0 or more.")
        if not all(0 < hours < math.inf for hours in self.repair_hours):
            raise StormlineError(f"The repair time of {self.name} must be a number above 0.")

    @classmethod
    def from_mean(
        cls,
        name: str,
        failures_per_year: float,
        repair_hours: float | Mapping[str, float],
        weather: WeatherChain | None = None,
        failure_shares: Mapping[str, float] | None = None,
    ) -> Self:
        """From the mean rate over all weather and the share of failures in each bad state."""
        weather = weather or WeatherChain()
        rates = weather.failure_rates(failures_per_year, failure_shares)
        return cls(name, rates, by_state(repair_hours, weather.states, "repair_hours"))


def rate_tables(components: Sequence[Component], weather: WeatherChain) -> tuple[FloatArray, FloatArray]:
    """Failures per year and repair hours, each with a row per component and a column per state."""
    count = len(weather.states)
    for each in components:
        if len(each.failures_per_year) != count or len(each.repair_hours) != count:
            raise StormlineError(
                f"{each.name} needs a failure rate and a repair time for each of {count} weather states."
            )
    return (
        np.array([each.failures_per_year for each in components], dtype=float).reshape(-1, count),
        np.array([each.repair_hours for each in components], dtype=float).reshape(-1, count),
    )


def repairs_per_hour(repair_hours: FloatArray, repair_in_bad_weather: bool) -> FloatArray:
    """How fast a repair goes on in each state."""
    speeds = 1 / repair_hours
    if not repair_in_bad_weather:
        speeds[:, 1:] = 0
    return speeds


def mean_repair_hours(failure_weights: FloatArray, repair_hours: FloatArray) -> FloatArray:
    """Each row's repair times, weighted by its failures. A row that never fails keeps its first."""
    totals = failure_weights.sum(axis=1)
    means: FloatArray = np.divide(
        (failure_weights * repair_hours).sum(axis=1), totals, out=repair_hours[:, 0].copy(), where=totals > 0
    )
    return means


def pick(components: Sequence[Component], names: Sequence[str]) -> list[Component]:
    """The components with these names, in this order."""
    by_name = {each.name: each for each in components}
    if len(by_name) < len(components):
        check_unique((each.name for each in components), "component")
    try:
        return [by_name[name] for name in names]
    except KeyError as error:
        raise unknown_name(error.args[0], "a component", by_name) from None
