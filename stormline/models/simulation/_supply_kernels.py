"""From components' outages to loads' interruptions, and from those to yearly totals."""

import heapq
from typing import NamedTuple

import numpy as np

from stormline.models.core import HOURS_PER_YEAR, FloatArray, IntArray
from stormline.models.simulation._compile import kernel
from stormline.models.simulation._layouts import MeshedLayout, RadialLayout
from stormline.models.simulation._outage_kernels import Outages, as_columns


class Interruptions(NamedTuple):
    """Those of one load never overlap, and are in order of time."""

    loads: IntArray
    starts: FloatArray
    ends: FloatArray
    states: IntArray


@kernel
def interrupt_radial(layout: RadialLayout, outages: Outages, switched_at: FloatArray) -> Interruptions:
    """A load that is already out is not interrupted again, but may have to wait longer."""
    order, firsts, stops, waiting_positions, waiting_firsts, waiting_stops = layout
    modes, failed_at, repaired_at, weather = outages
    capacity = 0
    for mode in modes:
        capacity += stops[mode] - firsts[mode]
    loads, states = np.empty(capacity, np.int64), np.empty(capacity, np.int64)
    starts, ends = np.empty(capacity), np.empty(capacity)
    latest = np.full(len(order), -1)
    count = 0
    for at in range(len(modes)):
        mode = modes[at]
        for position in range(firsts[mode], stops[mode]):
            load = order[position]
            is_waiting = waiting_firsts[mode] <= waiting_positions[load] < waiting_stops[mode]
            end = repaired_at[at] if is_waiting else switched_at[at]
            if latest[load] >= 0 and failed_at[at] < ends[latest[load]]:
                ends[latest[load]] = max(ends[latest[load]], end)
            else:
                loads[count], starts[count], ends[count], states[count] = load, failed_at[at], end, weather[at]
                latest[load] = count
                count += 1
    return Interruptions(loads[:count], starts[:count], ends[:count], states[:count])


@kernel
def interrupt_meshed(layout: MeshedLayout, outages: Outages) -> Interruptions:
    """After each failure and repair, a search from the sources finds who is supplied. No cut set is left out."""
    modes, failed_at, repaired_at, weather = outages
    node_count = len(layout.edge_offsets) - 1
    faults = np.zeros(layout.component_count + 1, np.int64)  # the last stands for ties, which never fail
    visited_at, queue = np.full(node_count, -1), np.empty(node_count, np.int64)
    current = np.full(len(layout.load_nodes), -1)
    found = [(0, 0.0, 0.0, 0) for _ in range(0)]
    repairs = [(np.inf, layout.component_count)]
    at = search = 0
    while at < len(modes) or repairs[0][0] < np.inf:
        state = 0
        if at < len(modes) and failed_at[at] < repairs[0][0]:
            now, state, component = failed_at[at], weather[at], layout.mode_components[modes[at]]
            faults[component] += 1
            heapq.heappush(repairs, (repaired_at[at], component))
            at += 1
        else:
            now, component = heapq.heappop(repairs)
            faults[component] -= 1
        search, length = search + 1, 0
        for node in layout.sources:
            visited_at[node], queue[length] = search, node
            length += 1
        head = 0
        while head < length:
            for edge in range(layout.edge_offsets[queue[head]], layout.edge_offsets[queue[head] + 1]):
                node = layout.edge_targets[edge]
                if visited_at[node] != search and faults[layout.edge_components[edge]] == 0:
                    visited_at[node], queue[length] = search, node
                    length += 1
            head += 1
        for load in range(len(current)):
            is_supplied = visited_at[layout.load_nodes[load]] == search
            if not is_supplied and current[load] < 0:
                current[load] = len(found)
                found.append((load, now, np.inf, state))
            elif is_supplied and current[load] >= 0:
                _, start, _, onset = found[current[load]]
                found[current[load]] = (load, start, now, onset)
                current[load] = -1
    # Not filled here: beside a comprehension, numba 0.68 drops stores made through a named tuple's field.
    return Interruptions(*as_columns(found))


@kernel
def aggregate(
    interruptions: Interruptions,
    hours: FloatArray,
    costs: FloatArray,
    customers: FloatArray,
    load_kw: FloatArray,
    years: int,
    state_count: int,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Totals for the interruptions that began in years 1 to ``years``; year 0 is the warm-up.

    By year and by weather state: customers interrupted, customer-hours, kWh and cost.
    By load: interruptions, hours, cost, and the sums of the squares of each year's interruptions and hours.
    """
    loads, starts, _, states = interruptions
    by_year, by_state, by_load = np.zeros((4, years)), np.zeros((4, state_count)), np.zeros((5, len(customers)))
    latest_year = np.full(len(customers), -1)
    year_count, year_hours = np.zeros(len(customers)), np.zeros(len(customers))
    for at in range(len(loads)):
        year, load, duration = int(starts[at] / HOURS_PER_YEAR) - 1, loads[at], hours[at]
        if not 0 <= year < years:
            continue
        amounts = (customers[load], customers[load] * duration, load_kw[load] * duration, costs[at])
        for row in range(4):
            by_year[row, year] += amounts[row]
            by_state[row, states[at]] += amounts[row]
        if latest_year[load] != year:
            latest_year[load], year_count[load], year_hours[load] = year, 0.0, 0.0
        by_load[0, load] += 1
        by_load[1, load] += duration
        by_load[2, load] += costs[at]
        by_load[3, load] += 2 * year_count[load] + 1
        by_load[4, load] += (2 * year_hours[load] + duration) * duration
        year_count[load] += 1
        year_hours[load] += duration
    return by_year, by_state, by_load
