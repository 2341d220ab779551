"""Draws, for each outage of a radial network, which devices fail to open and how the ties fall short."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from stormline.models.core import FloatArray, IntArray
from stormline.models.networks import Zones
from stormline.models.simulation._layouts import RadialLayout

if TYPE_CHECKING:
    from stormline.models.simulation._outage_kernels import Outages


@dataclass(frozen=True, eq=False)
class Mishaps:
    zones: Zones
    mode_components: IntArray

    def draw(
        self, random: np.random.Generator, layout: RadialLayout, outages: "Outages", switched_at: FloatArray
    ) -> tuple[RadialLayout, "Outages", FloatArray]:
        """The same arguments, with a mode for each outage. A zone that ties leave out gets an outage of its own."""
        supply, waiting = self.zones.interrupted, self.zones.waiting
        components = self.mode_components[outages.modes]
        tripped = supply.component_zones[components]
        for zone, (chance, backup) in reversed(supply.backups.items()):
            at_zone = np.flatnonzero(tripped == zone)
            tripped[at_zone[random.random(len(at_zone)) < chance]] = backup
        _, starts, stops = supply.zone_ranges()
        own_stops = starts + np.bincount(supply.load_zones, minlength=len(starts))
        parts = []  # rows: the outage, the range of loads that it interrupts, and the range that waits
        faulted = waiting.component_zones[components]
        for zone, cases in waiting.shortfalls.items():
            at_zone = np.flatnonzero(faulted == zone)
            drawn = np.searchsorted(np.cumsum([chance for chance, _ in cases]), random.random(len(at_zone)), "right")
            for case, (_, left_out) in enumerate(cases):
                outage, each = (grid.ravel() for grid in np.meshgrid(at_zone[drawn == case], left_out))
                parts.append([outage, starts[each], own_stops[each], 0 * each, 0 * each + len(layout.order)])
        ranges = layout.waiting_firsts[outages.modes], layout.waiting_stops[outages.modes]
        parts.append([np.arange(len(tripped)), starts[tripped], stops[tripped], *ranges])
        table = np.concatenate(parts, axis=1)
        # The longer interruption comes first, so that one switched in no time still falls within it.
        of, firsts, lasts, waiting_firsts, waiting_stops = table[:, np.argsort(table[0], kind="stable")].copy(order="C")
        return (
            RadialLayout(layout.order, firsts, lasts, layout.waiting_positions, waiting_firsts, waiting_stops),
            type(outages)(np.arange(len(of)), outages.starts[of], outages.ends[of], outages.states[of]),
            switched_at[of],
        )
