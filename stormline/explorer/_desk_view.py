"""The storm desk: the blocks of its own page, as this page shows them."""

import re
from collections.abc import Iterator
from datetime import timedelta

from stormline import reports
from stormline.explorer._blocks import Block, Query, Table, Text
from stormline.explorer._charts import BLUE, chart, trace
from stormline.explorer._context import ViewContext
from stormline.flows.actions import sections_of_desk
from stormline.zones import zone_rules


def now(context: ViewContext) -> Iterator[Block]:
    written, settings = context.url.query.get("as_of"), context.project.settings
    as_of = reports.parse_instant(written, settings.utility.timezone) if written else None
    desk = reports.open_desk(context.warehouse, as_of, settings.bases)
    for number, section in enumerate(sections_of_desk(context.project, desk)):
        if number:
            yield Text(section.title, "lead")
        for block in section.blocks:
            if isinstance(block, reports.Text):
                yield Text(block.text, "lead" if block.style == "heading" else block.style)
            elif isinstance(block, reports.Table) and block.frame.height:
                yield _table(block)
            elif isinstance(block, reports.Chart):
                curve = block.frames["curve"]
                line = trace("lines", "Out", curve["local_time"], curve["out"], line={"shape": "hv", "color": BLUE})
                yield chart(block.caption, [line], "", "")
        if not number:
            yield from _other_times(context, desk)


def _other_times(context: ViewContext, desk: reports.Desk) -> Iterator[Block]:
    for words, hours in (("An hour earlier", -1), ("An hour later", 1)):
        if (instant := desk.as_of + timedelta(hours=hours)) <= desk.latest:
            text = instant.astimezone(zone_rules(desk.timezone)).isoformat(timespec="minutes")
            yield Text("", link=(words, context.url.to("now", as_of=text)))
    if desk.is_chosen:
        yield Text("", link=("The latest", context.url.to("now", as_of=None)))


def _table(table: reports.Table) -> Table:
    """The cells are the page's own. They are bound as values, so a download has every row."""
    view = reports.table_view(reports.Table("", "", table.frame, table.columns, table.frame.height))
    labels = [each["label"] or "Range" for each in view["columns"]]
    selected = ", ".join(f'unnest($column_{at}) AS "{label}"' for at, label in enumerate(labels))
    values: dict[str, object] = {f"column_{at}": each["texts"] for at, each in enumerate(view["columns"])}
    query = Query(re.sub(r"\W", "_", table.sheet), f"SELECT {selected}", values)
    return Table(table.caption, query, tuple(labels), max_rows=table.max_rows, is_sortable=False)
