"""The transmission lines, and the equipment."""

import calendar
from collections.abc import Iterator

import polars as pl

from stormline.explorer._blocks import Block, Chart, Table, Text
from stormline.explorer._charts import BLUE, COLOURS, VERMILION, chart, trace
from stormline.explorer._context import ViewContext
from stormline.reports import (
    WEATHER_WORDS,
    cause_words,
    causes_to_draw,
    line_correlations,
    line_findings,
    main_series,
    monthly_climate,
    outages_by_length,
    season_correlations,
)

_RATES = ("outages_per_100_km_year", "outages_per_unit_year", "outages_per_terminal_year")
_MONTHS = {"title": "", "tickvals": list(range(1, 13)), "ticktext": calendar.month_abbr[1:], "range": [0.5, 12.5]}
_WHOLE_RECORD = "This view rests on the whole log."


def lines(context: ViewContext) -> Iterator[Block]:
    warehouse = context.warehouse
    findings = line_findings(warehouse, context.settings["statistics.false_discovery_rate"])
    if not findings:
        yield Text("This needs sustained forced outages of transmission lines: a column of voltages tells them apart.")
        return
    yield from (Text(each, "lead") for each in findings)
    yield Text(f"{_WHOLE_RECORD} It counts sustained forced outages that are not terminal-related.")
    link = {"feeder": lambda row: row["feeder"] and context.url.to("outages", feeder=row["feeder"])}
    columns: tuple[str, ...] = (
        *("feeder", "voltage_kv", "length_km", "outages", "expected_outages", "is_worse_than_chance"),
        *("outages_per_year", "ci_low", "ci_high", "lightning", "wind", "precipitation", "mean_hours"),
    )
    yield Table("The lines, those to look at first", context.query("lines"), columns, link, 15)
    columns = ("voltage_class", "outages", "line_outages", "km_years", "outages_per_100_km_year", "mean_hours", "note")
    yield Table("By voltage, with the terminals' outages", context.query("line_voltages"), columns)
    columns = ("region", "outages", "share", "outages_per_100_km_year")
    yield Table("By region", context.query("line_regions"), columns, max_rows=10)
    yield from _against_weather(context)
    statistics = warehouse.table("line_statistics")
    for cause in causes_to_draw(warehouse.table("cause_length_correlations")):
        traces = [
            trace(
                *("markers", f"{kv:g} kV" if kv else "Line", own["length_km"], own["outages_per_year"]),
                [context.url.to("outages", feeder=name) for name in own["feeder"]],
            )
            for (kv,), own in outages_by_length(statistics, cause)
            .sort("voltage_kv")
            .group_by("voltage_kv", maintain_order=True)
        ]
        caption = f"{cause_words(cause).capitalize()} outages against length. Click on a line to open it."
        yield chart(caption, traces, "Length (km)", "Outages a year")
    columns = ("line_a", "line_b", "outages", "expected_by_chance", "failures_per_year", "both_out_hours")
    yield Table(
        "Lines that went out together repeatedly, beyond chance",
        context.query("dependent_outages"),
        columns,
        max_rows=10,
    )


def _against_weather(context: ViewContext) -> Iterator[Block]:
    series = main_series(context.warehouse)
    if series.is_empty():
        months = context.warehouse.query("reports/line_months").partition_by("cause")
        traces = [trace("lines", cause_words(own["cause"][0]), own["month"], own["outages"]) for own in months]
        yield chart(
            "Line outages by cause, in each month. Over several years, their mean",
            traces,
            _MONTHS,
            "Outages",
            showlegend=True,
        )
        return
    for own in series.partition_by("cause", "period"):
        if own.height > 1:
            yield _beside_weather(own)
    found = season_correlations(line_correlations(context.warehouse), series)
    traces = [
        trace(
            *("markers", cause_words(own["cause"][0]), own["cause"] + ", " + own["voltage"], own["coefficient"]),
            error_y={
                "array": list(own["ci_high"] - own["coefficient"]),
                "arrayminus": list(own["coefficient"] - own["ci_low"]),
            },
        )
        for own in found.partition_by("cause")
    ]
    if traces:
        yield chart("Season-year correlations by cause and voltage, with 90 % intervals", traces, "", "Correlation")
    else:
        yield Text(
            "There are too few whole seasons, or outages of a cause, to conclude anything from season to season."
        )
    climate = monthly_climate(context.warehouse)
    for name in series["variable"].unique(maintain_order=True):
        regions = climate.drop_nulls(name).partition_by("region")[: len(COLOURS)]
        traces = [trace("lines", own["region"][0], own["month"], own[name]) for own in regions]
        yield chart(f"Each region's {WEATHER_WORDS[name]}", traces, _MONTHS, "Days in the month", showlegend=True)


def _beside_weather(series: pl.DataFrame) -> Chart:
    region, cause, variable, period = series["region", "cause", "variable", "period"].row(0)
    traces = [
        trace("bar", "Outages", series["period_start"], series["outages"], marker={"color": BLUE}),
        trace("lines", "Days", series["period_start"], series["weather_days"], yaxis="y2", line={"color": VERMILION}),
    ]
    caption = f"{cause.capitalize()} outages and {WEATHER_WORDS[variable]}, by {period.removesuffix('_year')}"
    days = {"title": {"text": "Days"}, "overlaying": "y", "side": "right", "rangemode": "tozero", "showgrid": False}
    return chart(
        caption + ("" if region == "all" else f", in {region}"),
        traces,
        "",
        "Outages",
        yaxis2=days | {"automargin": True, "tickmode": "auto"},
    )


def equipment(context: ViewContext) -> Iterator[Block]:
    query = context.query("equipment")
    rows = context.rows(query)
    named = rows.filter(pl.col("equipment") != "unknown", pl.col("outages") > 0)
    if named.is_empty():
        yield Text("This needs a column of equipment in the log, or an asset list with classes.")
        return
    chosen = context.url.query.get("equipment", named["equipment"][0])
    yield Text(f"“{named['equipment'][0]}” has had the most sustained forced outages: {named['outages'][0]:,}.", "lead")
    yield Text(f"{_WHOLE_RECORD} Click on equipment to split it.")
    figures = ("outages", "outages_per_year", "mean_hours", "median_hours", "customer_minutes", *_RATES, "note")
    link = {"equipment": lambda row: context.url.to("equipment", equipment=row["equipment"])}
    yield Table("By equipment", query, ("equipment", "system", *figures), link)
    splits = context.query("equipment_splits", equipment=chosen)
    yield Table(f"“{chosen}”, split in each way", splits, ("system", "split", "member", *figures), max_rows=80)
