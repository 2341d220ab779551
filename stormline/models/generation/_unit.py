"""A generating unit as a Markov chain over its available capacity."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from stormline.common import StormlineError
from stormline.models.core import FloatArray, check_amount, steady_state

WATTS_PER_MW = 1e6
MAX_MW = 1e8  # sums of whole watts stay exact in a float well beyond this


def watts(megawatts: ArrayLike) -> FloatArray:
    """Whole watts, so that 0.1 + 0.2 MW meets a load of 0.3 MW exactly."""
    return np.rint(np.asarray(megawatts, dtype=float) * WATTS_PER_MW)


@dataclass(frozen=True)
class GeneratingUnit:
    """The capacity available in each state, and the state's probability. Without rates there are no frequencies."""

    name: str
    available_mw: Sequence[float]
    probabilities: Sequence[float]
    transitions_per_hour: Sequence[Sequence[float]] | None = None

    def __post_init__(self) -> None:
        for capacity in self.available_mw:
            check_amount(capacity, f"The capacity of {self.name}")
        if not 0 < max(self.available_mw, default=0) <= MAX_MW:
            raise StormlineError(f"The capacity of {self.name} must be above 0, and in MW.")
        check_probabilities(self.probabilities, len(self.available_mw), f"the states of {self.name}")
        if self.transitions_per_hour is not None:
            check_rates(self.transitions_per_hour, len(self.available_mw), self.name)

    @cached_property
    def capacity_mw(self) -> float:
        return max(self.available_mw)

    @classmethod
    def from_rates(
        cls, name: str, available_mw: Sequence[float], transitions_per_hour: Sequence[Sequence[float]]
    ) -> Self:
        """Any number of states, in the long run. Row i, column j is the rate from state i to state j."""
        rates = check_rates(transitions_per_hour, len(available_mw), name)
        if scipy.sparse.csgraph.connected_components(rates > 0, connection="strong")[0] != 1:
            raise StormlineError(f"{name} cannot get from each of its states to each other. Give the missing rates.")
        return cls(name, available_mw, steady_state(rates).tolist(), transitions_per_hour)

    @classmethod
    def from_outage_rate(
        cls,
        name: str,
        capacity_mw: float,
        forced_outage_rate: float,
        mttr_hours: float | None = None,
        *,
        derated_capacity_mw: float | None = None,
        derated_probability: float = 0.0,
        derated_hours: float | None = None,
    ) -> Self:
        """Up or down, and optionally derated. Deratings come and go regardless of failures."""
        down, derated = forced_outage_rate, derated_probability
        if not (down >= 0 and derated >= 0 and down + derated < 1):
            raise StormlineError(
                f"The chance that {name} is down or derated must be from 0 to below 1. Write 4 % as 0.04."
            )
        for hours in (mttr_hours, derated_hours):
            if hours is not None:
                check_amount(hours, f"The mean length of an outage or derating of {name}", allow_zero=False)
        repair = 1 / mttr_hours if mttr_hours else 0.0
        failure = repair * down / (1 - down)
        has_rates = mttr_hours is not None or down == 0
        if not derated:
            return cls(name, (capacity_mw, 0), (1 - down, down), ((0, failure), (repair, 0)) if has_rates else None)
        if derated_capacity_mw is None or not 0 <= derated_capacity_mw <= capacity_mw:
            raise StormlineError(f"{name} needs derated_capacity_mw: what it can still give, up to {capacity_mw:g} MW.")
        share, recovery = derated / (1 - down), 1 / derated_hours if derated_hours else 0.0
        rates = (
            (0, recovery * share / (1 - share), failure),
            (recovery, 0, failure),
            (repair * (1 - share), repair * share, 0),
        )
        states, chances = (capacity_mw, derated_capacity_mw, 0), (1 - down - derated, derated, down)
        return cls(name, states, chances, rates if has_rates and derated_hours else None)


def check_probabilities(probabilities: Sequence[float], count: int, of_what: str) -> None:
    if len(probabilities) != count or not all(each >= 0 for each in probabilities):
        raise StormlineError(f"Give {count} probabilities of 0 or more for {of_what}.")
    if abs(sum(probabilities) - 1) > 1e-6:
        raise StormlineError(f"The probabilities of {of_what} add up to {sum(probabilities):.7g}. Make that 1.")


def check_rates(transitions_per_hour: Sequence[Sequence[float]], count: int, name: str) -> FloatArray:
    if [len(row) for row in transitions_per_hour] != [count] * count:
        raise StormlineError(f"transitions_per_hour of {name} needs {count} rows of {count} rates, one for each state.")
    for origin, row in enumerate(transitions_per_hour):
        for rate in row:
            check_amount(rate, f"A transition rate of {name}")
        if row[origin]:
            raise StormlineError(f"transitions_per_hour of {name} holds rates of change. Write 0 on its diagonal.")
    return np.array(transitions_per_hour, dtype=float)


def demand_risk(
    reserve_hours: FloatArray,
    demand_hours: FloatArray,
    failures_per_hour: FloatArray,
    mttr_hours: FloatArray,
    start_failure_probability: FloatArray,
) -> FloatArray:
    """The chance that a peaking unit is failed when needed: p3 / (p2 + p3) of the four-state model, in closed form.

    The states are 0 in reserve, 1 failed and not needed, 2 in service and 3 failed and needed.
    """
    call, release, repair = 1 / reserve_hours, 1 / demand_hours, 1 / mttr_hours
    idle_failed = release / (repair + call)  # p1 / p3
    # From the balance of state 3, with p0 = (release p2 + repair p1) / call.
    into_failure = failures_per_hour + start_failure_probability * release
    out_of_failure = repair + (1 - start_failure_probability) * repair * idle_failed
    risk: FloatArray = into_failure / (into_failure + out_of_failure)
    return risk
