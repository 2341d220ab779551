"""A network as the arrays that the kernels take."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stormline.models.core import IntArray
from stormline.models.networks import Network, Zones


class RadialLayout(NamedTuple):
    """A mode interrupts the loads ``order[first:stop]``. Those whose position is in its waiting range await repair."""

    order: IntArray
    firsts: IntArray
    stops: IntArray
    waiting_positions: IntArray
    waiting_firsts: IntArray
    waiting_stops: IntArray


class MeshedLayout(NamedTuple):
    edge_offsets: IntArray  # each node's range in the next two
    edge_targets: IntArray
    edge_components: IntArray
    sources: IntArray
    load_nodes: IntArray
    mode_components: IntArray
    component_count: int


def radial_layout(zones: Zones, mode_components: IntArray) -> RadialLayout:
    order, firsts, stops = zones.interrupted.load_ranges()
    waiting_order, waiting_firsts, waiting_stops = zones.waiting.zone_ranges()
    faulted = zones.waiting.component_zones[mode_components]
    return RadialLayout(
        order,
        firsts[mode_components],
        stops[mode_components],
        np.argsort(waiting_order),
        waiting_firsts[faulted],
        waiting_stops[faulted],
    )


def meshed_layout(network: Network, mode_components: IntArray) -> MeshedLayout:
    count = len(network.branches)
    return _graph(
        np.concatenate([network.branch_ends, network.tie_ends]),
        np.r_[np.arange(count), np.full(len(network.ties), count)],
        np.unique(network.numbered(network.sources)),
        network.load_nodes,
        mode_components,
        count,
    )


def cut_set_layout(cut_sets: Sequence[Sequence[int]], mode_components: IntArray, count: int) -> MeshedLayout:
    """The cut sets in series, each with its components in parallel, from a source to one load."""
    ends = np.array([(step, step + 1) for step, cut in enumerate(cut_sets) for _ in cut])
    return _graph(ends, np.concatenate(cut_sets), np.array([0]), np.array([len(cut_sets)]), mode_components, count)


def _graph(
    ends: IntArray, components: IntArray, sources: IntArray, load_nodes: IntArray, mode_components: IntArray, count: int
) -> MeshedLayout:
    origins = ends.ravel()
    order = np.argsort(origins, kind="stable")
    offsets = np.r_[0, np.bincount(origins).cumsum()]
    targets, edge_components = ends[:, ::-1].ravel()[order], np.repeat(components, 2)[order]
    return MeshedLayout(offsets, targets, edge_components, sources, load_nodes, mode_components, count)
