"""The chart of a study's sweep: one panel for each quantity, with its interval where it has one."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_COLOUR = "#1f5f8b"
# Names from a study stay text, and the same results give the same file.
FILE_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "svg.hashsalt": "stormline",
    "svg.fonttype": "none",
    "font.size": 9,
}
UNDATED: dict[str, Any] = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


def write_sweep_chart(
    path: Path, title: str, parameter: str, rows: Sequence[Mapping[str, Any]], by: str | None = None
) -> None:
    """Rows have name, value, the quantities and perhaps by_value and intervals. The path's ending sets the format."""
    quantities = [name for name in rows[0] if name not in ("name", "value", "by_value", "intervals")]
    is_numeric = all(type(row["value"]) in (int, float) for row in rows)
    curves: dict[str, list[Mapping[str, Any]]] = {}
    for row in sorted(rows, key=lambda row: row["value"] if is_numeric else 0):
        curves.setdefault(_label(row.get("by_value")), []).append(row)
    colours = [_COLOUR] if len(curves) == 1 else colormaps["viridis"](np.linspace(0, 0.85, len(curves))).tolist()
    columns = 2 if len(quantities) > 1 else 1
    lines = max(math.ceil(len(quantities) / columns), 1)
    with rc_context(FILE_STYLE):
        figure = Figure(figsize=(4.5 * columns + (2.5 if by else 0), 2.8 * lines + 0.7), layout="constrained")
        for number, quantity in enumerate(quantities, 1):
            axes = figure.add_subplot(lines, columns, number)
            for own, colour in zip(curves.values(), colours, strict=True):
                _draw_curve(axes, own, quantity, colour, is_numeric=is_numeric)
            axes.set_title(quantity, loc="left")
            axes.ticklabel_format(axis="y", useOffset=False)
            axes.grid(color="#e4e4e4")
            axes.set_axisbelow(True)
            axes.spines[["top", "right"]].set_visible(False)
        if by and quantities:
            figure.legend(figure.axes[0].lines, list(curves), title=by, loc="outside right center", frameon=False)
        figure.suptitle(title)
        figure.supxlabel(parameter)
        figure.savefig(path, dpi=150, metadata=UNDATED.get(path.suffix.lower()))


def _label(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _draw_curve(axes: Axes, rows: list[Mapping[str, Any]], quantity: str, colour: Any, *, is_numeric: bool) -> None:
    positions = [row["value"] if is_numeric else _label(row["value"]) for row in rows]
    values = [math.nan if row[quantity] is None else row[quantity] for row in rows]
    axes.plot(positions, values, "o-" if is_numeric else "o", color=colour, markersize=4)
    low, high = zip(*(row.get("intervals", {}).get(quantity, (math.nan,) * 2) for row in rows), strict=True)
    if not all(map(math.isnan, low)):
        axes.vlines(positions, low, high, color=colour, alpha=0.3, linewidth=5)
        axes.set_title("bars: 90 % interval", loc="right", fontsize=8)
    if not is_numeric:
        axes.set_xlim(-0.5, len(rows) - 0.5)
