"""What ties restore after a fault, when they have limits or may be unavailable."""

import heapq
import math
from collections.abc import Iterator, Sequence

from stormline.common import StormlineError
from stormline.models.networks._network import Tie, neighbours

Shortfall = tuple[float, list[int]]  # a chance, and the zones that then wait though perfect ties would restore them
_MAX_CASES = 4096  # for one faulted zone


def shortfalls(
    parents: list[int],
    labels: Sequence[int],
    load_kw: Sequence[float],
    ties: Sequence[Tie],
    ends: Sequence[Sequence[int]],
) -> dict[int, list[Shortfall]]:
    """For each zone that has any, the ways in which ties fall short when it is faulted.

    Supply spreads from the live ends of the available ties, a whole zone at a time: through the larger limit first,
    then to the nearer zone, the lighter, and the one with the lower label. A zone is taken if every tie on the way
    still has room for its average load.
    """
    adjacent = neighbours(len(parents), [*ends, *list(enumerate(parents))[1:]])  # the first edges are the ties
    limits = [math.inf if tie.capacity_kw is None else tie.capacity_kw for tie in ties]
    children: list[list[int]] = [[] for _ in parents]
    for zone, parent in list(enumerate(parents))[1:]:
        children[parent].append(zone)

    def spread(faulted: int, cut_off: set[int], known: dict[int, bool], room: list[float]) -> set[int] | int:
        """The zones restored, or the first tie that matters and whose state is not yet known."""
        restored: set[int] = set()
        queue: list[tuple[float, int, float, int, int, int, tuple[int, ...]]] = []

        def reach(zone: int, edge: int, steps: int, way: tuple[int, ...]) -> None:
            way = (*way, edge) if edge < len(ties) else way
            limit = min(limits[each] for each in way)
            heapq.heappush(queue, (-limit, steps, load_kw[zone], labels[zone], min(edge, len(ties)), zone, way))

        for edge, (one, other) in enumerate(ends):
            if (one in cut_off) != (other in cut_off) and faulted not in (one, other):
                reach(one if one in cut_off else other, edge, 0, ())
        while queue:
            _, steps, kilowatts, _, edge, zone, way = heapq.heappop(queue)
            if zone in restored or any(kilowatts > room[each] + 1e-9 for each in way):
                continue
            if edge < len(ties) and not known.get(edge):
                if edge not in known:
                    return edge
                continue
            restored.add(zone)
            for each in way:
                room[each] -= kilowatts
            for other, onward in adjacent[zone]:
                if other in cut_off and other not in restored:
                    reach(other, onward, steps + 1, way)
        return restored

    def cases(faulted: int) -> Iterator[Shortfall]:
        below = list(children[faulted])
        for zone in below:
            below += children[zone]
        cut_off = set(below)
        ideal = spread(faulted, cut_off, dict.fromkeys(range(len(ties)), True), [math.inf] * len(ties))
        assert isinstance(ideal, set)
        pending = [
            (1.0, {at: not tie.unavailability for at, tie in enumerate(ties) if tie.unavailability in (None, 0, 1)})
        ]
        for chance, known in pending:  # grows with each tie that turns out to matter
            if len(pending) > 2 * _MAX_CASES:
                raise StormlineError(
                    f"One fault depends on over {_MAX_CASES:,} combinations of ties that may be unavailable. "
                    "Give that chance to fewer ties."
                )
            found = spread(faulted, cut_off, known, list(limits))
            if isinstance(found, int):
                out = ties[found].unavailability or 0.0
                pending += [(chance * (1 - out), known | {found: True}), (chance * out, known | {found: False})]
            elif ideal - found:
                yield chance, sorted(ideal - found)

    above_a_tie = set()
    for zone in (end for pair in ends for end in pair):
        while (zone := parents[zone]) and zone not in above_a_tie:
            above_a_tie.add(zone)
    return {zone: found for zone in sorted(above_a_tie) if (found := list(cases(zone)))}
