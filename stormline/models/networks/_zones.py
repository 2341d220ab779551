"""Which loads a fault in a radial network interrupts, and which of them wait for its repair, in linear time.

A zone is all that connects without passing a breaker, fuse or disconnect. Zones form two trees under a common
root that stands for the sources. In the supply tree a zone's parent feeds it. In the dependence tree its parent
is the nearest zone that it cannot get around, even with every tie closed. A fault interrupts a subtree of the
first, and a subtree of the second waits for the repair. Devices that fail to open and ties that fall short add to
those subtrees, each with its chance.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import scipy

from stormline.common import StormlineError
from stormline.models.core import FloatArray, IntArray, listed
from stormline.models.networks._network import Network, Tie, neighbours
from stormline.models.networks._transfers import Shortfall, shortfalls

_ROOT = 0


@dataclass(frozen=True, eq=False)
class ZoneTree:
    """A tree of zones in which parents have lower numbers, with the subtree that each component's fault reaches."""

    parents: list[int]
    component_zones: IntArray
    load_zones: IntArray

    def onto_loads(self, by_component: FloatArray) -> FloatArray:
        """For each load, the sum over the components whose faults reach it."""
        totals = np.bincount(self.component_zones, by_component, len(self.parents)).tolist()
        for zone, parent in enumerate(self.parents[1:], 1):
            totals[zone] += totals[parent]
        return np.array(totals)[self.load_zones]

    def onto_components(self, by_load: FloatArray) -> FloatArray:
        """For each component, the sum over the loads that its fault reaches."""
        return self._subtree_sums(by_load)[self.component_zones]

    def load_ranges(self) -> tuple[IntArray, IntArray, IntArray]:
        """An order of the loads, and for each component the start and stop in it of the loads reached."""
        order, starts, stops = self.zone_ranges()
        return order, starts[self.component_zones], stops[self.component_zones]

    def zone_ranges(self) -> tuple[IntArray, IntArray, IntArray]:
        """The same for each zone's subtree. A zone's own loads come first in it."""
        sizes = self._subtree_sums(np.ones(len(self.load_zones))).astype(np.int64)
        used = np.bincount(self.load_zones, minlength=len(self.parents)).tolist()
        firsts = [0] * len(self.parents)
        for zone, size in enumerate(sizes.tolist()[1:], 1):
            parent = self.parents[zone]
            firsts[zone] = firsts[parent] + used[parent]
            used[parent] += size
        starts = np.array(firsts, dtype=np.int64)
        order = np.argsort(starts[self.load_zones], kind="stable")
        return order, starts, starts + sizes

    def _subtree_sums(self, by_load: FloatArray) -> FloatArray:
        totals = np.bincount(self.load_zones, by_load, len(self.parents)).tolist()
        for zone in range(len(totals) - 1, 0, -1):
            totals[self.parents[zone]] += totals[zone]
        return np.array(totals)


@dataclass(frozen=True, eq=False)
class SupplyTree(ZoneTree):
    """A component's zone is that of its nearest protection. Sums are expected values."""

    backups: dict[int, tuple[float, int]]  # parents first: the chance of failing to open, and the zone that then trips

    def onto_loads(self, by_component: FloatArray) -> FloatArray:
        if not self.backups:
            return super().onto_loads(by_component)
        tripped = np.bincount(self.component_zones, by_component, len(self.parents)).astype(float)
        for zone, (chance, backup) in reversed(self.backups.items()):
            tripped[backup] += chance * tripped[zone]
            tripped[zone] *= 1 - chance
        return ZoneTree(self.parents, np.arange(len(tripped)), self.load_zones).onto_loads(tripped)

    def onto_components(self, by_load: FloatArray) -> FloatArray:
        reached = self._subtree_sums(by_load)
        for zone, (chance, backup) in self.backups.items():
            reached[zone] += chance * (reached[backup] - reached[zone])
        return reached[self.component_zones]


@dataclass(frozen=True, eq=False)
class DependenceTree(ZoneTree):
    """Sums are expected values."""

    shortfalls: dict[int, list[Shortfall]]

    @cached_property
    def _also_waiting(self) -> Any:
        """The chance, by faulted zone and then by zone."""
        cells = [
            (chance, faulted, zone)
            for faulted, cases in self.shortfalls.items()
            for chance, zones in cases
            for zone in zones
        ]
        chances, *places = zip(*cells, strict=True)
        return scipy.sparse.csr_array((chances, tuple(places)), shape=(len(self.parents),) * 2)

    def onto_loads(self, by_component: FloatArray) -> FloatArray:
        totals = super().onto_loads(by_component)
        if self.shortfalls:
            by_zone = np.bincount(self.component_zones, by_component, len(self.parents))
            totals += (by_zone @ self._also_waiting)[self.load_zones]
        return totals

    def onto_components(self, by_load: FloatArray) -> FloatArray:
        totals = super().onto_components(by_load)
        if self.shortfalls:
            by_zone = np.bincount(self.load_zones, by_load, len(self.parents))
            totals += (self._also_waiting @ by_zone)[self.component_zones]
        return totals

    def load_ranges(self) -> tuple[IntArray, IntArray, IntArray]:
        if self.shortfalls:
            raise StormlineError(
                "A repair plan needs to know who waits for each repair, so its ties can have no capacity_kw or "
                "unavailability. Remove those, or the ties that cannot be relied on."
            )
        return super().load_ranges()


@dataclass(frozen=True, eq=False)
class Zones:
    interrupted: SupplyTree
    waiting: DependenceTree
    node_feeders: list[str | None]
    component_feeders: list[str]

    def onto_loads(self, if_switched: FloatArray, if_waiting: FloatArray) -> FloatArray:
        """For each load, the sum of one or the other over the faults that interrupt it."""
        switched = np.maximum(self.interrupted.onto_loads(if_switched) - self.waiting.onto_loads(if_switched), 0)
        return switched + self.waiting.onto_loads(if_waiting)


