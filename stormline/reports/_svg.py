"""Draws a chart as inline SVG, or as a PNG for Word."""

import io
import re
import threading
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from stormline.reports._numbers import tick

# From the Okabe–Ito palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, VERMILION, GREEN, SKY, PURPLE = "#0072b2", "#e69f00", "#d55e00", "#009e73", "#56b4e9", "#cc79a7"
INK, GREY = "#1b2733", "#8a96a3"

NARROW_INCHES, WIDE_INCHES = (4.6, 3.1), (9.6, 3.2)
LARGE_INCHES = (9.6, 5.6)
_LEGEND_LETTERS_PER_INCH = 9
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "font.size": 10,
    "font.family": "DejaVu Sans",
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
    "text.usetex": False,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.titley": 1,  # or the ticks are laid out once more to place a title that is not there
    "grid.color": "#e4e8ec",
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "timezone": "UTC",
}
_drawing = threading.Lock()  # matplotlib's settings are global


def _picture(draw: Callable[[Axes], None], size_inches: tuple[float, float], salt: str, **saving: Any) -> bytes:
    width, height = size_inches
    with _drawing, mpl.rc_context(_STYLE | {"svg.hashsalt": salt}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser sets the text, in its own fonts
        figure = Figure(figsize=size_inches)
        # Fixed margins, as automatic layout draws everything twice.
        axes = figure.add_axes((0.78 / width, 0.52 / height, 1 - 1.08 / width, 1 - 0.95 / height))
        draw(axes)
        if labels := axes.get_legend_handles_labels()[1]:
            is_crowded = sum(sorted(map(len, labels))[-3:]) > _LEGEND_LETTERS_PER_INCH * width
            axes.legend(
                loc="lower left",
                bbox_to_anchor=(0, 1),
                ncols=2 if is_crowded and len(labels) <= 4 else 3,
                fontsize=7.5 if is_crowded and len(labels) > 4 else None,
                borderaxespad=0.1,
                columnspacing=1,
                handlelength=1.6,
                handletextpad=0.5,
                labelspacing=0.2,
            )
        buffer = io.BytesIO()
        figure.savefig(buffer, **saving)
    return buffer.getvalue()


def png(draw: Callable[[Axes], None], size_inches: tuple[float, float]) -> bytes:
    return _picture(draw, size_inches, "", format="png", dpi=200, bbox_inches="tight")


def svg(draw: Callable[[Axes], None], size_inches: tuple[float, float], digest: str) -> str:
    """``digest`` names the chart, and keeps its identifiers apart from those of the others on its page."""
    undated = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    text = _picture(draw, size_inches, digest, format="svg", transparent=True, metadata=undated).decode()
    text = re.sub(
        r"<svg [^>]*(viewBox=\"[^\"]*\")[^>]*>", rf'<svg \1 data-chart="{digest}">', text[text.index("<svg") :], count=1
    )
    return re.sub(r"\s*\n\s*", " ", re.sub(r'<g id="[^"]*"', "<g", text))


def charts_in(page: str) -> dict[str, str]:
    """Those that `svg` drew, by digest."""
    return {found[1]: found[0] for found in re.finditer(r'<svg [^>]* data-chart="(\w+)">.*?</svg> ?', page)}


def log_scale(axes: Axes, *names: str) -> None:
    """With plain numbers at the ticks."""
    for name in names:
        axes.set(**{f"{name}scale": "log"})
        axis = axes.xaxis if name == "x" else axes.yaxis
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1,) if high > 50 * low else (1, 2, 5), numticks=7))
        axis.set_minor_locator(NullLocator())
        axis.set_major_formatter(FuncFormatter(tick))
