"""The capacity outage table, with frequencies, built and unbuilt one unit at a time."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from stormline.models.core import HOURS_PER_YEAR, FloatArray, unknown_name
from stormline.models.generation._supply import Supply
from stormline.models.generation._unit import WATTS_PER_MW, GeneratingUnit, watts

_NEGLIGIBLE = 1e-30  # less likely outages are dropped, which keeps a large fleet's table short
_MAX_ROWS = 600_000
_MAX_UNEVEN_ROWS = 100_000
_ROWS_IN_CACHE = 8192  # also too few for the linear algebra library to start its threads
_MAX_ERROR_GROWTH = 1e6


class _Terms(NamedTuple):
    """P'(x) = Σ chance P(x − outage) and f'(x) = Σ chance f(x − outage) + flow P(x − outage)."""

    outages: list[int]  # watts, rising
    chances: list[float]
    flows: list[float]  # per hour: into the outage from smaller ones, less that out of it to larger ones


@dataclass(frozen=True, eq=False)
class CapacityTable:
    """The probability and frequency of having at least so much capacity on forced outage. Make one with `of`."""

    units: tuple[GeneratingUnit, ...]
    rounded_to_mw: float | None  # set if the exact table would be too long, so that outages were rounded
    _step: int  # watts from row to row; 0 if they are unevenly spaced
    _outages: FloatArray
    _rows: FloatArray  # probability, and entries per hour
    _error_growth: float = 1.0

    @classmethod
    def of(cls, units: Sequence[GeneratingUnit], *, finest_mw: float = 0.0) -> Self:
        """Exact where it can be. With ``finest_mw``, outages are rounded if rows would be closer than that."""
        terms = [_terms(unit, 1) for unit in units]
        step = math.gcd(*(outage for each in terms for outage in each.outages)) or 1
        finest = max(_reach(terms) / _MAX_ROWS, finest_mw * WATTS_PER_MW)
        rounded_to_mw = None
        if step < finest:
            if not finest_mw and (uneven := _uneven_rows(terms)):
                return cls(tuple(units), None, 0, *uneven)
            step = min(size for power in range(15) for digit in (1, 2, 5) if (size := digit * 10**power) >= finest)
            terms, rounded_to_mw = [_terms(unit, step) for unit in units], step / WATTS_PER_MW
        rows = np.array([[1.0], [0.0]])
        for each in sorted(terms, key=lambda each: each.outages[-1]):
            rows = _add(rows, each, step)
        return cls(tuple(units), rounded_to_mw, step, _even_outages(rows, step), rows)

    def with_unit(self, unit: GeneratingUnit) -> Self:
        units, terms = (*self.units, unit), self._terms_of(unit)
        if terms is None or self._rows.shape[1] + terms.outages[-1] // self._step > 2 * _MAX_ROWS:
            return self.of(units)
        return self._with_rows(units, _add(self._rows, terms, self._step), self._error_growth)

    def without_unit(self, name: str) -> Self:
        """Inverts the addition. That magnifies rounding errors, so the table is rebuilt before they could matter."""
        names = [unit.name for unit in self.units]
        if name not in names:
            raise unknown_name(name, "a unit of the table", names)
        at = names.index(name)
        units, terms = self.units[:at] + self.units[at + 1 :], self._terms_of(self.units[at])
        margin = 2 * terms.chances[0] - 1 if terms else 0
        if terms is None or margin * _MAX_ERROR_GROWTH < self._error_growth:
            return self.of(units)
        rows = _remove(self._rows, terms, self._step)
        # Beyond the largest outage that the other units can have, there is only rounding error.
        largest = int(np.ceil(watts([unit.capacity_mw for unit in units]) / self._step).sum())
        return self._with_rows(units, rows[:, : largest + 1], self._error_growth / margin)

    @cached_property
    def installed_mw(self) -> float:
        return float(watts([unit.capacity_mw for unit in self.units]).sum()) / WATTS_PER_MW

    @property
    def has_frequencies(self) -> bool:
        return all(unit.transitions_per_hour is not None for unit in self.units)

    @property
    def outages_mw(self) -> FloatArray:
        """The outages that can occur."""
        can_occur = self._rows[0] > np.append(self._rows[0, 1:], 0) * (1 + 1e-12)
        return np.asarray(self._outages[can_occur] / WATTS_PER_MW)

    def probability(self, outage_mw: ArrayLike) -> FloatArray:
        """Of an outage of at least this size."""
        return np.asarray(np.clip(_at_least(self._outages, self._rows, watts(outage_mw))[0], 0, 1))

    def frequency_per_year(self, outage_mw: ArrayLike) -> FloatArray:
        """How often the outage grows to at least this size. NaN if some unit has no rates."""
        entries = np.maximum(_at_least(self._outages, self._rows, watts(outage_mw))[1], 0)
        return np.asarray(entries * (HOURS_PER_YEAR if self.has_frequencies else np.nan))

    @cached_property
    def _supply(self) -> Supply:
        probability, entries = np.maximum(np.pad(self._rows[:, ::-1], ((0, 0), (1, 0))), 0)
        levels = np.maximum(watts(self.installed_mw) - self._outages[::-1], 0)  # rounded outages can overshoot
        return Supply(levels, np.minimum(probability, 1), entries)

    def _terms_of(self, unit: GeneratingUnit) -> _Terms | None:
        """None unless the unit's outages fall on the rows."""
        terms = _terms(unit, self._step if self.rounded_to_mw else 1)
        return terms if self._step and not any(outage % self._step for outage in terms.outages) else None

    def _with_rows(self, units: tuple[GeneratingUnit, ...], rows: FloatArray, error_growth: float) -> Self:
        outages = _even_outages(rows, self._step)
        return replace(self, units=units, _outages=outages, _rows=rows, _error_growth=error_growth)


