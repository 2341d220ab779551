"""What devices, ties and better lines would save on a radial network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stormline.models.core import Component, FloatArray, IntArray, WeatherChain, pick, rate_tables
from stormline.models.networks._damage import DamageFunction, load_by_sector
from stormline.models.networks._network import Network, Protection, Tie, neighbours
from stormline.models.networks._radial import switching_by_state
from stormline.models.networks._zones import dependence_tree, find_zones, supply_tree

MEASURES = ("saifi", "saidi_hours", "ecost")


@dataclass(frozen=True, eq=False)
class Improvement:
    """A tie; or, on a branch, a component in place of its own, or else a device at its upstream end."""

    kind: str
    price: float
    branch: int = -1
    protection: Protection = "none"  # a device without any is a switch
    fails_to_open: float = 0.0
    component: Component | None = None
    tie: Tie | None = None

    @property
    def slot(self) -> object:
        """Two with the same slot exclude each other."""
        return self.tie or (self.branch, self.component is None)


def improved(
    network: Network, components: Sequence[Component], changes: Sequence[Improvement]
) -> tuple[Network, list[Component]]:
    branches, parts = list(network.branches), pick(components, network.branch_names)
    for each in changes:
        if each.component:
            parts[each.branch] = each.component
        elif each.protection != "none":
            branches[each.branch] = replace(
                branches[each.branch], protection=each.protection, fails_to_open=each.fails_to_open
            )
        elif each.tie is None:
            is_alone = branches[each.branch].disconnect in ("none", "upstream")
            branches[each.branch] = replace(branches[each.branch], disconnect="upstream" if is_alone else "both")
    return replace(network, branches=branches, ties=[*network.ties, *(c.tie for c in changes if c.tie)]), parts


class Feeders:
    """A radial network in depth-first order, so that all that lies below a branch is one range of positions.

    Each branch takes a position, and the node below it the next.
    """

    def __init__(self, network: Network) -> None:
        find_zones(network)  # names any loop
        self.network, count = network, len(network.branches)
        adjacent = neighbours(len(network.node_numbers), network.branch_ends.tolist())
        self.node_positions = np.zeros(len(adjacent), dtype=np.int64)
        self.positions = np.zeros(count, dtype=np.int64)
        self.lower_nodes = np.zeros(count, dtype=np.int64)
        self.above = [-1] * count  # the branch that feeds each
        self.order: list[int] = []
        # By the position at which a zone begins: its protection's chance of failing (None without any), and its label.
        self.heads: dict[int, tuple[float | None, int]] = {}
        parents = [-1]
        pending = [(node, -1, 0) for node in dict.fromkeys(network.numbered(network.sources).tolist())]
        while pending:
            node, index, parent = pending.pop()
            at = len(parents)
            if index < 0:
                self.heads[at] = 0.0, -1
                parents.append(parent)
            else:
                branch = network.branches[index]
                if branch.protection != "none" or branch.disconnect in ("upstream", "both"):
                    self.heads[at] = None if branch.protection == "none" else branch.fails_to_open or 0.0, 2 * index
                if branch.disconnect in ("downstream", "both"):
                    self.heads[at + 1] = None, 2 * index + 1
                self.positions[index], self.lower_nodes[index] = at, node
                self.order.append(index)
                parents += [parent, at]
            self.node_positions[node] = len(parents) - 1
            for below, edge in adjacent[node]:
                if edge != index:
                    self.above[edge] = index
                    pending.append((below, edge, len(parents) - 1))
        self.stops = list(range(1, len(parents) + 1))
        for at in range(len(parents) - 1, 0, -1):
            self.stops[parents[at]] = max(self.stops[parents[at]], self.stops[at])

    def sum_below(self, positions: IntArray, values: FloatArray | None = None) -> FloatArray:
        """For each branch, the sum or the count of what lies at or below it."""
        sums = np.r_[0.0, np.bincount(positions, values, len(self.stops)).cumsum()]
        found: FloatArray = sums[np.array(self.stops)[self.positions]] - sums[self.positions]
        return found

    def reach(self, changes: Sequence[Improvement], by_load: Sequence[FloatArray]) -> FloatArray:
        """With these devices and ties, how much of each quantity a fault of each branch interrupts and keeps waiting.

        The axes are: interrupted or waiting, the quantity, and the branch.
        """
        network, heads = self.network, dict(self.heads)
        for each in changes:
            if each.tie is None and each.component is None:
                at = int(self.positions[each.branch])
                chance = heads.get(at, (None,))[0] if each.protection == "none" else each.fails_to_open
                heads[at] = chance, 2 * each.branch
        zones, parents = np.zeros(len(self.stops), dtype=np.int64), [0]
        starts = sorted(heads)
        for zone, at in enumerate(starts, 1):
            parents.append(int(zones[at]))
            zones[at : self.stops[at]] = zone
        chances, labels = zip((0.0, -1), *(heads[at] for at in starts), strict=True)
        ties = [*network.ties, *(each.tie for each in changes if each.tie)]
        ends = network.numbered([node for tie in ties for node in (tie.node_a, tie.node_b)]).reshape(-1, 2)
        of_branches, of_loads = zones[self.positions], zones[self.load_positions]
        of_ties = zones[self.node_positions[ends]].tolist()
        trees = (
            supply_tree(parents, chances, of_branches, of_loads),
            dependence_tree(parents, labels, of_branches, of_loads, network.load_kw, ties, of_ties),
        )
        return np.array([[tree.onto_components(values) for values in by_load] for tree in trees])

    @cached_property
    def load_positions(self) -> IntArray:
        return self.node_positions[self.network.load_nodes]


class Appraisal:
    """The model of `analyse_radial`, arranged so that a change costs one pass over the zones.

    A figure has two axes: MEASURES, and normal weather or all the rest.
    """

    def __init__(
        self,
        feeders: Feeders,
        components: Sequence[Component],
        weather: WeatherChain,
        switching_hours: float | Mapping[str, float],
        damage: Mapping[str, DamageFunction] | None = None,
    ) -> None:
        network = feeders.network
        self.feeders, self._weather, self._switching = feeders, weather, switching_by_state(switching_hours, weather)
        self._sectors = [] if damage is None else load_by_sector(network.loads, damage)
        self._by_load = [network.customers / (network.customers_served.sum() or 1), *(kw for _, kw in self._sectors)]
        self._weights = self._weigh(pick(components, network.branch_names))
        self._reach = feeders.reach((), self._by_load)

    def saving(self, changes: Sequence[Improvement]) -> FloatArray:
        """Of all these together."""
        reach = self.reach(changes)
        lines = [each for each in changes if each.component]
        found: FloatArray = np.tensordot(self._weights, self._reach - reach, 3)
        return found + self.line_savings(lines, self.line_gains(lines), reach).sum(axis=-1) if lines else found

    def savings(self, candidates: Sequence[Improvement]) -> FloatArray:
        """Of each alone, along the first axis."""
        found = np.zeros((len(candidates), len(MEASURES), 2))
        is_line = np.array([each.component is not None for each in candidates], dtype=bool)
        if lines := [each for each in candidates if each.component]:
            found[is_line] = np.moveaxis(self.line_savings(lines, self.line_gains(lines), self._reach), -1, 0)
        for at in np.flatnonzero(~is_line).tolist():
            found[at] = self.saving([candidates[at]])
        whole = np.tensordot(self._weights, self._reach, 3)
        return np.where(abs(found) > 1e-12 * abs(whole), found, 0.0)  # rounding is no saving

    def reach(self, changes: Sequence[Improvement]) -> FloatArray:
        return self.feeders.reach(changes, self._by_load)

    def layout_saving(self, reach: FloatArray, measure: int) -> float:
        """In all weather, with the lines as they are."""
        return float(np.tensordot(self._weights[measure], self._reach - reach, 3).sum())

    def line_gains(self, lines: Sequence[Improvement]) -> FloatArray:
        better = self._weigh([each.component for each in lines if each.component])
        return self._weights[..., [each.branch for each in lines]] - better

    def line_savings(self, lines: Sequence[Improvement], gains: FloatArray, reach: FloatArray) -> FloatArray:
        found: FloatArray = (gains * reach[..., [each.branch for each in lines]]).sum(axis=(-3, -2))
        return found

    def _weigh(self, components: Sequence[Component]) -> FloatArray:
        """What a unit of reach adds to a figure: the axes of a figure, then those of `Feeders.reach`."""
        rates, hours = rate_tables(components, self._weather)
        failures, hours = rates * self._weather.time_shares, self._weather.outage_hours(hours)
        weights = np.zeros((len(MEASURES), 2, 2, len(self._by_load), len(components)))

        def put(measure: int, quantity: int, switched: FloatArray, waiting: FloatArray) -> None:
            for part, each in enumerate((failures * switched, failures * (waiting - switched))):
                weights[measure, :, part, quantity] = each[:, 0], each[:, 1:].sum(axis=1)

        put(0, 0, np.ones(1), np.ones(1))
        put(1, 0, self._switching, hours)
        for quantity, (cost, _) in enumerate(self._sectors, 1):
            put(2, quantity, cost.log_log(self._switching), cost.log_log(hours))
        return weights
