"""Single outages: listed, one by one, on a map, and by feeder."""

import math
from collections.abc import Iterator

import polars as pl

from stormline.config import STORED_FIELDS
from stormline.explorer._blocks import Block, Row, Table, Text
from stormline.explorer._charts import VERMILION, chart, trace
from stormline.explorer._check_views import TRAIL
from stormline.explorer._context import COUNT, ViewContext
from stormline.explorer._labels import label, written
from stormline.explorer._storm_views import storm_curves
from stormline.explorer._year_views import NO_LOG, caveats, days_chart, members_table
from stormline.reports import find_storm

_COLUMNS = (
    *("outage_id", "local_start", "duration_minutes", "customers", "saidi_minutes", "cause", "region", "feeder"),
    *("flags", "source_file", "source_row"),
)
_RECORD = (
    *("outage_id", "source_file", "source_part", "source_row", *STORED_FIELDS, "cause_category", "is_sustained"),
    *("is_counted", "is_open", "weather_state", "weather_condition", "flags", "extra"),
)
_CELLS_ACROSS, _MAX_DOTS = 120, 5000


def _outages_table(context: ViewContext, max_rows: int, **values: object) -> Table:
    def link(row: Row) -> str:
        place = {"file": row["source_file"], "part": row["source_part"], "row": row["source_row"]}
        return context.url.to("row", day=row["local_date"], **place)

    query, none = context.query("outages", **values), "No sustained outage is on record for this choice."
    caption = "The longest outages" if context.measure == COUNT else "The largest outages"
    return Table(caption, query, _COLUMNS, {"outage_id": link}, max_rows, none if context.has_log else NO_LOG)


def outages(context: ViewContext) -> Iterator[Block]:
    yield from caveats(context)
    if "storm" not in context.url.query:
        yield _outages_table(context, 50)
        return
    storm = find_storm(context.warehouse, context.url.query["storm"])
    yield Text(f"The storm {storm.row['storm_id']}. ", "lead", ("All outages", context.url.to("outages", storm=None)))
    yield storm_curves([storm])
    days = {
        "first_day": max(storm.days["first_day"], context.first_day),
        "last_day": min(storm.days["last_day"], context.last_day),
    }
    yield _outages_table(context, 50, storm=storm.row["storm_id"], **days)


def row(context: ViewContext) -> Iterator[Block]:
    given, (number,) = context.url.query, context.url.numbers("row", 1) or [0]
    query = context.query(
        "row", day=context.url.span("day")[0], file=given.get("file"), part=given.get("part"), row=number
    )
    gone = "No outage comes from that row now. A later export may have replaced it."
    yield Table("As the warehouse has it", query, _RECORD, if_empty=gone, is_record=True)
    for outage_id, file_id in context.rows(query, 1)["outage_id", "source_file_id"].rows():
        trail = context.query("trail", outage_id=outage_id)
        yield Table("Its corrections", trail, TRAIL, if_empty="It has never been corrected.")
        columns = ("source_file", "loaded_at", "is_archived", "rows_read", "rows_rejected", "sha256", "details")
        yield Table("Its file", context.query("file", file_id=file_id), columns, is_record=True)


def outage_map(context: ViewContext) -> Iterator[Block]:
    to, box = context.url.to, context.url.numbers("box", 4)
    edges = dict(zip(("south", "north", "west", "east"), box or (), strict=False))
    every = 1 + int(context.daily["outages"].sum()) // 200_000
    degrees = box[3] - box[2] if box else context.rows(context.query("extent", every=every)).item()
    if degrees is None:
        yield Text("The map needs a latitude and a longitude in the log." if context.has_log else NO_LOG)
        return
    degrees = max(degrees, 1e-3)
    query = context.query("places", cell_degrees=degrees / _CELLS_ACROSS, **edges)
    places, measure = context.rows(query, _MAX_DOTS), COUNT if context.measure == COUNT else "customer_minutes"
    if box:
        yield Text("This is a part of the map. ", link=("Show it all", to("map", box=None)))
    if places.height:
        squeeze = max(math.cos(math.radians(places.select(pl.median("latitude")).item())), 0.1)
        wide, high, sizes = degrees / 8, degrees / 8 * squeeze, places[measure].fill_null(0)
        links = [
            to("map", box=",".join(f"{each:.5f}" for each in (y - high, y + high, x - wide, x + wide)))
            for y, x in places["latitude", "longitude"].rows()
        ]
        marker = {
            "size": list(3 + 22 * (sizes / (sizes.max() or 1)).sqrt()),
            "color": VERMILION,
            "opacity": 0.5,
            "line": {"width": 0},
        }
        tips = [f"{label(measure)}: {written(measure, each)}" for each in sizes]
        dots = trace(
            "markers", "", places["longitude"], places["latitude"], links, marker=marker, text=tips, hoverinfo="text"
        )
        caption = f"A dot's size goes with its {label(measure).lower()}. Click on one to look closer."
        caption += f" Only the {_MAX_DOTS:,} largest are drawn." if places.height == _MAX_DOTS else ""
        latitude = {"title": "Latitude", "scaleanchor": "x", "scaleratio": 1 / squeeze}
        yield chart(caption, [dots], "Longitude", latitude, height=560)
    yield _outages_table(context, 15, **edges)


def feeder(context: ViewContext) -> Iterator[Block]:
    if not context.members["feeder"]:
        table = members_table(context, "feeder", 40)
        has_any = "feeder" in context.choices or context.rows(table.query, 2)["member"].count()
        yield from (
            (*caveats(context), table) if has_any else [Text("This needs a feeder or line for each outage in the log.")]
        )
        return
    columns = (
        "year",
        "includes_major_events",
        "sample_size",
        "saidi_minutes",
        "saifi",
        "caidi_minutes",
        "customers_interrupted",
    )
    yield Table("Its own indices by year, from all its outages", context.query("feeder_years"), columns, max_rows=12)
    if not context.rows(context.query("feeder_years"))["saidi_minutes"].count():
        yield Text("A feeder's own SAIDI and SAIFI need its customers, under [[assets]].")
    yield from caveats(context)
    yield from days_chart(context)
    yield members_table(context, "cause")
    yield _outages_table(context, 15)
