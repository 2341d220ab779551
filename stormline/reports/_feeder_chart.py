"""The drawing of radial feeders, coloured by what each component adds to SAIDI."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from stormline.models.core import FloatArray
from stormline.models.networks import Feeders, Improvement, Network, points_km
from stormline.reports._sweep_chart import FILE_STYLE, UNDATED

_MARKERS = {"source": "^", "breaker or recloser": "s", "fuse": "D", "switch": "o", "open tie": "X"}
_KINDS = {"breaker": "breaker or recloser", "fuse": "fuse", "none": "switch"}
_NEW = {"harden": "#8fd0ea", "bury": "#9fdc9c", "tie": "#00897b"}
_NEW |= {"fuse": "#3d8fd1", "switch": "#7b4fb3", "recloser": "#0a3069"}
_DECADES = 3  # of the colour scale


def write_feeder_chart(
    path: Path, title: str, network: Network, customer_hours: FloatArray, chosen: Sequence[Improvement] = ()
) -> None:
    """``customer_hours`` is a year's, by branch. The path's ending chooses the format."""
    feeders = Feeders(network)
    points, is_map = _points(feeders)
    lower = points[feeders.lower_nodes]
    upper = points[network.branch_ends.sum(axis=1) - feeders.lower_nodes]
    corner = (upper + lower) / 2 if is_map else np.c_[upper[:, 0], lower[:, 1]]
    lines, spots = np.stack([upper, corner, lower], axis=1), (upper if is_map else corner) * 0.75 + lower * 0.25
    minutes = 60 * customer_hours / (network.customers_served.sum() or 1)
    top = float(minutes.max()) or 1.0
    low = float(np.percentile(minutes[minutes > 0], 25)) if minutes.any() else 0.0
    scale = LogNorm(np.clip(low, top / 10**_DECADES, top / 5), top, clip=True)
    width, height = np.ptp(points, axis=0)
    colours = ListedColormap(colormaps["YlOrRd"](np.linspace(0.25, 1, 64)))
    size = 1.0 if len(lines) > 300 else 1.8
    with rc_context(FILE_STYLE):
        figure = Figure(
            figsize=(10, np.clip(8.5 * height / (width or 1) + 1, 5, 10) if is_map else 8), layout="constrained"
        )
        axes = figure.add_subplot()

        def draw(segments: FloatArray, **style: object) -> None:
            if len(segments):
                axes.add_collection(LineCollection(list(segments), **style))  # type: ignore[arg-type]

        for kind in ("harden", "bury"):
            own = lines[[each.branch for each in chosen if each.kind == kind]]
            draw(own, colors=_NEW[kind], linewidths=7 * size, label=f"to {kind}", zorder=1)
        draw(lines[minutes <= 0], colors="#b5b5b5", linewidths=0.8 * size, label="adds nothing")
        order = np.argsort(minutes)[np.count_nonzero(minutes <= 0) :]  # the worst on top
        level = np.asarray(scale(minutes[order])) if len(order) else np.zeros(0)
        draw(lines[order], colors=colours(level), linewidths=size * (0.7 + 1.8 * level), capstyle="round")
        draw(points[network.tie_ends], colors="#555555", linestyles="--", linewidths=1)
        new_ties = [points[network.numbered([each.tie.node_a, each.tie.node_b])] for each in chosen if each.tie]
        draw(np.array(new_ties), colors=_NEW["tie"], linewidths=4, capstyle="round", label="new tie", zorder=7)

        marks = {name: list[FloatArray]() for name in _MARKERS}
        marks["source"] += list(points[network.numbered(network.sources)])
        marks["open tie"] += list(points[network.tie_ends].mean(axis=1))
        for at, branch in enumerate(network.branches):
            if branch.protection != "none" or branch.disconnect in ("upstream", "both"):
                marks[_KINDS[branch.protection]].append(spots[at])
            if branch.disconnect in ("downstream", "both"):
                marks["switch"].append((2 * lower[at] + spots[at]) / 3)
        for name, marker in _MARKERS.items():
            if marks[name]:
                fill, area = ("black", 90) if name == "source" else ("white", size * (50 if marker == "X" else 16))
                x, y = np.transpose(marks[name])
                axes.scatter(x, y, s=area, c=fill, marker=marker, ec="black", label=name, zorder=4)
        for kind, area in (("fuse", 28), ("switch", 60), ("recloser", 110)):
            if new := [each for each in chosen if each.kind == kind]:
                x, y = spots[[each.branch for each in new]].T
                marker = _MARKERS[_KINDS[new[0].protection]]
                axes.scatter(
                    x, y, s=area * size, c=_NEW[kind], marker=marker, ec="white", label=f"new {kind}", zorder=6
                )

        axes.autoscale()
        axes.set_aspect("equal" if is_map else "auto")
        axes.set_axis_off()
        figure.suptitle(
            f"{title}: SAIDI {minutes.sum():,.1f} minutes a year" + (" before the changes" if chosen else "")
        )
        bar = figure.colorbar(
            LineCollection([], cmap=colours, norm=scale),
            ax=axes,
            shrink=0.8,
            extend="min",
            format="%g",
            ticks=LogLocator(subs=(1, 2, 5)),
            label="SAIDI minutes a year from each component",
        )
        bar.ax.yaxis.set_minor_formatter(NullFormatter())
        figure.legend(loc="outside lower center", ncols=6, frameon=False, title=None if is_map else "Not to scale")
        figure.savefig(path, dpi=150, metadata=UNDATED.get(path.suffix.lower()))


def _points(feeders: Feeders) -> tuple[FloatArray, bool]:
    """Each node's place on the map, or in a diagram of the tree if most have none."""
    network = feeders.network
    uppers = (network.branch_ends.sum(axis=1) - feeders.lower_nodes).tolist()
    steps = [(uppers[at], int(feeders.lower_nodes[at])) for at in feeders.order]
    points = points_km(network)
    if points is None:
        points = np.array([network.coordinates.get(node, (np.nan, np.nan)) for node in network.node_numbers], float)
    if np.isfinite(points[:, 0]).mean() > 0.3 and np.ptp(points[np.isfinite(points[:, 0])], axis=0).any():
        for known, other in [*steps, *(step[::-1] for step in reversed(steps)), *steps]:
            if np.isnan(points[other, 0]):  # a node without coordinates lies with its neighbour
                points[other] = points[known]
        return points, True
    points = np.zeros_like(points)
    for upper, lower in steps:
        points[lower, 0] = points[upper, 0] + 1
    is_end = np.bincount(feeders.node_positions, np.isin(np.arange(len(points)), uppers, invert=True))
    points[:, 1] = -(is_end.cumsum() - is_end)[feeders.node_positions]  # each end of a line has a row to itself
    return points, False
