"""Storms side by side, and outages against the weather."""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from stormline.explorer._blocks import Block, Chart, Row, Table, Text
from stormline.explorer._charts import BLUE, VERMILION, chart, trace
from stormline.explorer._context import ViewContext
from stormline.explorer._labels import label, written
from stormline.explorer._year_views import storms_table
from stormline.reports import Storm, find_storm, long_day, tenths

_MAX_STORMS, _CURVE_POINTS = 4, 400
_HOURS = "Hours from the storm's start"
_WEATHER_LAG = timedelta(days=7)


def storm_lead(context: ViewContext, storm: Storm, opening: str = "This is the storm") -> Iterator[Block]:
    row = storm.row
    name = f"{row['name']} ({row['storm_id']})" if row["name"] else row["storm_id"]
    text = f"{opening} {name}. It began {written('at', row['started_at'], context.timezone)}"
    text += f" and left {row['peak_customers_out']:,} customers out at its peak." if row["peak_customers_out"] else "."
    if row["hours_to_90_percent"] is not None:
        text += f" 90 % were restored after {tenths(row['hours_to_90_percent'])} hours."
    yield Text(text, "lead")
    if row["note"]:
        yield Text(row["note"], "warning")


def storm_curves(storms: list[Storm]) -> Iterator[Chart]:
    out, restored, what = [], [], "Customers" if storms[0].row["peak_customers_out"] else "Outages"
    for storm in storms:
        curve = storm.curve.with_columns(hours=(pl.col("at") - storm.row["started_at"]).dt.total_seconds() / 3600)
        if has_share := "restored" in curve:  # snapshots do not tell who came back
            curve = curve.with_columns(share=100 * pl.col("restored") / pl.col("interrupted").max())
        curve = curve.filter(pl.col("at") <= storm.shown_until)
        is_drawn = (pl.int_range(pl.len()) % (1 + curve.height // _CURVE_POINTS) == 0) | ~pl.col("at").ne(pl.max("at"))
        curve = curve.filter(is_drawn | (pl.col("out") == pl.max("out")))
        name = storm.row["name"] or storm.row["storm_id"]
        out.append(trace("lines", name, curve["hours"], curve["out"], line={"shape": "hv"}))
        if has_share:
            restored.append(trace("lines", name, curve["hours"], curve["share"], line={"shape": "hv"}))
    yield chart(f"{what} out", out, _HOURS, "", showlegend=True)
    if restored:
        share = {"title": "", "range": [0, 102], "ticksuffix": " %"}
        yield chart(f"Share of the {what.lower()} restored", restored, _HOURS, share, showlegend=True)


def storms(context: ViewContext) -> Iterator[Block]:
    table = storms_table(context, 25)
    largest = context.rows(table.query, _MAX_STORMS)["storm_id"].to_list()
    if not largest:
        yield Text("No storm is on record for this choice. The limits of a storm are set under [storms].")
        return
    listed = set(context.rows(table.query)["storm_id"])
    drawn = [each for each in context.url.query.get("compare", "").split(",") if each in listed][-_MAX_STORMS:]
    drawn = drawn or largest[:3]

    def toggle(row: Row) -> str:
        others = [each for each in drawn if each != row["storm_id"]]
        return context.url.to("storms", compare=",".join(others + ([row["storm_id"]] if others == drawn else [])))

    yield from storm_lead(context, find_storm(context.warehouse, largest[0]), "The largest storm is")
    yield from storm_curves([find_storm(context.warehouse, each) for each in drawn])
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
    bins = context.warehouse.table("wind_response_bins", region=area).drop_nulls("outages_per_day").sort("wind_max_ms")
    yield Text(_where_outages_climb(bins, region or "the whole system"), "lead")
    yield from _end_of_the_weather(context, area)
    if bins.height > 1:
        mean = bins["outages_per_day"]
        reach = {"array": list(bins["ci_high"] - mean), "arrayminus": list(mean - bins["ci_low"]), "thickness": 1}
        climb = trace("lines+markers", "", bins["wind_max_ms"], mean, error_y=reach, line={"color": VERMILION})
        caption = "Forced outages on the mean day of each wind, over the whole log, with 90 % intervals"
        yield chart(caption, [climb], label("wind_max_ms"), {"title": "Outages a day", "rangemode": "tozero"})
    for measure in ("wind_max_ms", "precipitation_mm"):
        if (own := days.drop_nulls(measure)).height:
            links = [context.url.to("outages", period=each, region=region) for each in own["local_date"]]
            style = {"marker": {"color": BLUE, "opacity": 0.4}, "text": own["local_date"].cast(pl.String).to_list()}
            traces = [trace("markers", "A day", own[measure], own["forced_outages"], links, **style)]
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


def _where_outages_climb(bins: pl.DataFrame, place: str) -> str:
    """The wind from which every band clearly has twice the outages of the calmer half of days."""
    if bins.height < 2:
        return f"Too few days in {place} have both a wind and a log to say where outages climb."
    calm = bins.filter(pl.col("sample_size").cum_sum() - pl.col("sample_size") < pl.col("sample_size").sum() / 2)
    usual = float(calm["outages"].sum()) / float(calm["sample_size"].sum())
    is_high = ((pl.col("outages_per_day") >= 2 * usual) & (pl.col("ci_low") > usual)).fill_null(False)
    high = bins.filter(is_high.reverse().cast(pl.Int8).cum_min().reverse() == 1)
    if high.is_empty():
        return f"In {place}, no wind on record clearly doubles the {tenths(usual)} forced outages of a calm day."
    mean = float(high["outages"].sum()) / float(high["sample_size"].sum())
    return (
        f"In {place}, outages climb once the day's highest hourly wind reaches {tenths(high['wind_from_ms'][0])} m/s: "
        f"such days have {tenths(mean)} forced outages, where calm ones have {tenths(usual)}."
    )


def _end_of_the_weather(context: ViewContext, area: str) -> Iterator[Block]:
    days = context.warehouse.table("region_days", region=area)
    observed = days.filter(pl.coalesce("wind_max_ms", "gust_max_ms", "precipitation_mm").is_not_null())[
        "local_date"
    ].sort()
    logged = context.daily.filter("is_covered")["local_date"].sort()
    if observed.len() and logged.len() and logged[-1] - observed[-1] > _WEATHER_LAG:
        yield Text(
            f"The weather record ends on {long_day(observed[-1])}, but the log goes on to {long_day(logged[-1])}.",
            "warning",
        )
