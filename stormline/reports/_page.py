"""Writes sections as one HTML file that needs nothing else."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import groupby
from typing import Any

import jinja2
import polars as pl
from markupsafe import Markup

from stormline.common import fingerprint
from stormline.reports._blocks import Bars, Block, Calendar, Chart, Data, Headline, Section, Table, Text
from stormline.reports._credits import Credit
from stormline.reports._plain_pictures import bars_view, calendar_view
from stormline.reports._svg import LARGE_INCHES, NARROW_INCHES, WIDE_INCHES, svg
from stormline.reports._table_views import headline_view, table_view

Drawn = dict[str, str]  # charts by digest


def render_page(
    title: str,
    byline: str,
    sections: Sequence[Section],
    *,
    name: str = "",
    drawn: Drawn | None = None,
    credits: Sequence[Credit] = (),
    links: Sequence[tuple[str, str]] = (),
    is_brief: bool = False,
) -> str:
    """``name`` is the stem of its file, by which a run knows the page from a user's copy.

    ``links`` are words and a path from the page's folder. A brief page prints tightly, and has no contents.
    """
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
    return _template().render(
        title=title, byline=byline, name=name, sections=views, credits=credits, links=links, is_brief=is_brief
    )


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
                yield table_view(block)
            elif isinstance(block, Headline):
                yield headline_view(block)
            elif isinstance(block, Calendar):
                yield calendar_view(block)


def drawings(chart: Chart) -> dict[str, Callable[[], str]]:
    """By digest, what draws the chart. A wide chart shrunk to a phone could not be read, so it has a narrow twin."""
    frames = list(chart.frames.values())
    contents = [frame.write_json() for frame in frames]
    sizes = [NARROW_INCHES, *([LARGE_INCHES] if chart.is_large else [WIDE_INCHES] if chart.is_wide else [])]
    digests = {fingerprint(chart.draw.__name__, size, contents, sorted(chart.options.items())): size for size in sizes}
    return {
        digest: partial(_draw, partial(chart.draw, **chart.options), frames, size, digest)
        for digest, size in digests.items()
    }


def _draw(draw: Callable[..., None], frames: list[pl.DataFrame], size_inches: tuple[float, float], digest: str) -> str:
    return svg(lambda axes: draw(axes, *frames), size_inches, digest)


def _chart(chart: Chart, drawn: Drawn) -> dict[str, Any]:
    # matplotlib escapes the text that it writes.
    narrow, *wide = (Markup(drawn.get(digest) or draw()) for digest, draw in drawings(chart).items())
    return {"caption": chart.caption, "narrow": narrow, "wide": next(iter(wide), None)}
