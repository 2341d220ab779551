"""Two areas that help each other from their surplus, over a tie that can fail."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stormline.common import StormlineError
from stormline.models.core import HOURS_PER_YEAR, FloatArray, IntArray, check_amount
from stormline.models.generation._adequacy import AdequacyIndices
from stormline.models.generation._load import CERTAIN, LoadModel, LoadUncertainty, day_starts, split_at
from stormline.models.generation._supply import Supply
from stormline.models.generation._table import CapacityTable, supply_of
from stormline.models.generation._unit import WATTS_PER_MW, GeneratingUnit, watts

_MAX_PAIRS = 10_000_000  # of a load and a capacity within the tie's reach of it
_PAIRS_AT_ONCE = 200_000


class Area(NamedTuple):
    units: Sequence[GeneratingUnit]
    load: LoadModel


@dataclass(frozen=True)
class Interconnection:
    capacity_mw: float
    failures_per_year: float = 0.0  # per year in service
    repair_hours: float = 0.0

    def __post_init__(self) -> None:
        check_amount(self.capacity_mw, "The tie's capacity_mw")
        check_amount(self.failures_per_year, "The tie's failures_per_year")
        check_amount(self.repair_hours, "The tie's repair_hours", allow_zero=not self.failures_per_year)

    @property
    def availability(self) -> float:
        return 1 / (1 + self.failures_per_year * self.repair_hours / HOURS_PER_YEAR)


class TwoAreaResult(NamedTuple):
    first: AdequacyIndices
    second: AdequacyIndices
    rounded_to_mw: float | None  # set if outages had to be rounded


def assess_two_areas(
    first: Area,
    second: Area,
    tie: Interconnection,
    *,
    are_loads_correlated: bool,
    uncertainty: LoadUncertainty = CERTAIN,
) -> TwoAreaResult:
    """An area never sheds its own load to help the other. One forecast error applies to both.

    Correlated loads run side by side through one period. Independent loads meet in every combination of their
    levels, so their days do not line up and there is no lole_days.
    """
    loads = [first.load, second.load]
    if any((load.first_mw != load.last_mw).any() for load in loads):
        raise StormlineError("Two areas need loads that change in steps. Give the daily curve by levels.")
    if are_loads_correlated:
        if loads[0].period_hours != loads[1].period_hours:
            raise StormlineError(
                f"Correlated loads must cover the same period, not {loads[0].period_hours:g} and "
                f"{loads[1].period_hours:g} hours. Give loads of one length, or take them as independent."
            )
        loads = [split_at(loads[0], loads[1].hours), split_at(loads[1], loads[0].hours)]
    reach = float(watts(tie.capacity_mw))
    pairs = zip((first, second), loads, strict=True)
    tables = [_table(area.units, tie.capacity_mw, len(load.first_mw)) for area, load in pairs]
    supplies = [supply_of(table) for table in tables]
    totals = np.zeros((2, 4))  # hours, days, watt-hours and events
    for factor, weight in zip(uncertainty.factors, uncertainty.probabilities, strict=True):
        levels = [watts(load.first_mw * factor) for load in loads]
        if not are_loads_correlated:
            # Each margin is a supply in its own right, which has to meet a load of nothing.
            supplies = [_margins(supply_of(tables[at]), levels[at], loads[at], reach) for at in (0, 1)]
            levels = [np.zeros(1), np.zeros(1)]
        for own, other in ((0, 1), (1, 0)):
            risk, shortfall, entries, steps_up = _helped(
                supplies[own], levels[own], supplies[other], levels[other], tie
            )
            load = loads[own]
            lengths = np.diff(load.hours) if are_loads_correlated else np.array([load.period_hours])
            days = np.maximum.reduceat(risk, day_starts(load)).sum() if are_loads_correlated else 0
            found = risk @ lengths, days, shortfall @ lengths, entries @ lengths + steps_up.sum()
            totals[own] += weight * np.array(found)
    has_rates = all(table.has_frequencies for table in tables)
    indices = [
        AdequacyIndices._of(
            load,
            uncertainty,
            hours,
            days if are_loads_correlated else None,
            energy / WATTS_PER_MW,
            events if has_rates else None,
        )
        for load, (hours, days, energy, events) in zip(loads, totals.tolist(), strict=True)
    ]
    return TwoAreaResult(indices[0], indices[1], max(table.rounded_to_mw or 0 for table in tables) or None)


def _table(units: Sequence[GeneratingUnit], tie_mw: float, load_count: int) -> CapacityTable:
    table = CapacityTable.of(units)
    levels = supply_of(table).levels
    within_reach = np.searchsorted(levels, levels + watts(tie_mw)) - np.arange(len(levels))
    if within_reach.max() * load_count <= _MAX_PAIRS:
        return table
    return CapacityTable.of(units, finest_mw=min(tie_mw, table.installed_mw) * load_count / _MAX_PAIRS)


def _helped(own: Supply, loads: FloatArray, other: Supply, others: FloatArray, tie: Interconnection) -> FloatArray:
    """For each pair of loads: the risk, shortfall and entries per hour, and the chance of entering loss on arrival."""
    reach, up = float(watts(tie.capacity_mw)), tie.availability
    earlier, others_earlier = np.roll(loads, 1), np.roll(others, 1)
    # Below these levels, load is lost whatever the neighbour has, both before and after the step in load.
    lowest = own.step_of(np.minimum(loads, earlier) - reach)
    widths = own.step_of(loads) - lowest
    risk, entries = own.probability[lowest].copy(), own.entries_per_hour[lowest].copy()
    steps_up, other_alone = np.zeros(len(loads)), other.shortfall(others)
    beyond = own.shortfall(loads - reach)
    shortfall = beyond + own.probability[lowest] * (other.shortfall(others + reach) - other_alone)
    entry_steps = np.diff(own.entries_per_hour)
    batch = max(1, _PAIRS_AT_ONCE // max(int(widths.max()), 1))
    for start in range(0, len(loads), batch):
        part = slice(start, start + batch)
        load, level = _ranges(lowest[part], widths[part])
        load += start
        need, need_earlier = loads[load] - own.levels[level], earlier[load] - own.levels[level]
        step = np.where(need > reach, -1, other.step_of(others[load] + need))
        unmet = other.probability[step]
        unmet_earlier = np.where(need_earlier > reach, 1, other.risk(others_earlier[load] + need_earlier))
        mass = own.masses[level]
        for total, terms in (
            (risk, mass * unmet),
            (entries, entry_steps[level] * unmet + mass * other.entries_per_hour[step]),
            (shortfall, mass * (other.shortfall(others[load] + np.minimum(need, reach)) - other_alone[load])),
            (steps_up, mass * np.maximum(unmet - unmet_earlier * (need_earlier > 0), 0)),
        ):
            total[part] += np.bincount(load - start, terms, len(widths[part]))
    alone_risk, alone_entries, alone_shortfall = own.averages(loads, loads)
    alone = np.array([alone_risk, alone_shortfall, alone_entries, np.maximum(alone_risk - np.roll(alone_risk, 1), 0)])
    entries += (alone_risk - risk) * tie.failures_per_year / HOURS_PER_YEAR
    return np.asarray(up * np.array([risk, shortfall, entries, steps_up]) + (1 - up) * alone)


def _ranges(starts: IntArray, lengths: IntArray) -> tuple[IntArray, IntArray]:
    """For every member of every range, the number of its range and its value."""
    owner = np.repeat(np.arange(len(starts)), lengths)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(lengths) + lengths)[owner]


def _margins(supply: Supply, levels: FloatArray, load: LoadModel, reach: float) -> Supply:
    """Capacity less load, with the load's steps among its transitions. Margins beyond the tie's reach are lumped."""
    loads, which = np.unique(levels, return_inverse=True)
    shares = np.bincount(which, np.diff(load.hours)) / load.period_hours
    rises = levels > np.roll(levels, 1)
    net_rises = np.bincount(which, rises.astype(float) - np.roll(rises, -1)) / load.period_hours
    lowest = supply.step_of(loads - reach)
    owner, level = _ranges(lowest, supply.step_of(loads + reach) - lowest)
    margins, place = np.unique(supply.levels[level] - loads[owner], return_inverse=True)
    masses = supply.masses[level]
    entry_steps = shares[owner] * np.diff(supply.entries_per_hour)[level] + net_rises[owner] * masses
    deep_risk = float(shares @ supply.probability[lowest])
    deep_entries = float(shares @ supply.entries_per_hour[lowest] + net_rises @ supply.probability[lowest])
    depth = float(shares @ supply.shortfall(loads - reach)) / deep_risk if deep_risk else 1.0
    return Supply(
        np.concatenate([[-reach - max(depth, 1.0)], margins, [reach]]),
        np.append(np.cumsum(np.append([0, deep_risk], np.bincount(place, shares[owner] * masses))), 1),
        np.append(np.cumsum(np.append([0, deep_entries], np.bincount(place, entry_steps))), 0),
    )
