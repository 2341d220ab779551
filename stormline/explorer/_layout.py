"""Turns blocks into Dash's components. None of them reads Markdown or HTML, so text from a log stays text."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

from dash import dcc, html

from stormline.common import StormlineError
from stormline.explorer._blocks import Block, Chart, Row, Table, Text
from stormline.explorer._context import ViewContext
from stormline.explorer._labels import label, written
from stormline.explorer._url_state import FILTERS, PERIOD, UrlState
from stormline.explorer._views import VIEWS, opened
from stormline.reports import failure_notices, weather_credits


def page(folder: Path, url: UrlState) -> list[Any]:
    name, choices = "Stormline", dict[str, list[str]]()
    try:
        with opened(folder, url) as context:
            name, choices = context.settings["utility.name"], context.choices
            body = [_drawn(context, block, at) for at, block in enumerate(VIEWS[url.view].blocks(context))]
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
    return [header, _filters(url, choices), html.Main(body, **{"data-address": str(url)})]


def _filters(url: UrlState, choices: dict[str, list[str]]) -> Any:
    controls = []
    for name in VIEWS[url.view].filters if url.view in VIEWS else ():
        key, value = {"filter": name}, url.query.get(name)
        if name in PERIOD:
            control = dcc.Input(value or "", id=key, debounce=True, placeholder="2024 or 2024-11-04")
        elif options := list(dict.fromkeys([*filter(None, [value]), *choices.get(name, [])])):
            control = dcc.Dropdown(options, value, id=key, placeholder="The project's" if name == "basis" else "All")
        else:
            continue
        controls.append(html.Label([name.capitalize(), control], className=name))
    if any(name in url.query for name in FILTERS):
        controls.append(dcc.Link("Clear the filters", href=url.to(url.view, **dict.fromkeys(FILTERS))))
    return html.Div(controls, className="filters")


def _drawn(context: ViewContext, block: Block, at: int) -> Any:
    if isinstance(block, Text):
        return html.P([block.text, block.link and dcc.Link(block.link[0], href=block.link[1])], className=block.style)
    if isinstance(block, Chart):
        figure = {"data": block.traces, "layout": block.layout}
        graph = dcc.Graph(id={"chart": at}, figure=figure, config={"displayModeBar": False})
        return html.Figure([html.Figcaption(block.caption), graph])
    return _table(context, block)


def _table(context: ViewContext, table: Table) -> Any:
    frame = context.rows(table.query, table.max_rows + 1)
    if frame.is_empty():
        return html.P(table.if_empty, className="note") if table.if_empty else None
    names = [name for name in dict.fromkeys(table.columns) if frame[name].count()]
    rows = frame.head(table.max_rows).to_dicts()
    kinds = {name: "number" if frame[name].dtype.is_numeric() and not table.is_record else "" for name in names}

    def cell(row: Row, name: str) -> Any:
        text, link = written(name, row[name]), name in table.links and table.links[name](row)
        kind = kinds[name] or ("long" if len(text) > 30 else "")
        return html.Td(dcc.Link(text, href=link) if link else text or "–", className=kind)

    if table.is_record:
        parts = [html.Tbody([html.Tr([html.Th(label(name)), cell(rows[0], name)]) for name in names])]
    else:
        head = html.Thead(html.Tr([html.Th(label(name), className=kinds[name]) for name in names]))
        parts = [head, html.Tbody([html.Tr([cell(row, name) for name in names]) for row in rows])]
    url = context.url
    files = [
        html.A(kind, href=str(replace(url, view=f"download/{table.query.name}.{kind.lower()}/{url.view}")))
        for kind in ("CSV", "xlsx")
    ]
    more = f"The first {table.max_rows} rows. Download all as" if frame.height > table.max_rows else "Download as"
    sql = html.Details([html.Summary("SQL"), html.Pre(str(table.query))])
    body = html.Div(html.Table(parts), className="scrolls")
    return html.Section([html.H2(table.caption), body, html.Footer([more, *files, sql])], id=table.query.name)
