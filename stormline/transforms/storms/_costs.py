"""One damage function for the utility's mix of customers."""

import numpy as np
import polars as pl

from stormline.config import CostSettings


def cost_knots(settings: CostSettings) -> pl.DataFrame:
    """Each class's cost is flat up to its first point, straight between points, and keeps its last slope after."""
    functions = {name: np.array(settings.functions[name], dtype=float) for name in settings.mix}
    minutes = np.unique(np.concatenate([[0], *(points[:, 0] for points in functions.values())]))
    minutes = np.append(minutes, minutes[-1] + 1)
    cost, beyond = np.zeros(len(minutes)), np.zeros(len(minutes))
    for name, points in functions.items():
        weight = (
            settings.mix[name] / sum(settings.mix.values()) * (1 if name in settings.damage else settings.price_factor)
        )
        run, rise = points[-1] - points[-2]
        past = np.maximum(minutes - points[-1, 0], 0) * rise / run
        cost += weight * (np.interp(minutes, points[:, 0], points[:, 1]) + past)
        beyond += weight * past
    slopes = {"slope": np.diff(cost) / np.diff(minutes), "beyond_slope": np.diff(beyond) / np.diff(minutes)}
    return pl.DataFrame({"minutes": minutes[:-1], "cost": cost[:-1], "beyond": beyond[:-1], **slopes})
