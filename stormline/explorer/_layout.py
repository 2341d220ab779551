"""Turns blocks into Dash's components. None of them reads Markdown or HTML, so text from a log stays text."""

import logging
from pathlib import Path
from typing import Any

from dash import dcc, html

from stormline.common import StormlineError
from stormline.explorer._blocks import Block, Chart, Text
from stormline.explorer._context import ViewContext
from stormline.explorer._labels import label
from stormline.explorer._status import chosen_filters, status
from stormline.explorer._tables import drawn_table
from stormline.explorer._url_state import KEPT, OF_ONE_CUSTOMER, PERIOD, UrlState
from stormline.explorer._views import VIEWS, opened
from stormline.reports import failure_notices, weather_credits


def filters_of(url: UrlState) -> tuple[str, ...]:
    return VIEWS[url.view].filters if url.view in VIEWS else ()


def page(folder: Path, url: UrlState) -> list[Any]:
    """The header, the lists to choose from, and the view."""
    name, choices, first = "Stormline", dict[str, list[str]](), list[Any]()
    try:
        with opened(folder, url) as context:
            name, choices = context.settings["utility.name"], context.choices
            first = [_drawn(context, each, 0) for each in (*status(context), *chosen_filters(context, filters_of(url)))]
            body = [_drawn(context, block, at) for at, block in enumerate(VIEWS[url.view].blocks(context))]
            if url.view == "now" and body:  # the age of its data comes before all else
                first.insert(0, body.pop(0))
            body[:0] = [html.P(text, className="warning") for text in failure_notices(context.warehouse)]
            body += [html.P(html.A(text, href=to), className="note") for text, to in weather_credits(context.warehouse)]
    except (StormlineError, OSError) as error:
        body = [html.P(str(error), className="warning")]
    except Exception as error:  # or the page would go on showing the last view under the new address
        logging.getLogger("stormline").exception("%s failed", url)
        body = [html.P(f"This view failed: {type(error).__name__}: {error}", className="warning")]
    menu = [
        dcc.Link(view.title, href=UrlState("row", url.query).to(key), className="current" if key == url.view else "")
        for key, view in VIEWS.items()
        if view.is_in_menu
    ]
    header = html.Header([html.H1(name), html.Nav(menu)])
    return [header, _choices(url, choices), html.Main([*first, *body], **{"data-address": str(url)})]


def _choices(url: UrlState, choices: dict[str, list[str]]) -> list[Any]:
    controls = []
    for name in (each for each in filters_of(url) if each not in (*PERIOD, *OF_ONE_CUSTOMER)):
        value = url.query.get(name)
        if options := list(dict.fromkeys([*filter(None, [value]), *choices.get(name, [])])):
            hint = "The project's own" if name == "basis" else "All"
            controls.append(
                html.Label(
                    [label(name), dcc.Dropdown(options, value, id={"filter": name}, placeholder=hint)], className=name
                )
            )
    if any(name in url.query for name in KEPT):
        controls.append(dcc.Link("Clear the filters", href=url.to(url.view, **dict.fromkeys(KEPT))))
    return controls


def _drawn(context: ViewContext, block: Block, at: int) -> Any:
    if isinstance(block, Text) and block.style == "code":
        return html.Pre(block.text)
    if isinstance(block, Text):
        link = block.link and (html.A if block.leaves_page else dcc.Link)(block.link[0], href=block.link[1])
        return html.P([block.text, link], className=block.style)
    if isinstance(block, Chart):
        figure = {"data": block.traces, "layout": block.layout}
        graph = dcc.Graph(id={"chart": at}, figure=figure, config={"displayModeBar": False})
        return html.Figure([html.Figcaption(block.caption), graph])
    return drawn_table(context, block)
