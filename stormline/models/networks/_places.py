"""Where a new device or tie makes sense."""

import math

import numpy as np
import scipy

from stormline.models.core import FloatArray
from stormline.models.networks._improvements import Feeders
from stormline.models.networks._network import Network

_KM_PER_DEGREE = 111.2
_MAX_SCATTER = 2  # between the quartiles of km per drawn unit, in a drawing that is to scale


def device_places(feeders: Feeders) -> dict[str, list[int]]:
    """The branches for each kind of device: those with a length, no protection, and a load or a tie beyond them.

    A recloser goes below no fuse. A fuse goes at the head of a lateral, with no breaker or tie beyond it.
    """
    network, branches = feeders.network, feeders.network.branches
    loads = feeders.sum_below(feeders.load_positions)
    ties = feeders.sum_below(feeders.node_positions[network.tie_ends.ravel()])
    breakers = feeders.sum_below(feeders.positions[[each.protection == "breaker" for each in branches]])
    customers = feeders.sum_below(feeders.load_positions, network.customers)
    is_fused: dict[int, bool] = {-1: False}
    main_lines: dict[int, int] = {}  # of the branches that each feeds, the one with most customers
    for at in feeders.order:
        above = feeders.above[at]
        is_fused[at] = is_fused[above] or branches[at].protection == "fuse"
        if above not in main_lines or (customers[at], -at) > (customers[main_lines[above]], -main_lines[above]):
            main_lines[above] = at
    mains = set(main_lines.values())
    free = [
        at for at, each in enumerate(branches) if each.length_km and each.protection == "none" and loads[at] + ties[at]
    ]
    return {
        "recloser": [at for at in free if not is_fused[at]],
        "fuse": [at for at in free if at not in mains and feeders.above[at] >= 0 and not breakers[at] + ties[at]],
        "switch": [at for at in free if branches[at].disconnect in ("none", "downstream")],
    }


def points_km(network: Network) -> FloatArray | None:
    """Each node's place, NaN if unknown. None unless the lines' lengths bear out one scale for the coordinates."""
    points = np.array(
        [network.coordinates.get(node, (math.nan, math.nan)) for node in network.node_numbers], dtype=float
    )
    lengths = np.array([each.length_km or 0.0 for each in network.branches])
    drawn = np.hypot(*(points[network.branch_ends[:, 0]] - points[network.branch_ends[:, 1]]).T)
    is_usable = (lengths > 0) & (drawn > 0)
    if not is_usable.any():
        return None
    low, middle, high = np.percentile(lengths[is_usable] / drawn[is_usable], [25, 50, 75])
    if (np.nanmax(abs(points), axis=0) <= (180, 90)).all() and 0.4 < middle / _KM_PER_DEGREE < 2:
        points[:, 0] *= math.cos(math.radians(np.nanmean(points[:, 1])))
        return points * _KM_PER_DEGREE
    return points * float(middle) if high < _MAX_SCATTER * low else None


def tie_places(feeders: Feeders, points: FloatArray, max_km: float) -> list[tuple[str, str, float]]:
    """The shortest link, with its km, between each two zones that neither touch nor have a tie already.

    Both ends are at the voltage that has most line, told by the number of transformers above them.
    """
    network = feeders.network
    levels = {-1: 0}
    for at in feeders.order:
        levels[at] = levels[feeders.above[at]] + ("transformer" in (network.branches[at].component_class or "").lower())
    level = np.array([levels[at] for at in range(len(network.branches))])
    lengths = np.array([each.length_km or 0.0 for each in network.branches])
    is_known = np.isfinite(points[feeders.lower_nodes, 0])
    nodes = feeders.lower_nodes[(level == np.bincount(level, lengths).argmax()) & is_known]
    heads, parents = np.zeros(len(feeders.stops), dtype=np.int64), {}
    for at in sorted(feeders.heads):
        parents[at] = int(heads[at])
        heads[at : feeders.stops[at]] = at
    zones = heads[feeders.node_positions]
    taken = {frozenset(pair) for pair in (*parents.items(), *zones[network.tie_ends].tolist())}
    pairs = nodes[scipy.spatial.KDTree(points[nodes]).query_pairs(max_km, output_type="ndarray")]
    pairs = pairs[zones[pairs[:, 0]] != zones[pairs[:, 1]]]
    km = np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T)
    order = np.lexsort((*pairs.T, km))
    names, found = list(network.node_numbers), []
    _, firsts = np.unique(np.sort(zones[pairs[order]]) @ [len(heads), 1], return_index=True)
    for at in order[firsts]:
        if frozenset(zones[pairs[at]].tolist()) not in taken:
            found.append((names[pairs[at, 0]], names[pairs[at, 1]], float(km[at])))
    return found
