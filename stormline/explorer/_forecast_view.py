"""Each region's latest forecast, as the briefing has it."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

import polars as pl

from stormline.common import counted
from stormline.explorer._blocks import Block, Table, Text
from stormline.explorer._charts import chart, trace
from stormline.explorer._context import ViewContext
from stormline.explorer._labels import written
from stormline.reports import FORECAST_RANGES, long_day, worst_day_words
from stormline.zones import local_now

BRIEFING = "briefing"  # where the server has reports/forecast.html
_MAX_DRAWN, _MAX_DAYS = 7, 60


def forecast(context: ViewContext) -> Iterator[Block]:
    query = context.query("forecast")
    days, blocks = context.rows(query), context.project.settings.forecast
    if days.is_empty():
        advice = (
            "`stormline status` shows a folder that has none."
            if any(each.folder for each in blocks)
            else "Name a folder of weather forecasts under [forecast]."
        )
        yield Text(f"There is no forecast for this choice. {advice}")
        return
    regions, traces = days.partition_by("region"), []
    for own in sorted(regions, key=lambda own: -own["expected_outages"].fill_null(0).sum()):
        yield from _lead(context, own)
        mean, low, high = own["expected_outages"], own["range_low"], own["range_high"]
        ranges = {"array": list(high - mean), "arrayminus": list(mean - low), "thickness": 1}
        traces.append(trace("bar", own["region"][0], own["local_date"], mean, error_y=ranges))
    link = (" The briefing has what to do, and each hour", f"/{BRIEFING}")
    yield Text(FORECAST_RANGES, link=link, leaves_page=True)
    axis = {"title": "", "tickformat": "%a %d %b", "dtick": 86_400_000}
    caption = "Forced outages expected, with their 90 % ranges"
    yield chart(caption, traces[:_MAX_DRAWN], axis, "", barmode="group", showlegend=True)
    columns: tuple[str, ...] = (
        "region",
        "local_date",
        "hours",
        "conditions",
        "expected_outages",
        "range_low",
        "range_high",
    )
    columns += ("expected_customers", "customers_low", "customers_high")
    columns += ("expected_saidi_minutes", "saidi_low_minutes", "saidi_high_minutes", "major_event_chance")
    labels = {"hours": "Hours forecast"} | dict.fromkeys(("customers_low", "saidi_low_minutes"), "from")
    labels |= dict.fromkeys(("customers_high", "saidi_high_minutes"), "to")
    yield Table("The latest forecast of each region", query, columns, max_rows=_MAX_DAYS, labels=labels)
    for row in days.iter_rows(named=True):
        if advice := " ".join(filter(None, [row["crew_advice"], row["plan"], row["note"]])):
            yield Text(f"{row['region']}, {long_day(row['local_date'])}: {advice}")


def _lead(context: ViewContext, days: pl.DataFrame) -> Iterator[Text]:
    region, last_day, issued_at = days["region"][0], days["local_date"][-1], days["issued_at"][0]
    place = "The whole system" if region == "all" else region
    worst = days.sort("expected_outages", nulls_last=True, descending=True).row(0, named=True)
    if worst["expected_outages"] is not None:
        yield Text(f"{place}. {worst_day_words(worst)}", "lead")
    text = f"The forecast dates from {written('at', issued_at, context.timezone)}."
    for day, hours in days.filter(~pl.col("is_whole_day"))["local_date", "hours"].rows():
        text += f" Its figures for {long_day(day)} are for {counted(hours, 'hour')} only."
    yield Text(text)
    own = [each for each in context.project.settings.forecast if each.folder]
    limit_hours = min((each.stale_after_hours for each in own if each.region in (None, region)), default=None)
    if last_day < local_now(context.timezone).date():
        yield Text(f"The latest forecast for {region} ended on {long_day(last_day)}.", "warning")
    elif limit_hours and datetime.now(UTC) - issued_at > timedelta(hours=limit_hours):
        yield Text(f"The forecast for {region} is over {limit_hours:g} hours old. Fetch a new one.", "warning")
    for day in days.filter("is_beyond_record")["local_date"]:
        yield Text(f"The weather of {long_day(day)} is past the record, so there may be far more.", "warning")
