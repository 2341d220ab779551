"""The set of improvements that saves most within a budget.

Devices and ties change each other's worth, so their sets are listed. Given one such layout the lines' savings add
up, and the best use of the money left is a knapsack problem.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from stormline.models.core import FloatArray
from stormline.models.networks._improvements import MEASURES, Appraisal, Improvement
from stormline.models.networks._knapsack import best_choices, relaxed

_Layout = tuple[Improvement, ...]
_MAX_KNAPSACKS = 200
_MAX_KNAPSACK_NODES = 2000  # limits are counts, not seconds, so that every machine finds the same set
_SLACK = 1e-9


@dataclass(frozen=True)
class BestSet:
    chosen: list[Improvement]
    is_proven_best: bool


def best_within(
    appraisal: Appraisal, candidates: Sequence[Improvement], budget: float, measure: str, most_layouts: int = 20_000
) -> BestSet:
    """With more than ``most_layouts`` affordable layouts, only those on two greedy paths are tried."""
    budget *= 1 + _SLACK
    row = MEASURES.index(measure)
    affordable = sorted((each for each in candidates if each.price <= budget), key=lambda each: each.price)
    devices = [each for each in affordable if each.component is None]
    lines = _Lines(appraisal, [each for each in affordable if each.component], row)
    layouts = list(islice(_layouts(devices, budget), most_layouts + 1))
    is_proven = len(layouts) <= most_layouts
    if not is_proven:
        alone = [appraisal.layout_saving(appraisal.reach([each]), row) for each in devices]
        paths = (_greedy(appraisal, devices, alone, budget, row, power) for power in (1, 0))
        layouts = [(), *(layout for path in paths for layout in path)]

    bounds = []
    for layout in layouts:
        reach, left = appraisal.reach(layout), budget - sum(each.price for each in layout)
        bounds.append((appraisal.layout_saving(reach, row) + lines.bound(reach, left), left, layout))
    bounds.sort(key=lambda each: (-float(f"{each[0]:.11e}"), -each[1]))  # of equals, the cheapest first
    best, chosen = 0.0, list[Improvement]()
    for tried, (bound, left, layout) in enumerate(bounds):
        if bound <= best * (1 + _SLACK):
            break
        if tried == (_MAX_KNAPSACKS if is_proven else 3) and len(lines.lines) > 100:
            return BestSet(chosen, False)
        reach = appraisal.reach(layout)
        saved = appraisal.layout_saving(reach, row)
        more, picked, is_exact = lines.best(reach, left)
        is_proven &= is_exact
        if saved + more > best * (1 + _SLACK):
            best, chosen = saved + more, [*layout, *picked]
    return BestSet(chosen, is_proven)


def _layouts(devices: Sequence[Improvement], budget: float) -> Iterator[_Layout]:
    """Every affordable set, the smaller first. The devices are in order of price."""
    found: list[tuple[_Layout, int, float]] = [((), 0, budget)]
    yield ()
    for layout, first, left in found:
        slots = {each.slot for each in layout}
        for at in range(first, len(devices)):
            if devices[at].price > left:
                break
            if devices[at].slot not in slots:
                found.append(((*layout, devices[at]), at + 1, left - devices[at].price))
                yield found[-1][0]


def _greedy(
    appraisal: Appraisal, devices: Sequence[Improvement], alone: Sequence[float], left: float, row: int, power: int
) -> Iterator[_Layout]:
    """Adds whichever saves most per price ** power. A device is appraised again only when it heads the queue."""
    queue = [(-alone[at] / each.price**power, at, 0, alone[at]) for at, each in enumerate(devices) if not each.tie]
    ties = [at for at, each in enumerate(devices) if each.tie]
    layout: _Layout = ()
    saved = 0.0
    while True:
        # A new switch can make a tie worth more, so ties are always appraised again.
        queue = [each for each in queue if not devices[each[1]].tie] + [(-math.inf, at, -1, 0.0) for at in ties]
        heapq.heapify(queue)
        slots = {each.slot for each in layout}
        while queue:
            _, at, size, total = heapq.heappop(queue)
            if (device := devices[at]).price > left or device.slot in slots:
                continue
            if size == len(layout):
                break
            total = appraisal.layout_saving(appraisal.reach([*layout, device]), row)
            heapq.heappush(queue, ((saved - total) / device.price**power, at, len(layout), total))
        else:
            return
        if total <= saved * (1 + _SLACK):
            return
        layout, saved, left = (*layout, device), total, left - device.price
        yield layout


class _Lines:
    """The choice of lines to improve, each in one way at most."""

    def __init__(self, appraisal: Appraisal, lines: list[Improvement], row: int) -> None:
        self.lines, self.prices = lines, np.array([each.price for each in lines])
        self.branches = np.array([each.branch for each in lines], dtype=np.int64)
        self.gains = appraisal.line_gains(lines)[row].sum(axis=0)

    def bound(self, reach: FloatArray, budget: float) -> float:
        return relaxed(self._values(reach, budget), self.prices, self.branches, budget)[0] if self.lines else 0.0

    def best(self, reach: FloatArray, budget: float) -> tuple[float, list[Improvement], bool]:
        """The saving, the lines, and whether no choice is better."""
        values = self._values(reach, budget)
        picked, is_proven_best = best_choices(values, self.prices, self.branches, budget)
        return float(values[picked].sum()), [self.lines[at] for at in picked], is_proven_best

    def _values(self, reach: FloatArray, budget: float) -> FloatArray:
        values = (self.gains * reach[..., self.branches]).sum(axis=(0, 1))
        return np.where((values > 0) & (self.prices <= budget), values, 0.0)
