"""DMARM, the deciding half of FOPRA: what a repair plan costs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from stormline.common import StormlineError
from stormline.models.core import BoolArray, FloatArray, check_amount, unknown_name
from stormline.models.fopra._pram import Prediction
from stormline.models.networks import (
    DamageFunction,
    Indices,
    LoadPoints,
    Network,
    find_zones,
    load_by_sector,
    radial_load_points,
)


@dataclass(frozen=True)
class RepairCosts:
    """In one currency. The two mappings give other figures for single components, by name."""

    damage: Mapping[str, DamageFunction]
    labour_per_hour: float
    per_repair: float
    tariff_per_kwh: float
    component_labour_per_hour: Mapping[str, float] = field(default_factory=dict)
    component_per_repair: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class RepairPlan:
    """Costs and indices for a year in which the forecast day stands for its month."""

    repair_during: tuple[str, ...]  # every other component's repair is deferred
    indices: Indices
    load_points: LoadPoints
    interruption_cost: float  # CIC
    repair_cost: float  # CRC
    lost_revenue: float  # LRC
    crew_hours_in_bad_weather: float  # expected in the forecast period

    @property
    def total_cost(self) -> float:
        return self.interruption_cost + self.repair_cost + self.lost_revenue


class RepairProblem:
    """A radial network under one forecast. A plan is one flag per component: repair during bad weather, or defer."""

    def __init__(self, network: Network, prediction: Prediction, costs: RepairCosts, switching_hours: float) -> None:
        self.network, self.prediction, self.switching_hours = network, prediction, switching_hours
        self.names = network.branch_names
        if [each.name for each in prediction.components] != self.names:
            raise StormlineError("The prediction must be for the network's components, in the network's order.")
        check_amount(switching_hours, "switching_hours")
        check_amount(costs.tariff_per_kwh, "tariff_per_kwh")
        self.tariff_per_kwh = costs.tariff_per_kwh
        self.zones = find_zones(network)
        self.sectors = load_by_sector(network.loads, costs.damage)
        self.labour = self._by_component(costs.labour_per_hour, costs.component_labour_per_hour, "labour_per_hour")
        self.fixed = self._by_component(costs.per_repair, costs.component_per_repair, "per_repair")
        self.interruptions_per_year = self.zones.interrupted.onto_loads(prediction.effective_failures_per_year)

    def blanket(self, is_during: bool) -> BoolArray:
        return np.full(len(self.names), is_during)

    def interruption_costs(self, hours_per_year: FloatArray, loads: slice | list[int] = slice(None)) -> FloatArray:
        """λ × kW × cost(U / λ) for each load, along the last axis."""
        rates = self.interruptions_per_year[loads]
        mean_hours = hours_per_year / np.where(rates > 0, rates, 1)
        costs = np.zeros_like(mean_hours)
        for function, load_kw in self.sectors:
            if load_kw[loads].any():
                costs += rates * load_kw[loads] * function.linear(mean_hours)
        return costs

    def repair_costs(self, is_during: BoolArray) -> FloatArray:
        """λ_E [a (11 r + w_r r_F) / 12 + b] for each component."""
        prediction = self.prediction
        paid_hours = np.where(is_during, prediction.labour_factor, 1) * prediction.forecast_repair_hours(is_during)
        per_repair = self.labour * (11 * prediction.repair_hours + paid_hours) / 12 + self.fixed
        return prediction.effective_failures_per_year * per_repair

    def evaluate(self, is_during: BoolArray) -> RepairPlan:
        prediction = self.prediction
        is_during = is_during & prediction.can_repair_during
        failures, repair_hours = prediction.effective_failures_per_year, prediction.effective_repair_hours(is_during)
        points = radial_load_points(self.network, self.zones, failures, repair_hours, self.switching_hours)
        hours = points.unavailability_hours_per_year
        return RepairPlan(
            repair_during=tuple(self.names[index] for index in np.flatnonzero(is_during)),
            indices=points.indices(),
            load_points=points,
            interruption_cost=float(self.interruption_costs(hours).sum()),
            repair_cost=float(self.repair_costs(is_during).sum()),
            lost_revenue=float(self.network.load_kw @ hours) * self.tariff_per_kwh,
            crew_hours_in_bad_weather=float(prediction.crew_hours_in_bad_weather @ is_during),
        )

    def flags(self, names: Iterable[str]) -> BoolArray:
        """The plan that repairs these components during bad weather."""
        chosen = set(names)
        for name in sorted(chosen.difference(self.names)):
            raise unknown_name(name, "a component", self.names)
        return np.array([name in chosen for name in self.names])

    def _by_component(self, default: float, others: Mapping[str, float], what: str) -> FloatArray:
        self.flags(others)
        for value in (default, *others.values()):
            check_amount(value, what)
        return np.array([others.get(name, default) for name in self.names], dtype=float)
