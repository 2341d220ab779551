"""Plotly's traces and layouts, as plain dictionaries."""

from collections.abc import Iterable
from html import escape
from typing import Any

from stormline.explorer._blocks import Chart, Row

BLUE, VERMILION, GREY = "#0072b2", "#d55e00", "#8a939b"
COLOURS = (BLUE, VERMILION, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")


def trace(kind: str, name: str, x: Iterable[Any], y: Iterable[Any], links: Iterable[str] = (), **style: Any) -> Row:
    """``kind`` is bar, lines or markers. Plotly would read tags in a name."""
    form = {"type": "bar"} if kind == "bar" else {"type": "scatter", "mode": kind}
    return {**form, "name": escape(name, quote=False), "x": list(x), "y": list(y), "customdata": list(links), **style}


def chart(caption: str, traces: list[Row], x: str | Row, y: str | Row, **layout: Any) -> Chart:
    """An axis is its title, or its settings."""

    def axis(given: str | Row) -> Row:
        own = {"title": given} if isinstance(given, str) else given
        return {"automargin": True, "gridcolor": "#e8ebee", "zeroline": False, **own, "title": {"text": own["title"]}}

    common = {
        "colorway": COLOURS,
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"},
        "font": {"family": "system-ui, sans-serif", "size": 13},
        "hovermode": "closest",
        "barmode": "overlay",
        "height": 340,
    }
    return Chart(caption, traces, {**common, "xaxis": axis(x), "yaxis": axis(y), **layout})
