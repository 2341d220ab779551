"""Draws a table. Its order and its page are in the address, as the filters are."""

from dataclasses import replace
from typing import Any

from dash import dcc, html

from stormline.explorer._blocks import Query, Row, Table
from stormline.explorer._context import ViewContext
from stormline.explorer._labels import label, written_column
from stormline.explorer._url_state import UrlState

_LONG_TEXT = 30
_MAX_PAGE = 10**9
_OF_SEVERAL_FIGURES = {"figure", "quantity"}  # each row is another quantity, and has its own precision


def ordered(table: Table, url: UrlState) -> Query:
    order = url.query.get(f"sort.{table.query.name}", "")
    column = order.removeprefix("-")
    return table.query.sorted_by(column, is_descending=order != column) if column in table.columns else table.query


def drawn_table(context: ViewContext, table: Table) -> Any:
    url, key, query = context.url, table.query.name, ordered(table, context.url)
    given = url.query.get(f"page.{key}", "")
    number = min(int(given), _MAX_PAGE) if given.isdecimal() and int(given) else 1
    frame = context.rows(query, table.max_rows + 1, (number - 1) * table.max_rows)
    if frame.is_empty() and number > 1:  # a new run has left fewer rows
        number, frame = 1, context.rows(query, table.max_rows + 1)
    if frame.is_empty():
        return html.P(table.if_empty, className="note") if table.if_empty else None
    has_more, frame = frame.height > table.max_rows, frame.head(table.max_rows)
    names = [name for name in dict.fromkeys(table.columns) if frame[name].count()]
    is_mixed = table.is_record or not _OF_SEVERAL_FIGURES.isdisjoint(names)
    texts = {name: written_column(frame[name], context.timezone, is_mixed=is_mixed) for name in names}
    kinds = {name: "number" if frame[name].dtype.is_numeric() and not table.is_record else "" for name in names}

    def cell(at: int, row: Row, name: str) -> Any:
        text, link = texts[name][at], name in table.links and table.links[name](row)
        kind = kinds[name] or ("long" if len(text) > _LONG_TEXT else "")
        return html.Td(dcc.Link(text, href=link) if link else text or "–", className=kind)

    def heading(name: str) -> Any:
        order = url.query.get(f"sort.{key}")
        first, second = (f"-{name}", name) if kinds[name] else (name, f"-{name}")
        link = url.to(url.view, **{f"sort.{key}": second if order == first else first, f"page.{key}": None})
        way = {name: "ascending", f"-{name}": "descending"}.get(order or "", "none")
        text = table.labels.get(name) or label(name)
        if not table.is_sortable:
            return html.Th(text)
        return html.Th(dcc.Link(text, href=link), className=kinds[name], **{"aria-sort": way})

    rows = frame.to_dicts()
    if table.is_record:
        parts = [html.Tbody([html.Tr([html.Th(label(name)), cell(0, rows[0], name)]) for name in names])]
    else:
        body = [html.Tr([cell(at, row, name) for name in names]) for at, row in enumerate(rows)]
        parts = [html.Thead(html.Tr([*map(heading, names)])), html.Tbody(body)]
    files = [
        html.A(kind, href=str(replace(url, view=f"download/{key}.{kind.lower()}/{url.view}")))
        for kind in ("CSV", "xlsx")
    ]
    sql = html.Details([html.Summary("SQL"), html.Pre(str(query))])
    pages = _pages(url, table, number, len(rows), has_more=has_more)
    footer = html.Footer(["Download all as" if pages else "Download as", *files, sql])
    return html.Section(
        [html.H2(table.caption), html.Div(html.Table(parts), className="scrolls"), pages, footer], id=key
    )


def _pages(url: UrlState, table: Table, number: int, shown: int, *, has_more: bool) -> Any:
    if number == 1 and not has_more:
        return None
    skipped, key = (number - 1) * table.max_rows, f"page.{table.query.name}"
    parts: list[Any] = [f"Rows {skipped + 1:,} to {skipped + shown:,}{'; more follow' if has_more else ', the last'}."]
    parts += [dcc.Link("Previous", href=url.to(url.view, **{key: number - 1}))] if number > 1 else []
    parts += [dcc.Link("Next", href=url.to(url.view, **{key: number + 1}))] if has_more else []
    return html.P(parts, className="pages")
