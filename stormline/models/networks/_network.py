"""A network's layout: branches, loads, ties and sources. Failure data is kept apart, in components."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, get_args

import numpy as np
import scipy

from stormline.common import StormlineError
from stormline.models.core import FloatArray, IntArray, check_amount, check_unique, listed, unknown_name

Protection = Literal["none", "breaker", "fuse"]
Disconnect = Literal["none", "upstream", "downstream", "both"]
PROTECTIONS: tuple[Protection, ...] = get_args(Protection)
DISCONNECTS: tuple[Disconnect, ...] = get_args(Disconnect)


@dataclass(frozen=True, slots=True)
class Branch:
    """Where the component of the same name lies. Upstream is towards the source, whichever end is named first."""

    name: str
    from_node: str
    to_node: str
    protection: Protection = "none"  # at the upstream end
    disconnect: Disconnect = "none"
    feeder: str | None = None
    component_class: str | None = None
    length_km: float | None = None
    fails_to_open: float | None = None  # the chance that its protection does, so that the next one up trips


@dataclass(frozen=True, slots=True)
class Load:
    name: str
    node: str
    customers: float = 1
    average_load_kw: float = 0.0
    sectors: Mapping[str, float] = field(default_factory=dict)  # each sector's share of the load
    customers_served: float | None = None  # what it adds to the indices' denominator, if that is not its customers


@dataclass(frozen=True, slots=True)
class Tie:
    """A normally open link. By default it is always there when needed, and can carry any load."""

    name: str
    node_a: str
    node_b: str
    capacity_kw: float | None = None
    unavailability: float | None = None  # the chance that it cannot be closed for a fault

    @property
    def is_perfect(self) -> bool:
        return self.capacity_kw is None and not self.unavailability


@dataclass(frozen=True, eq=False)
class Network:
    """Checked when it is made. Do not change its lists afterwards: make another."""

    branches: Sequence[Branch]
    loads: Sequence[Load]
    sources: Sequence[str]
    ties: Sequence[Tie] = ()
    coordinates: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # of any nodes, in any unit

    def __post_init__(self) -> None:
        for noun, items in (("component", self.branches), ("load", self.loads), ("source", self.sources)):
            if not items:
                raise StormlineError(f"The network has no {noun}. Give it at least one.")
        check_unique((each.name for each in self.branches), "component")
        check_unique((each.name for each in self.loads), "load")
        for branch in self.branches:
            if branch.from_node == branch.to_node:
                raise StormlineError(
                    f"{branch.name} is a loop from {branch.to_node} to itself. Correct one of its ends."
                )
            if branch.protection not in PROTECTIONS:
                raise unknown_name(branch.protection, f"a kind of protection (component {branch.name})", PROTECTIONS)
            if branch.disconnect not in DISCONNECTS:
                raise unknown_name(
                    branch.disconnect, f"a place for a disconnect (component {branch.name})", DISCONNECTS
                )
            if branch.fails_to_open:
                _check_chance(branch.fails_to_open, f"fails_to_open of {branch.name}")
                if branch.protection == "none":
                    raise StormlineError(f"{branch.name} has fails_to_open, but no breaker or fuse. Remove it.")
        for source in self.sources:
            self._check_node(source, "a source")
        for tie in self.ties:
            self._check_node(tie.node_a, f"an end of tie {tie.name}")
            self._check_node(tie.node_b, f"an end of tie {tie.name}")
            _check_chance(tie.unavailability or 0, f"The unavailability of tie {tie.name}")
            check_amount(tie.capacity_kw or 0, f"The capacity of tie {tie.name}")
        for load in self.loads:
            self._check_node(load.node, f"the node of load {load.name}")
            _check_load(load)
        self._check_fed()

    @cached_property
    def node_numbers(self) -> dict[str, int]:
        nodes = dict.fromkeys(node for each in self.branches for node in (each.from_node, each.to_node))
        return {node: number for number, node in enumerate(nodes)}

    @cached_property
    def branch_ends(self) -> IntArray:
        return self.numbered([node for each in self.branches for node in (each.from_node, each.to_node)]).reshape(-1, 2)

    @cached_property
    def tie_ends(self) -> IntArray:
        return self.numbered([node for each in self.ties for node in (each.node_a, each.node_b)]).reshape(-1, 2)

    @cached_property
    def load_nodes(self) -> IntArray:
        return self.numbered([each.node for each in self.loads])

    @cached_property
    def customers(self) -> FloatArray:
        return np.array([each.customers for each in self.loads], dtype=float)

    @cached_property
    def customers_served(self) -> FloatArray:
        return np.array(
            [each.customers if each.customers_served is None else each.customers_served for each in self.loads],
            dtype=float,
        )

    @cached_property
    def load_kw(self) -> FloatArray:
        return np.array([each.average_load_kw for each in self.loads], dtype=float)

    @property
    def branch_names(self) -> list[str]:
        return [each.name for each in self.branches]

    def numbered(self, nodes: Sequence[str]) -> IntArray:
        numbers = self.node_numbers
        return np.array([numbers[node] for node in nodes], dtype=np.int64)

    def _check_node(self, node: str, role: str) -> None:
        if node not in self.node_numbers:
            raise unknown_name(node, f"a node of any component, yet it is {role}", self.node_numbers)

    def _check_fed(self) -> None:
        count = len(self.node_numbers)
        graph = scipy.sparse.coo_array((np.ones(len(self.branches)), self.branch_ends.T), shape=(count, count))
        _, islands = scipy.sparse.csgraph.connected_components(graph, directed=False)
        is_fed = np.isin(islands, islands[self.numbered(self.sources)])
        unfed_loads = [self.loads[index].name for index in np.flatnonzero(~is_fed[self.load_nodes]).tolist()]
        unfed = [self.branches[index].name for index in np.flatnonzero(~is_fed[self.branch_ends[:, 0]]).tolist()]
        if unfed:
            loads = f"load {listed(unfed_loads)} and " if unfed_loads else ""
            raise StormlineError(
                f"No path from a source ({listed(self.sources)}) reaches {loads}component {listed(unfed)}, which "
                "would be unfed. Look for a misspelt node or a missing component, or add a source."
            )


def _check_chance(value: float, what: str) -> None:
    if not 0 <= value <= 1:
        raise StormlineError(f"{what} is {value:g}. Give a chance from 0 to 1: 5 % is 0.05.")


def _check_load(load: Load) -> None:
    check_amount(load.customers, f"The number of customers of {load.name}")
    check_amount(load.customers_served or 0, f"The customers served of {load.name}")
    check_amount(load.average_load_kw, f"The average load of {load.name}")
    for sector, share in load.sectors.items():
        check_amount(share, f"The {sector} share of {load.name}")
    if load.sectors and abs(sum(load.sectors.values()) - 1) > 1e-3:
        raise StormlineError(
            f"The sector shares of load {load.name} add up to {sum(load.sectors.values()):g}. Make them add up to 1."
        )


def neighbours(vertex_count: int, edges: Sequence[Sequence[int]]) -> list[list[tuple[int, int]]]:
    """For each vertex, the vertex at the other end of each of its edges, with that edge's number."""
    found: list[list[tuple[int, int]]] = [[] for _ in range(vertex_count)]
    for number, (one, other) in enumerate(edges):
        found[one].append((other, number))
        found[other].append((one, number))
    return found
