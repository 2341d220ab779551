"""Where the year will end, for the overview."""

from collections.abc import Iterator
from datetime import date, timedelta

import polars as pl

from stormline.explorer._blocks import Block, Chart, Row, Table, Text
from stormline.explorer._charts import BLUE, GREY, VERMILION, chart, trace
from stormline.explorer._context import ViewContext
from stormline.explorer._labels import label
from stormline.reports import Period, Rules, comparison_caveats, comparison_for
from stormline.reports.sections import STORM_CAUTION, outlook_sentence, running_totals

_COLUMNS = ("figure", "to_date", "p10", "p50", "p90", "target", "left_to_target", "chance_of_meeting")


def _is_whole(context: ViewContext) -> bool:
    return context.measure == "saidi_minutes" and not any(
        value for name, value in context.members.items() if name != "basis"
    )


def caveats_on_earlier_years(context: ViewContext, first_day: date, last_day: date) -> Iterator[Block]:
    if _is_whole(context):
        period = Period(context.warehouse, context.members["basis"], first_day, last_day)
        yield from (Text(each, "warning") for each in comparison_caveats(period, comparison_for(period)))


def year_end(context: ViewContext) -> Iterator[Block]:
    query = context.query("year_end")
    rows = context.rows(query)
    if rows.is_empty():
        return
    if not _is_whole(context):
        yield Text("The year-end outlook is of the whole system or a basis. Clear the other filters to see it.")
        return
    rules = Rules(context.warehouse, context.members["basis"], {})
    is_over = rules.year_start(rows["as_of"][0] + timedelta(days=1)) > rows["as_of"][0]
    yield Text(outlook_sentence(rules, rows, is_over=is_over), "lead" if rows["p50"].count() else "note")
    if is_over or not rows["p50"].count():
        return
    saidi = rows.filter(pl.col("figure").str.starts_with("saidi")).drop_nulls("p50")
    yield from (_chart(rules, row) for row in saidi.head(1).iter_rows(named=True))
    yield Table("Where the year will end", query, _COLUMNS)
    yield Text(" ".join([STORM_CAUTION, *rows.drop_nulls("to_date")["note"].drop_nulls().unique(maintain_order=True)]))


def _chart(rules: Rules, row: Row) -> Chart:
    days = running_totals(rules, row)
    traces = [
        trace("lines", name, days["local_date"], days[column], line=line)
        for column, name, line in (
            ("last_year", "Last year", {"color": GREY, "width": 1.2}),
            ("target", "Target", {"color": VERMILION, "width": 1.2, "dash": "dash"}),
            ("this_year", "This year", {"color": BLUE, "width": 3}),
            ("p50", "Outlook", {"color": BLUE, "width": 1.5, "dash": "dot"}),
        )
        if days[column].count()
    ]
    reach = {"symmetric": False, "array": [row["p90"] - row["p50"]], "arrayminus": [row["p50"] - row["p10"]]}
    traces.append(
        trace("markers", "80 % range", days["local_date"][-1:], [row["p50"]], error_y=reach, marker={"color": BLUE})
    )
    axis = {"title": "", "tickformat": "%b", "hoverformat": "%d %b"}
    return chart(f"{label(row['figure'])}, to the year's end", traces, axis, "", showlegend=True)
