"""The most valuable items within a budget, with one at most from each group."""

import numpy as np
import scipy

from stormline.models.core import FloatArray, IntArray

_MAX_KNAPSACKS = 200
_MAX_KNAPSACK_NODES = 2000  # limits are counts, not seconds, so that every machine finds the same set
_SLACK = 1e-9


def best_choices(values: FloatArray, prices: FloatArray, groups: IntArray, budget: float) -> tuple[IntArray, bool]:
    """Their places, and whether no choice is better."""
    values = np.where((values > 0) & (prices <= budget), values, 0.0)
    if not values.any():
        return np.zeros(0, dtype=np.int64), True
    bound, worth = relaxed(values, prices, groups, budget)
    filled, left = dict[int, int](), budget
    for at in np.argsort(-values / prices, kind="stable")[: np.count_nonzero(values)].tolist():
        if prices[at] <= left and groups[at] not in filled:
            filled[groups[at]], left = at, left - prices[at]
    picked = np.array(list(filled.values()))
    # An item that falls further short of its price than that filling does of the bound is in no better choice.
    room = bound * (1 + _SLACK) - values[picked].sum()
    used = np.flatnonzero((values > 0) & (worth * prices - values <= room))
    one_each = scipy.sparse.coo_array((np.ones(len(used)), (groups[used], np.arange(len(used)))))
    found = scipy.optimize.milp(
        -1e6 * values[used] / bound,
        constraints=[(one_each, 0, 1), (prices[None, used] * 1e6 / budget, 0, 1e6)],
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 0, "node_limit": _MAX_KNAPSACK_NODES},
    )
    solved = picked if found.x is None else used[found.x > 0.5]
    is_within = prices[solved].sum() <= budget  # the solver has a tolerance
    if is_within and values[solved].sum() > values[picked].sum():
        picked = solved
    return picked, bool(found.success and is_within)


def relaxed(values: FloatArray, prices: FloatArray, groups: IntArray, budget: float) -> tuple[float, float]:
    """A Lagrangian bound on the saving, and the worth of a unit of money that gives it."""
    order = np.argsort(-values / prices)
    last = np.searchsorted(prices[order].cumsum(), budget, side="right")
    worth = float(values[order[last]] / prices[order[last]]) if last < len(order) else 0.0
    surplus = np.zeros(groups.max() + 1)
    np.maximum.at(surplus, groups, values - worth * prices)
    return worth * budget + float(surplus.sum()), worth
