"""Minimal cut sets, found from a network's topology."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from stormline.common import StormlineError
from stormline.models.core import check_amount
from stormline.models.networks._network import Network, neighbours

MAX_PATH_SEARCHES = 200_000  # for one load


def minimal_only(cut_sets: Iterable[Sequence[str]]) -> list[tuple[str, ...]]:
    """Without repeats and without any set that contains another. The smallest come first."""
    kept: dict[frozenset[str], tuple[str, ...]] = {}
    for cut in sorted((tuple(dict.fromkeys(cut)) for cut in cut_sets), key=len):
        if not cut:
            raise StormlineError("A cut set is empty. Name its components, or remove it.")
        members = frozenset(cut)
        if 2 ** len(cut) < len(kept):
            subsets = (frozenset(part) for size in range(len(cut)) for part in combinations(cut, size + 1))
            is_covered = any(subset in kept for subset in subsets)
        else:
            is_covered = any(earlier <= members for earlier in kept)
        if not is_covered:
            kept[members] = cut
    return list(kept.values())


def minimal_cut_sets(network: Network, max_order: int = 3) -> dict[str, list[tuple[str, ...]]]:
    """For each load, the minimal sets of at most ``max_order`` components whose loss parts it from every source.

    Power flows either way through a component. Nodes and ties never fail, and ties count as closed.
    """
    return {load: cuts for load, cuts, _ in search_cut_sets(network, max_order)}


def search_cut_sets(
    network: Network, max_order: int
) -> Iterator[tuple[str, list[tuple[str, ...]], Iterator[tuple[str, ...]]]]:
    """Each load, its cut sets, and sets of one more component, of which every larger cut set holds at least one."""
    check_amount(max_order, "max_order", allow_zero=False)
    edges = [*network.branch_ends.tolist(), *network.tie_ends.tolist()]
    adjacent = neighbours(len(network.node_numbers), edges)
    sources = set(network.numbered(network.sources).tolist())
    ties = frozenset(range(len(network.branches), len(edges)))
    names = network.branch_names
    for load, node in zip(network.loads, network.load_nodes.tolist(), strict=True):
        cuts, unfinished = [], []
        # Every cut set breaks every path. So take one path, and branch on which of its edges is the first to fail.
        pending: list[tuple[frozenset[int], frozenset[int]]] = [(frozenset(), ties)]
        searches = 0
        while pending:
            failed, spared = pending.pop()
            if (searches := searches + 1) > MAX_PATH_SEARCHES:
                raise StormlineError(
                    f"The search for cut sets of {load.name} up to order {max_order} passed its limit of "
                    f'{MAX_PATH_SEARCHES:,} paths. Lower max_order, or use kind = "simulation".'
                )
            path = _shortest_path(adjacent, node, sources, failed)
            if path is None:
                cuts.append(sorted(failed))
                continue
            fallible = [edge for edge in path if edge not in spared]
            if len(failed) == max_order:
                unfinished.append((failed, fallible))
            else:
                pending.extend((failed | {edge}, spared.union(fallible[:at])) for at, edge in enumerate(fallible))
        larger = (tuple(names[each] for each in sorted({*down, edge})) for down, rest in unfinished for edge in rest)
        yield load.name, minimal_only([names[edge] for edge in cut] for cut in sorted(cuts)), larger


def _shortest_path(
    adjacent: Sequence[Sequence[tuple[int, int]]], start: int, sources: set[int], failed: frozenset[int]
) -> list[int] | None:
    came_by = {start: (start, -1)}
    queue = [start]
    for node in queue:
        if node in sources:
            path = []
            while node != start:
                node, edge = came_by[node]
                path.append(edge)
            return path
        for other, edge in adjacent[node]:
            if other not in came_by and edge not in failed:
                came_by[other] = (node, edge)
                queue.append(other)
    return None