def supply_of(table: CapacityTable) -> Supply:
    return table._supply


def _terms(unit: GeneratingUnit, step: int) -> _Terms:
    full = round(unit.capacity_mw * WATTS_PER_MW)
    outages = [round((full - round(each * WATTS_PER_MW)) / step) * step for each in unit.available_mw]
    total = sum(unit.probabilities)
    chances: dict[int, float] = defaultdict(float)
    flows: dict[int, float] = defaultdict(float)
    for state, (outage, chance) in enumerate(zip(outages, unit.probabilities, strict=True)):
        chances[outage] += chance / total
        for target, rate in enumerate(unit.transitions_per_hour[state] if unit.transitions_per_hour else ()):
            if outages[target] > outage:
                flows[outages[target]] += chance * rate
                flows[outage] -= chance * rate
    sizes = sorted(chances)
    return _Terms(sizes, [chances[each] for each in sizes], [flows[each] for each in sizes])


def _reach(terms: list[_Terms]) -> float:
    """An outage, in watts, that is all but never exceeded (Bernstein's inequality)."""
    mean = variance = largest = total = 0.0
    for outages, chances, _ in terms:
        own = sum(outage * chance for outage, chance in zip(outages, chances, strict=True))
        variance += sum((outage - own) ** 2 * chance for outage, chance in zip(outages, chances, strict=True))
        mean, largest, total = mean + own, max(largest, outages[-1]), total + outages[-1]
    exponent = -math.log(_NEGLIGIBLE)
    linear = exponent * largest / 3
    return min(total, mean + linear + math.sqrt(linear**2 + 2 * exponent * variance))


def _even_outages(rows: FloatArray, step: int) -> FloatArray:
    return np.arange(0, rows.shape[1] * step, step).astype(np.float64)


def _mixing(chance: float, flow: float) -> FloatArray:
    return np.array([[chance, 0.0], [flow, chance]])


def _add(rows: FloatArray, terms: _Terms, step: int) -> FloatArray:
    count = rows.shape[1]
    added = np.zeros((2, count + terms.outages[-1] // step))
    for outage, chance, flow in zip(*terms, strict=True):
        shift = outage // step
        added[0, :shift] += chance  # P = 1 and f = 0 below the first row
        added[1, :shift] += flow
        mixing, target = _mixing(chance, flow), added[:, shift : shift + count]
        for start in range(0, count, _ROWS_IN_CACHE):
            target[:, start : start + _ROWS_IN_CACHE] += mixing @ rows[:, start : start + _ROWS_IN_CACHE]
    added[:, 0] = 1, 0
    return added[:, : added.shape[1] - int(np.argmax(added[0, ::-1] > _NEGLIGIBLE))]


def _remove(rows: FloatArray, terms: _Terms, step: int) -> FloatArray:
    """Solves the addition for the earlier table, in blocks as long as the unit's smallest outage."""
    shifts = [outage // step for outage in terms.outages[1:]]
    if not shifts:
        return rows
    count, lead = rows.shape[1], shifts[-1]
    earlier = np.zeros((2, lead + count))
    earlier[0, :lead] = 1
    undo = np.linalg.inv(_mixing(terms.chances[0], terms.flows[0]))
    mixings = [undo @ _mixing(*each) for each in zip(terms.chances[1:], terms.flows[1:], strict=True)]
    earlier[:, lead:] = undo @ rows
    for start in range(lead, lead + count, shifts[0]):
        stop = min(start + shifts[0], lead + count)
        for shift, mixing in zip(shifts, mixings, strict=True):
            earlier[:, start:stop] -= mixing @ earlier[:, start - shift : stop - shift]
    earlier[:, lead] = 1, 0
    return earlier[:, lead:]


def _at_least(outages: FloatArray, rows: FloatArray, wanted: FloatArray) -> FloatArray:
    return np.pad(rows, ((0, 0), (0, 1)))[:, np.searchsorted(outages, wanted)]


def _uneven_rows(terms: list[_Terms]) -> tuple[FloatArray, FloatArray] | None:
    """A row for each outage that can occur, unless there are too many."""
    outages, rows = np.zeros(1), np.array([[1.0], [0.0]])
    for each in terms:
        earlier: Callable[[FloatArray], FloatArray] = partial(_at_least, outages, rows)
        outages = np.unique(np.add.outer(np.array(each.outages, dtype=float), outages))
        if len(outages) > _MAX_UNEVEN_ROWS:
            return None
        rows = np.sum([_mixing(p, flow) @ earlier(outages - size) for size, p, flow in zip(*each, strict=True)], axis=0)
        is_kept = rows[0] > _NEGLIGIBLE
        outages, rows = outages[is_kept], rows[:, is_kept]
    return outages, rows
