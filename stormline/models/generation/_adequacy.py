"""Static reserve: loss of load indices of one area, exactly."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from stormline.common import StormlineError
from stormline.models.core import HOURS_PER_YEAR, FloatArray, check_unique, ratio, unknown_name
from stormline.models.generation._load import CERTAIN, LoadModel, LoadUncertainty, day_starts, load_watts, split_at
from stormline.models.generation._supply import chance_of_entering_loss
from stormline.models.generation._table import CapacityTable, supply_of
from stormline.models.generation._unit import WATTS_PER_MW, GeneratingUnit


class Maintenance(NamedTuple):
    """The unit is away between these hours, counted from the start of the load's period."""

    unit: str
    start_hours: float
    end_hours: float


@dataclass(frozen=True)
class AdequacyIndices:
    """Expected totals over the load's period. Load is lost while capacity is strictly below it."""

    period_hours: float
    lole_hours: float
    lole_days: float | None  # summed over the riskiest moment of each day
    eens_mwh: float
    eir: float
    loss_events: float | None  # None if some unit has no rates

    @property
    def probability(self) -> float:
        return self.lole_hours / self.period_hours

    @property
    def frequency_per_year(self) -> float | None:
        return None if self.loss_events is None else self.loss_events * HOURS_PER_YEAR / self.period_hours

    @property
    def mean_duration_hours(self) -> float | None:
        return ratio(self.lole_hours, self.loss_events or 0)

    @classmethod
    def _of(
        cls,
        load: LoadModel,
        uncertainty: LoadUncertainty,
        hours: float,
        days: float | None,
        energy_mwh: float,
        events: float | None,
    ) -> Self:
        demanded = load.energy_mwh * float(np.dot(uncertainty.factors, uncertainty.probabilities))
        return cls(load.period_hours, hours, days, energy_mwh, 1 - energy_mwh / demanded, events)


@dataclass(frozen=True, eq=False)
class AdequacyResult:
    indices: AdequacyIndices
    table: CapacityTable  # with no unit on maintenance
    daily_risk: FloatArray  # the terms of lole_days
    daily_lole_hours: FloatArray
    daily_eens_mwh: FloatArray


def assess_adequacy(
    units: Sequence[GeneratingUnit],
    load: LoadModel,
    *,
    uncertainty: LoadUncertainty = CERTAIN,
    maintenance: Sequence[Maintenance] = (),
) -> AdequacyResult:
    """LOLE, EENS, frequency and duration. The period repeats, so its last load leads to its first."""
    check_maintenance(units, load, maintenance)
    changes = sorted({0.0, load.period_hours, *(hour for each in maintenance for hour in each[1:])})
    load = split_at(load, changes) if maintenance else load
    first, last = load_watts(load, uncertainty)
    risk, entries, shortfall, at_first, at_last = np.empty((5, *first.shape))
    by_name = {unit.name: unit for unit in units}
    full = table = CapacityTable.of(units)
    away = _away_at(maintenance, changes[-2])
    for name in sorted(away):
        table = table.without_unit(name)
    at_changes = {}
    for start, end in pairwise(changes):
        segments = slice(*np.searchsorted(load.hours, [start, end]))
        was_away, away = away, _away_at(maintenance, start)
        if away != was_away:
            leaving, joining = ([by_name[name] for name in sorted(each)] for each in (away - was_away, was_away - away))
            for unit in leaving:
                table = table.without_unit(unit.name)
            kept, gone, back = map(supply_of, (table, CapacityTable.of(leaving), CapacityTable.of(joining)))
            loads = zip(last[:, segments.start - 1], first[:, segments.start], strict=True)
            at_changes[segments.start] = [chance_of_entering_loss(kept, gone, back, *each) for each in loads]
            for unit in joining:
                table = table.with_unit(unit)
        supply = supply_of(table)
        for case in range(len(first)):
            part = case, segments
            risk[part], entries[part], shortfall[part] = supply.averages(first[part], last[part])
            is_level = np.array_equal(first[part], last[part])
            at_first[part], at_last[part] = [risk[part] if is_level else supply.risk(x[part]) for x in (first, last)]
    steps_up = np.maximum(at_first - np.roll(at_last, 1, axis=1), 0)
    for segment, chances in at_changes.items():
        steps_up[:, segment] = chances
    weights, lengths, days = np.array(uncertainty.probabilities), np.diff(load.hours), day_starts(load)
    events = float(weights @ (entries * lengths + steps_up + np.maximum(at_last - at_first, 0)).sum(axis=1))
    daily_risk = weights @ np.maximum.reduceat(np.maximum(at_first, at_last), days, axis=1)
    daily_hours = np.add.reduceat(weights @ risk * lengths, days)
    daily_energy = np.add.reduceat(weights @ shortfall * lengths, days) / WATTS_PER_MW
    totals = float(daily_hours.sum()), float(daily_risk.sum()), float(daily_energy.sum())
    indices = AdequacyIndices._of(load, uncertainty, *totals, events if full.has_frequencies else None)
    return AdequacyResult(indices, full, daily_risk, daily_hours, daily_energy)


def check_maintenance(units: Sequence[GeneratingUnit], load: LoadModel, maintenance: Sequence[Maintenance]) -> None:
    names = {unit.name: None for unit in units}
    check_unique((unit.name for unit in units), "unit")
    for name, start, end in maintenance:
        if name not in names:
            raise unknown_name(name, "a unit, so it cannot be on maintenance", names)
        if not 0 <= start < end <= load.period_hours:
            raise StormlineError(
                f"The maintenance of {name} runs from hour {start:g} to hour {end:g}. It must end after it starts, "
                f"and lie within the load's {load.period_hours:g} hours. Split one that runs past the end in two."
            )


def _away_at(maintenance: Sequence[Maintenance], hour: float) -> set[str]:
    return {name for name, start, end in maintenance if start <= hour < end}
