"""Customer damage functions: what an interruption of a given length costs per kW."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from stormline.common import StormlineError
from stormline.models.core import FloatArray, check_amount, unknown_name
from stormline.models.networks._network import Load


@dataclass(frozen=True)
class DamageFunction:
    hours: Sequence[float]
    cost_per_kw: Sequence[float]

    def __post_init__(self) -> None:
        if len(self.hours) < 2 or len(self.hours) != len(self.cost_per_kw):
            raise StormlineError("A damage function needs a cost for each of at least two durations.")
        for hours, cost in zip(self.hours, self.cost_per_kw, strict=True):
            check_amount(hours, "A duration in a damage function")
            check_amount(cost, "A cost in a damage function")
        if any(later <= earlier for earlier, later in pairwise(self.hours)):
            raise StormlineError("The durations of a damage function must rise, with none given twice.")

    def linear(self, hours: ArrayLike) -> FloatArray:
        """Cost per kW on straight lines from the origin through the points, and on the last slope beyond them."""
        origin = [0.0] if self.hours[0] > 0 else []
        return _extend(np.asarray(hours, dtype=float), np.r_[origin, self.hours], np.r_[origin, self.cost_per_kw])

    def log_log(self, hours: ArrayLike) -> FloatArray:
        """Cost per kW on straight lines in logarithmic axes, continued at both ends. No time costs nothing."""
        points = np.array([point for point in zip(self.hours, self.cost_per_kw, strict=True) if any(point)])
        if len(points) < 2 or not points.all():
            raise StormlineError(
                "This study interpolates damage on logarithmic axes, so each damage function needs two or more "
                "points, with every duration and cost above 0."
            )
        at = np.asarray(hours, dtype=float)
        logs = _extend(np.log(np.where(at > 0, at, 1)), np.log(points[:, 0]), np.log(points[:, 1]))
        return np.where(at > 0, np.exp(logs), 0.0)


def _extend(at: FloatArray, xs: FloatArray, ys: FloatArray) -> FloatArray:
    segment = np.clip(np.searchsorted(xs, at) - 1, 0, len(xs) - 2)
    values: FloatArray = ys[segment] + (at - xs[segment]) * (np.diff(ys) / np.diff(xs))[segment]
    return values


def load_by_sector(
    loads: Sequence[Load], damage: Mapping[str, DamageFunction]
) -> list[tuple[DamageFunction, FloatArray]]:
    """Each damage function in use, with the kW of every load that it applies to."""
    kilowatts: dict[str, FloatArray] = {}
    for index, load in enumerate(loads):
        if load.average_load_kw > 0 and not load.sectors:
            raise StormlineError(f"Load {load.name} has no sector, so its interruptions have no cost. Give it one.")
        for sector, share in load.sectors.items():
            if sector not in damage:
                raise unknown_name(sector, f"a sector with a damage function (load {load.name})", damage)
            if sector not in kilowatts:
                kilowatts[sector] = np.zeros(len(loads))
            kilowatts[sector][index] = share * load.average_load_kw
    return [(damage[sector], load_kw) for sector, load_kw in kilowatts.items()]
