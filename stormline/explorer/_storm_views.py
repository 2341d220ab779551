"""Storms side by side, outages against the weather, and the forecast."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from stormline.explorer._blocks import Block, Chart, Row, Table, Text
from stormline.explorer._charts import BLUE, VERMILION, chart, trace
from stormline.explorer._context import ViewContext
from stormline.explorer._labels import label
from stormline.explorer._year_views import storms_table
from stormline.reports import Storm, find_storm, long_day
from stormline.zones import local_now

_MAX_STORMS, _CURVE_POINTS = 4, 400
_MAX_FORECASTS_DRAWN = 7


def storm_curves(storms: list[Storm]) -> Chart:
    traces, what = [], "Customers" if storms[0].row["peak_customers_out"] else "Outages"
    for storm in storms:
        curve = storm.curve.filter(pl.col("at") <= storm.shown_until).select(
            "out", hours=(pl.col("at") - storm.row["started_at"]).dt.total_seconds() / 3600
        )
        curve = curve.filter(
            (pl.int_range(pl.len()) % (1 + curve.height // _CURVE_POINTS) == 0) | (pl.col("out") == pl.max("out"))
        )
        name = storm.row["name"] or storm.row["storm_id"]
        traces.append(trace("lines", name, curve["hours"], curve["out"], line={"shape": "hv"}))
    return chart(f"{what} out", traces, "Hours from the storm's start", "", showlegend=True)


def storms(context: ViewContext) -> Iterator[Block]:
    table = storms_table(context, 25)
    largest = context.rows(table.query, _MAX_STORMS)["storm_id"].to_list()
    if not largest:
        yield Text("No storm is on record for this choice. The limits of a storm are set under [storms].")
        return
    drawn = context.url.query["compare"].split(",")[-_MAX_STORMS:] if "compare" in context.url.query else largest[:3]

    def toggle(row: Row) -> str:
        others = [each for each in drawn if each != row["storm_id"]]
        return context.url.to("storms", compare=",".join(others + ([row["storm_id"]] if others == drawn else [])))

    yield storm_curves([find_storm(context.warehouse, each) for each in drawn])
    yield Text("Click on a storm's rank to add it to the chart, or to take it off.")
    yield Table(table.caption, table.query, table.columns, {**table.links, "rank": toggle})


def weather(context: ViewContext) -> Iterator[Block]:
    areas = context.rows(context.query("weather_regions"))["region"].to_list()
    if not areas:
        yield Text("This needs station files under [[weather]], and a log. `stormline stations` finds the stations.")
        return
    area = context.members["region"] or areas[0]
    query = context.query("weather_days", area=area)
    days, region = context.rows(query), None if area == "all" else area
    if days.is_empty():
        yield Text(f"No day of this choice has both weather and a log. These regions have weather: {', '.join(areas)}.")
        return
    yield Text(f"Forced outages and the weather in {region or 'the whole system'}.", "lead")
    for measure in ("wind_max_ms", "precipitation_mm"):
        if (own := days.drop_nulls(measure)).height:
            links = [context.url.to("outages", period=each, region=region) for each in own["local_date"]]
            style = {"marker": {"color": BLUE, "opacity": 0.4}, "text": own["local_date"].cast(pl.String).to_list()}
            traces = [trace("markers", "A day", own[measure], own["forced_outages"], links, **style)]
            bins = context.warehouse.table("wind_response_bins").filter(region=area).sort("wind_max_ms")
            if measure == "wind_max_ms" and bins.height:
                mean = (bins["wind_max_ms"], bins["outages_per_day"])
                traces.append(trace("lines", "The record's mean", *mean, line={"color": VERMILION}))
            yield chart("Click on a day to open it.", traces, label(measure), "Forced outages")
    link = {"local_date": lambda row: context.url.to("outages", period=row["local_date"], region=region)}
    columns: tuple[str, ...] = (
        "local_date",
        "forced_outages",
        "wind_max_ms",
        "gust_max_ms",
        "precipitation_mm",
        "is_thunder",
    )
    yield Table("The worst days", query, columns, link, 10)
    columns = ("year", "days", "forced_outages", "expected_outages", "expected_low", "expected_high", "verdict")
    yield Table(
        "Each year against what its weather would bring (a thinner log also reads as better)",
        context.query("weather_years", area=area),
        columns,
    )


def forecast(context: ViewContext) -> Iterator[Block]:
    query, traces = context.query("forecast"), []
    days = context.rows(query)
    if days.is_empty():
        has_folder = any(each.folder for each in context.project.settings.forecast)
        advice = (
            "`stormline status` shows a folder that has none."
            if has_folder
            else "Name a folder of weather forecasts under [forecast]."
        )
        yield Text(f"There is no forecast for this choice. {advice}")
        return
    for own in days.partition_by("region"):
        region, last_day = own["region"][0], own["local_date"][-1]
        if last_day < _today(context):
            yield Text(f"The latest forecast for {region} ended on {long_day(last_day)}.", "warning")
        mean, low, high = own["expected_outages"], own["range_low"], own["range_high"]
        ranges = {"array": list(high - mean), "arrayminus": list(mean - low), "thickness": 1}
        traces.append(trace("bar", region, own["local_date"], mean, error_y=ranges))
    axis = {"title": "", "tickformat": "%a %d %b", "dtick": 86_400_000}
    caption = "Forced outages expected, with their 90 % ranges"
    yield chart(caption, traces[:_MAX_FORECASTS_DRAWN], axis, "", barmode="group", showlegend=True)
    columns = ("region", "local_date", "conditions", "expected_outages", "range_low", "range_high")
    more = ("expected_customers", "expected_saidi_minutes", "major_event_chance")
    yield Table("The latest forecast of each region", query, columns + more, max_rows=60)
    for row in days.iter_rows(named=True):
        if advice := " ".join(filter(None, [row["crew_advice"], row["plan"], row["note"]])):
            yield Text(f"{row['region']}, {long_day(row['local_date'])}: {advice}")


def _today(context: ViewContext) -> date:
    return local_now(context.settings["utility.timezone"]).date()
