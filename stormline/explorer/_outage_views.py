"""Single outages: listed, one by one, and on a map."""

import math
from collections.abc import Iterator
from functools import partial
from html import escape

import polars as pl

from stormline.config import STORED_FIELDS
from stormline.explorer._blocks import Block, Row, Table, Text
from stormline.explorer._charts import VERMILION, chart, trace
from stormline.explorer._check_views import TRAIL
from stormline.explorer._context import COUNT, ViewContext
from stormline.explorer._labels import label, written
from stormline.explorer._storm_views import storm_curves, storm_lead
from stormline.explorer._year_views import NO_LOG, caveats

_COLUMNS = (
    *("outage_id", "local_start", "duration_minutes", "customers", "saidi_minutes", "cause", "region", "feeder"),
    *("flags", "source_file", "source_row"),
)
_RECORD = (
    *("outage_id", "source_file", "source_part", "source_row", *STORED_FIELDS, "cause_category", "is_sustained"),
    *("is_counted", "is_open", "weather_state", "weather_condition", "flags", "extra"),
)
_CELLS_ACROSS, _MAX_DOTS = 120, 5000
_AROUND_DEGREES = 0.2


def row_link(context: ViewContext, row: Row) -> str:
    place = {"file": row["source_file"], "part": row["source_part"], "row": row["source_row"]}
    return context.url.to("row", day=row["local_date"], **place)


def _outages_table(context: ViewContext, max_rows: int) -> Table:
    none = "No sustained outage is on record for this choice." if context.has_log else NO_LOG
    caption = f"Sustained outages, the {'longest' if context.measure == COUNT else 'largest'} first"
    return Table(caption, context.query("outages"), _COLUMNS, {"outage_id": partial(row_link, context)}, max_rows, none)


def outages(context: ViewContext) -> Iterator[Block]:
    if context.storm:
        yield from storm_lead(context, context.storm)
        yield from storm_curves([context.storm])
    if context.box:
        south, north, west, east = context.box
        around = (
            f"{south - _AROUND_DEGREES},{north + _AROUND_DEGREES},{west - _AROUND_DEGREES},{east + _AROUND_DEGREES}"
        )
        text = f"Only those at one place of the map, near {(south + north) / 2:.3f}, {(west + east) / 2:.3f}. "
        yield Text(text, "chosen", ("Look closer at its surroundings", context.url.to("map", box=around)))
    yield from caveats(context)
    yield _outages_table(context, 50)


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
    to, box = context.url.to, context.box
    every = 1 + int(context.daily["outages"].sum()) // 200_000
    degrees = box[3] - box[2] if box else context.rows(context.query("extent", every=every)).item()
    if degrees is None:
        yield Text("The map needs a latitude and a longitude in the log." if context.has_log else NO_LOG)
        return
    degrees = max(degrees, 1e-3)
    query = context.query("places", cell_degrees=degrees / _CELLS_ACROSS)
    places, measure = context.rows(query, _MAX_DOTS), COUNT if context.measure == COUNT else "customer_minutes"
    if box:
        yield Text("This is a part of the map. ", link=("Show it all", to("map", box=None)))
    if places.height:
        squeeze = max(math.cos(math.radians(places.select(pl.median("latitude")).item())), 0.1)
        sizes, edges = places[measure].fill_null(0), places["south", "north", "west", "east"].rows()
        links = [to("outages", box=",".join(map(repr, each))) for each in edges]
        marker = {
            "size": list(3 + 22 * (sizes / (sizes.max() or 1)).sqrt()),
            "color": VERMILION,
            "opacity": 0.5,
            "line": {"width": 0},
        }
        tips = [
            f"{escape(place or 'No place is named', quote=False)}<br>{label(measure)}: {written(measure, each)}"
            for place, each in zip(places["place"], sizes, strict=True)
        ]
        dots = trace(
            "markers", "", places["longitude"], places["latitude"], links, marker=marker, text=tips, hoverinfo="text"
        )
        caption = f"A dot's size goes with its {label(measure).lower()}. "
        caption += "It is named after its largest outage. Click on one for its outages."
        caption += f" Only the {_MAX_DOTS:,} largest are drawn." if places.height == _MAX_DOTS else ""
        latitude = {"title": "Latitude", "scaleanchor": "x", "scaleratio": 1 / squeeze}
        yield chart(caption, [dots], "Longitude", latitude, height=560)
    yield _outages_table(context, 15)
