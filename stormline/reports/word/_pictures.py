"""The pictures that the page makes of plain HTML, drawn for Word."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Patch

from stormline.reports._svg import BLUE, ORANGE

_SHADES = {
    **{
        f"shade{at}": each for at, each in enumerate(("#f7f9fa", "#e8f2f9", "#bddcf0", "#7dbbe2", "#1f77b0", "#0a3d62"))
    },
    "major": ORANGE,
    "uncovered": "#c9ced3",
}
_MAX_LABEL = 40


def bars(axes: Axes, view: Mapping[str, Any]) -> None:
    rows = view["bars"]
    places, blue = range(len(rows)), [row["blue"] for row in rows]
    axes.barh(places, blue, 0.7, color=BLUE)
    ends = axes.barh(places, [row["orange"] for row in rows], 0.7, blue, color=ORANGE)
    axes.bar_label(ends, [row["text"] for row in rows], padding=4)
    labels = [str(row["label"]) for row in rows]
    axes.set_yticks(places, [each if len(each) <= _MAX_LABEL else f"{each[: _MAX_LABEL - 1]}…" for each in labels])
    axes.set(xticks=[], xlim=(0, 112), ylim=(len(rows) - 0.5, -0.5))
    axes.grid(visible=False)
    axes.spines["bottom"].set_visible(False)


def calendar(axes: Axes, view: Mapping[str, Any]) -> None:
    """A row for each month."""
    for at, month in enumerate(view["months"]):
        colours = [_SHADES[day["style"]] for day in month["days"]]
        axes.bar([day["number"] for day in month["days"]], 0.9, 0.9, at - 0.45, color=colours)
    axes.set_yticks(range(12), [month["name"][:3] for month in view["months"]])
    axes.set(xlim=(0.4, 31.6), ylim=(11.5, -0.5), xlabel="Day of the month")
    axes.grid(visible=False)
    keys = [Patch(color=_SHADES[style], label=name) for style, name in view["legend"].items()]
    axes.legend(handles=keys, loc="lower left", bbox_to_anchor=(0, 1), ncols=4)