_known: WeakKeyDictionary[Network, Zones] = WeakKeyDictionary()


def find_zones(network: Network) -> Zones:
    """Found once for each network, however many draws or points of a sweep use it."""
    if network not in _known:
        _known[network] = _find_zones(network)
    return _known[network]


def _find_zones(network: Network) -> Zones:
    """A component without a feeder takes the one above it; at a source it starts a feeder of its own name."""
    branches = network.branches
    node_count = len(network.node_numbers)
    adjacent = neighbours(node_count, network.branch_ends.tolist())
    parents, labels = [_ROOT], [-1]
    chances: list[float | None] = [0.0]
    node_zones, component_zones = [-1] * node_count, [-1] * len(branches)
    node_feeders: list[str | None] = [None] * node_count
    component_feeders = [""] * len(branches)
    came_by: dict[int, tuple[int, int]] = {}

    def new_zone(parent: int, fails_to_open: float | None, label: int) -> int:
        chances.append(fails_to_open)
        labels.append(label)
        parents.append(parent)
        return len(parents) - 1

    queue = list(dict.fromkeys(network.numbered(network.sources).tolist()))
    for source in queue:
        node_zones[source] = new_zone(_ROOT, 0.0, -1)  # a fault that nothing clears trips the source
    for node in queue:
        for below, index in adjacent[node]:
            if component_zones[index] >= 0:
                continue
            if node_zones[below] >= 0:
                raise _loop_error(network, came_by, index, node, below)
            branch, zone = branches[index], node_zones[node]
            if branch.protection != "none" or branch.disconnect in ("upstream", "both"):
                zone = new_zone(zone, None if branch.protection == "none" else branch.fails_to_open or 0.0, 2 * index)
            component_zones[index] = zone
            node_zones[below] = (
                new_zone(zone, None, 2 * index + 1) if branch.disconnect in ("downstream", "both") else zone
            )
            node_feeders[below] = component_feeders[index] = branch.feeder or node_feeders[node] or branch.name
            came_by[below] = (node, index)
            queue.append(below)

    of_nodes, of_components = np.array(node_zones, dtype=np.int64), np.array(component_zones, dtype=np.int64)
    of_loads, of_ties = of_nodes[network.load_nodes], of_nodes[network.tie_ends].tolist()
    return Zones(
        supply_tree(parents, chances, of_components, of_loads),
        dependence_tree(parents, labels, of_components, of_loads, network.load_kw, network.ties, of_ties),
        node_feeders,
        component_feeders,
    )


def supply_tree(
    parents: list[int], fails_to_open: Sequence[float | None], of_components: IntArray, of_loads: IntArray
) -> SupplyTree:
    """``fails_to_open`` is None for a zone that no protection heads."""
    protectors: list[int] = []
    backups = {}
    for zone, (parent, chance) in enumerate(zip(parents, fails_to_open, strict=True)):
        protectors.append(protectors[parent] if chance is None else zone)
        if chance:
            backups[zone] = chance, protectors[parent]
    return SupplyTree(parents, np.array(protectors, dtype=np.int64)[of_components], of_loads, backups)


def dependence_tree(
    parents: list[int],
    labels: Sequence[int],
    of_components: IntArray,
    of_loads: IntArray,
    load_kw: FloatArray,
    ties: Sequence[Tie],
    of_ties: Sequence[Sequence[int]],
) -> DependenceTree:
    """``labels`` order the zones whatever their numbers: twice the index of the branch at whose top each begins."""
    short = {}
    if not all(tie.is_perfect for tie in ties):
        short = shortfalls(parents, labels, np.bincount(of_loads, load_kw, len(parents)).tolist(), ties, of_ties)
    return DependenceTree(_dependence(parents, of_ties), of_components, of_loads, short)


def _dependence(parents: list[int], ties: Sequence[Sequence[int]]) -> list[int]:
    """Each zone's nearest cut vertex towards the root, by the low points of Hopcroft and Tarjan (1973)."""
    if not ties:
        return parents
    adjacent = neighbours(len(parents), [*list(enumerate(parents))[1:], *ties])
    visited_at, lowest, reached_from = [-1] * len(parents), [0] * len(parents), [_ROOT] * len(parents)
    visited_at[_ROOT] = 0
    order = [_ROOT]
    stack = [(_ROOT, iter(adjacent[_ROOT]))]
    while stack:
        zone, remaining = stack[-1]
        for other, _ in remaining:
            if visited_at[other] < 0:
                visited_at[other] = lowest[other] = len(order)
                reached_from[other] = zone
                order.append(other)
                stack.append((other, iter(adjacent[other])))
                break
            lowest[zone] = min(lowest[zone], visited_at[other])
        else:
            stack.pop()
            lowest[reached_from[zone]] = min(lowest[reached_from[zone]], lowest[zone])
    depends_on = [_ROOT] * len(parents)
    for zone in order[1:]:
        above = reached_from[zone]
        depends_on[zone] = above if lowest[zone] >= visited_at[above] else depends_on[above]
    return depends_on


def _loop_error(network: Network, came_by: dict[int, tuple[int, int]], closing: int, *ends: int) -> StormlineError:
    loop = {closing}
    for node in ends:
        while node in came_by:
            node, index = came_by[node]
            loop ^= {index}  # what both paths to the source share is not in the loop
    return StormlineError(
        f"Components {listed((network.branches[index].name for index in sorted(loop)), 20)} form a loop, or join two "
        "sources, and a radial study allows neither. Move the normally open one to the ties, or study the network "
        "as meshed."
    )
