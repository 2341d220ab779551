"""Operating reserve: the risk over the hours until more capacity can be had, from a known state now."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
import scipy

from stormline.common import StormlineError
from stormline.models.core import FloatArray, check_amount, check_unique, generator
from stormline.models.generation._load import CERTAIN, LoadUncertainty
from stormline.models.generation._supply import Supply, chance_of_entering_loss
from stormline.models.generation._table import CapacityTable, supply_of
from stormline.models.generation._unit import GeneratingUnit, check_rates, watts

STANDBY_STATES = ("in_service", "ready", "failed_to_start", "failed", "cold")  # rapid-start units lack the last
_READY = STANDBY_STATES.index("ready")
_CURVE_POINTS = 21
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_MAX_PANELS = 40


@dataclass(frozen=True)
class ReserveUnit:
    """A unit whose probabilities are those of the moment at which it joins. Make one with `running` or `standby`."""

    unit: GeneratingUnit
    joins_at_hours: float = 0.0
    is_standby: bool = False

    @classmethod
    def running(cls, unit: GeneratingUnit, *, with_repair: bool = True) -> Self:
        """At full capacity now."""
        if unit.transitions_per_hour is None:
            raise StormlineError(f"Operating reserve needs the failure rate of {unit.name}. Give its mttf_hours.")
        available = np.array(unit.available_mw)
        rates = np.array(unit.transitions_per_hour) * (with_repair | np.greater.outer(available, available))
        now = np.eye(len(available))[available.argmax()]
        return cls(GeneratingUnit(unit.name, unit.available_mw, now.tolist(), rates.tolist()))

    @classmethod
    def standby(
        cls,
        name: str,
        capacity_mw: float,
        joins_at_hours: float,
        start_failure_probability: float,
        transitions_per_hour: Sequence[Sequence[float]],
    ) -> Self:
        """Rates among in_service, ready, failed_to_start and failed for rapid start; hot reserve adds cold.

        A unit that is ready is not needed, so its availability is that among the other states.
        """
        count = 5 if len(transitions_per_hour) > 4 else 4
        check_rates(transitions_per_hour, count, name)
        check_amount(joins_at_hours, f"The start-up time of {name}")
        if not 0 <= start_failure_probability <= 1:
            raise StormlineError(f"The start_failure_probability of {name} must be from 0 to 1. Write 3 % as 0.03.")
        chances = (1 - start_failure_probability, 0, start_failure_probability, 0, 0)[:count]
        unit = GeneratingUnit(name, (capacity_mw, 0, 0, 0, 0)[:count], chances, transitions_per_hour)
        return cls(unit, joins_at_hours, is_standby=True)

    def _at(self, hours: float) -> GeneratingUnit:
        rates = np.array(self.unit.transitions_per_hour, dtype=float)
        moved = scipy.linalg.expm(generator(rates) * (hours - self.joins_at_hours))
        chances = np.maximum(np.array(self.unit.probabilities) @ moved, 0)
        if self.is_standby:
            chances[_READY] = rates[:, _READY] = 0
            if chances.sum() < 1e-12:
                raise StormlineError(
                    f"{self.unit.name} ends up ready for good. Give it a rate from ready to in_service."
                )
        return GeneratingUnit(
            self.unit.name, self.unit.available_mw, (chances / chances.sum()).tolist(), rates.tolist()
        )


@dataclass(frozen=True, eq=False)
class ReserveResult:
    basic_pjm_risk: float  # of the running units alone, at the lead time
    modified_pjm_risk: float
    fractional_duration: float
    interval_frequency: float  # expected entries into loss within the lead time
    hours: FloatArray  # an hour at which units join or the load steps stands twice: just before, then just after
    security: FloatArray  # the probability of loss at each of those hours


def assess_reserve(
    units: Sequence[ReserveUnit],
    load_mw: float | Sequence[tuple[float, float]],
    lead_time_hours: float,
    *,
    uncertainty: LoadUncertainty = CERTAIN,
) -> ReserveResult:
    """``load_mw`` is one load, or pairs of an hour and the load from then on. Cold reserve comes at the lead time."""
    check_amount(lead_time_hours, "lead_time_hours", allow_zero=False)
    check_unique((each.unit.name for each in units), "unit")
    steps = sorted(load_mw) if isinstance(load_mw, Sequence) else [(0.0, load_mw)]
    if not steps or steps[0][0] != 0 or len({hour for hour, _ in steps}) < len(steps):
        raise StormlineError("The load needs one value from hour 0, and at most one from any later hour.")
    for _, level in steps:
        check_amount(level, "The load")
    moments = {0.0, *(hour for hour, _ in steps), *(each.joins_at_hours for each in units)}
    bounds = [*sorted(hour for hour in moments if hour < lead_time_hours), lead_time_hours]
    weights = np.array(uncertainty.probabilities)
    hours: list[float] = []
    security: list[float] = []
    loss_hours = entries = relieved = 0.0
    loads = np.zeros(len(weights))
    for start, end in pairwise(bounds):
        earlier, level = loads, next(level for hour, level in reversed(steps) if hour <= start)
        loads = watts(level * np.array(uncertainty.factors))
        present = [each for each in units if each.joins_at_hours <= start]
        inner = [each for each in np.linspace(0, lead_time_hours, _CURVE_POINTS) if start + 1e-9 < each < end - 1e-9]
        risks = [float(weights @ _supply_at(present, hour).risk(loads)) for hour in (start, *inner, end)]
        if start:
            kept = _supply_at([each for each in present if each.joins_at_hours < start], start)
            joining = _supply_at([each for each in present if each.joins_at_hours == start], start)
            entries += sum(
                weight * chance_of_entering_loss(kept, _supply_at([], start), joining, before, after)
                for weight, before, after in zip(weights, earlier, loads, strict=True)
            )
            relieved += max(security[-1] - risks[0], 0)
        hours += [start, *inner, end]
        security += risks
        for hour, length in _quadrature(present, start, end):
            risk, rate, _ = _supply_at(present, hour).averages(loads, loads)
            loss_hours, entries = loss_hours + length * float(weights @ risk), entries + length * float(weights @ rate)
    running = _supply_at([each for each in units if not each.is_standby], lead_time_hours)
    # R(t_r) + [R(t_h) − R(t_r⁺)] + [R(t_c) − R(t_h⁺)] is the last risk plus each drop on the way.
    modified = min(security[-1] + relieved, 1.0)
    basic, fraction = float(weights @ running.risk(loads)), float(loss_hours) / lead_time_hours
    return ReserveResult(basic, modified, fraction, float(entries), np.array(hours), np.array(security))


def _supply_at(units: Sequence[ReserveUnit], hours: float) -> Supply:
    return supply_of(CapacityTable.of([each._at(hours) for each in units]))


def _quadrature(units: Sequence[ReserveUnit], start: float, end: float) -> list[tuple[float, float]]:
    """Gauss-Legendre hours and weights, on panels that double in length as the quick transients die away."""
    exits = [np.sum(np.array(each.unit.transitions_per_hour), axis=1) for each in units]
    speed = max((rates.max() for rates in exits), default=0) + sum(rates[0] for rates in exits)
    count = min(_MAX_PANELS, 1 + math.ceil(math.log2(max(speed * (end - start), 1))))
    edges = start + (end - start) * np.append(0, 0.5 ** np.arange(count)[::-1])
    return [
        (low + (high - low) * (node + 1) / 2, (high - low) * weight / 2)
        for low, high in pairwise(edges)
        for node, weight in zip(_NODES, _WEIGHTS, strict=True)
    ]
