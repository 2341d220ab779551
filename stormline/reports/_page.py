"""Writes sections as one HTML file that needs nothing else."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import groupby
from typing import Any

import jinja2
import polars as pl
from markupsafe import Markup

from stormline.common import fingerprint
from stormline.reports._blocks import Bars, Block, Calendar, Chart, Column, Data, Headline, Section, Table, Text
from stormline.reports._credits import Credit
from stormline.reports._numbers import hundredths, percent, tenths, thousandths, whole
from stormline.reports._plain_pictures import bars_view, calendar_view
from stormline.reports._svg import LARGE_INCHES, NARROW_INCHES, WIDE_INCHES, svg

Drawn = dict[str, str]  # charts by digest
_LONG_TEXT = 28


def render_page(
    title: str,
    byline: str,
    sections: Sequence[Section],
    *,
    name: str = "",
    drawn: Drawn | None = None,
    credits: Sequence[Credit] = (),
) -> str:
    """``name`` is the stem of its file, by which a run knows the page from a user's copy."""
    drawn = {} if drawn is None else drawn
    views = [
        {
            "anchor": each.anchor,
            "title": each.title,
            "blocks": list(_views(each.blocks, drawn)),
            "details": list(_views(each.details, drawn)),
        }
        for each in sections
        if each.is_on_page
    ]
    return _template().render(title=title, byline=byline, name=name, sections=views, credits=credits)


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("stormline.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html")


def _views(blocks: Sequence[Block], drawn: Drawn) -> Iterator[dict[str, Any]]:
    shown = [block for block in blocks if not (isinstance(block, Data) or (isinstance(block, Bars) and not block.rows))]
    for is_chart, run in groupby(shown, lambda block: isinstance(block, Chart | Bars)):
        group = list(run)
        if is_chart:
            charts = [
                _chart(each, drawn) if isinstance(each, Chart) else bars_view(each)
                for each in group
                if isinstance(each, Chart | Bars)
            ]
            yield {"kind": "charts", "charts": charts}
        for block in group:
            if isinstance(block, Text):
                yield {"kind": "text", "text": block.text, "style": block.style}
            elif isinstance(block, Table) and block.frame.height:
                yield _table(block)
            elif isinstance(block, Headline):
                yield _headline(block)
            elif isinstance(block, Calendar):
                yield calendar_view(block)


def drawings(chart: Chart) -> dict[str, Callable[[], str]]:
    """By digest, what draws the chart. A wide chart shrunk to a phone could not be read, so it has a narrow twin."""
    frames = list(chart.frames.values())
    contents = [frame.write_json() for frame in frames]
    sizes = [NARROW_INCHES, *([LARGE_INCHES] if chart.is_large else [WIDE_INCHES] if chart.is_wide else [])]
    digests = {fingerprint(chart.draw.__name__, size, contents): size for size in sizes}
    return {digest: partial(_draw, chart.draw, frames, size, digest) for digest, size in digests.items()}


def _draw(draw: Callable[..., None], frames: list[pl.DataFrame], size_inches: tuple[float, float], digest: str) -> str:
    return svg(lambda axes: draw(axes, *frames), size_inches, digest)


def _chart(chart: Chart, drawn: Drawn) -> dict[str, Any]:
    # matplotlib escapes the text that it writes.
    narrow, *wide = (Markup(drawn.get(digest) or draw()) for digest, draw in drawings(chart).items())
    return {"caption": chart.caption, "narrow": narrow, "wide": next(iter(wide), None)}


def _table(table: Table) -> dict[str, Any]:
    rows = table.frame.head(table.max_rows).to_dicts()
    # One scale for all of a table's bars, as they stand side by side.
    longest = max((row[each.name] or 0 for row in rows for each in table.columns if each.has_bar), default=0)
    columns = []
    for column in table.columns:
        values = [row[column.name] for row in rows]
        texts = [column.show(value) for value in values]
        is_number = table.frame.schema[column.name].is_numeric() and column is not table.columns[0]
        style = "number" if is_number else "long" if max(map(len, texts)) > _LONG_TEXT else "short"
        bars = [round(100 * (value or 0) / longest) for value in values] if column.has_bar and longest else None
        columns.append({"label": column.label, "style": style, "texts": texts, "bars": bars})
        if column.interval and any(intervals := [_interval(column, row) for row in rows]):
            columns.append({"label": "", "style": "interval", "texts": intervals, "bars": None})
    return {
        "kind": "table",
        "caption": table.caption,
        "columns": columns,
        "shown": len(rows),
        "total": table.frame.height,
    }


def _interval(column: Column, row: dict[str, Any]) -> str:
    low, high = (row[name] for name in column.interval or ())
    return "" if low is None or high is None else f"({column.show(low)} to {column.show(high)})"


def _headline(headline: Headline) -> dict[str, Any]:
    groups: dict[str, list[dict[str, Any]]] = {}
    for row in headline.frame.iter_rows(named=True):
        figure, value = row["figure"], row["value"]
        show = (
            thousandths
            if figure.startswith("saifi")
            else hundredths
            if figure.endswith("percent")
            else tenths
            if figure.startswith(("saidi", "caidi", "mean"))
            else whole
        )
        comparisons = [
            {"label": label, "value": show(other), "change": _change(value, other)}
            for label, other in (
                (headline.last_year_label, row["last_year"]),
                (headline.mean_label, row["five_year_mean"]),
            )
        ]
        groups.setdefault(row["basis"], []).append(row | {"text": show(value), "comparisons": comparisons})
    return {"kind": "headline", "groups": groups}


def _change(value: float | None, other: float | None) -> dict[str, str]:
    if value is None or not other or abs(value / other - 1) < 0.0005:
        return {"style": "level", "text": ""}
    style, sign = ("worse", "+") if value > other else ("better", "−")
    return {"style": style, "text": f"{sign}{percent(abs(value / other - 1))}"}
