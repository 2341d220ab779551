"""How each service is asked for a station's or a place's history. docs/fetching.md has their rules."""

import csv
import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import httpx

from stormline.config import WeatherFetch
from stormline.fetch._client import BadReply, Client, excerpt, json_with, lines_under

OPEN_METEO_QUERY = {
    "hourly": "wind_speed_10m,wind_gusts_10m,temperature_2m,precipitation,snowfall,weather_code",
    "wind_speed_unit": "ms",
    "timezone": "GMT",  # any other has today's offset all year
}
# The archive's default changes from ERA5 to IFS in 2017, which would put a step into every fit.
_ARCHIVE_MODEL = "era5"
PAGE_ROWS = 5000
UNCHANGED = b"as before"
_DAY = timedelta(days=1)
_ASOS_DATA = ["tmpf", "sknt", "drct", "gust", "p01i", "mslp", "wxcodes", "metar"]


@dataclass(frozen=True)
class Chunk:
    """A year or a month of one block's history."""

    block: WeatherFetch
    start: date
    end: date  # excluded
    last_modified: str | None  # of the file in hand, as the service gave it
    # Given the content, or None if there are no records, and its Last-Modified. Raises BadReply if it is not fit.
    save: Callable[[bytes | None, str | None], None]


@dataclass(frozen=True)
class Service:
    address: str
    suffix: str
    settle_days: int  # how long after its end a chunk may still gain records
    fetch: Callable[[Client, Chunk], None]
    has_months: bool = True
    delay_days: int = 0  # until a day can be asked for
    model: str | None = None  # a file that was fetched for another is fetched again
    if_empty: str = "Check the id and the address."


def _ghcnh(client: Client, chunk: Chunk) -> None:
    def read(reply: httpx.Response) -> None:
        if reply.status_code == 304:
            return chunk.save(UNCHANGED, chunk.last_modified)
        has_rows = reply.status_code == 200 and lines_under(r"station(_id)?\|", reply)
        return chunk.save(reply.content if has_rows else None, reply.headers.get("last-modified"))

    year = chunk.start.year
    headers = {"If-Modified-Since": chunk.last_modified} if chunk.last_modified else {}
    path = f"/access/by-year/{year}/psv/GHCNh_{chunk.block.station}_{year}.psv"
    client.get(path, read, headers=headers, also=(304, 404) if headers else (404,))


def _iem(client: Client, chunk: Chunk) -> None:
    def read(reply: httpx.Response) -> None:
        has_rows = lines_under("station,valid", reply)
        if b"\nERROR" in reply.content:  # the status goes out before the query runs
            raise BadReply("broke off its reply with an error")
        chunk.save(reply.content if has_rows else None, None)

    span = {"sts": f"{chunk.start}T00:00:00Z", "ets": f"{chunk.end}T00:00:00Z", "tz": "UTC"}
    form = {"format": "comma", "latlon": "yes", "missing": "M", "trace": "T", "report_type": [3, 4]}
    client.get("/cgi-bin/request/asos.py", read, {"station": chunk.block.station, "data": _ASOS_DATA} | span | form)


def geomet_items(client: Client, collection: str, query: Mapping[str, str]) -> list[dict[str, Any]]:
    """Every page's records, each with its position as x and y."""
    features: list[dict[str, Any]] = []

    def read(reply: httpx.Response) -> tuple[list[dict[str, Any]], int | None]:
        document = json_with("type", reply)
        page, matched = document.get("features") or [], document.get("numberMatched")
        if document["type"] != "FeatureCollection":
            raise BadReply(f"sent no records, but {excerpt(reply)}")
        if (not page and len(features) < (matched or 0)) or (page and page[0] in features):
            raise BadReply("sent pages that do not add up")
        return page, matched

    while True:
        paging = {"limit": PAGE_ROWS, "offset": len(features), "f": "json"}
        page, matched = client.get(f"/collections/{collection}/items", read, {**query, **paging})
        features += page
        if len(page) < PAGE_ROWS if matched is None else len(features) >= matched:
            break
    points = [(each.get("geometry") or {}).get("coordinates") or (None, None) for each in features]
    return [{"x": point[0], "y": point[1], **each["properties"]} for each, point in zip(features, points, strict=True)]


def _eccc(client: Client, chunk: Chunk) -> None:
    span = f"{chunk.start}T00:00:00/{chunk.end - _DAY}T23:59:59"  # in the station's standard time
    query = {"CLIMATE_IDENTIFIER": chunk.block.station or "", "datetime": span, "sortby": "LOCAL_DATE"}
    rows = sorted(geomet_items(client, "climate-hourly", query), key=lambda row: str(row.get("UTC_DATE")))
    text = io.StringIO()
    writer = csv.DictWriter(text, sorted({name for row in rows for name in row}), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    chunk.save(text.getvalue().encode() if rows else None, None)


def _open_meteo(client: Client, chunk: Chunk) -> None:
    def read(reply: httpx.Response) -> None:
        json_with("hourly", reply)
        chunk.save(reply.content, None)

    place = {"latitude": chunk.block.latitude, "longitude": chunk.block.longitude}
    span = {"start_date": str(chunk.start), "end_date": str(chunk.end - _DAY), "models": _ARCHIVE_MODEL}
    client.get("/v1/archive", read, place | span | OPEN_METEO_QUERY, calls=max((chunk.end - chunk.start).days / 14, 1))


_NOT_IN_GEOMET = (
    "Its hourly collection holds only some of its stations. Check the id, try the next station that "
    "`stormline stations` lists, or download this one's files from its website."
)
SERVICES = {
    "ghcnh": Service("ghcnh", "psv", 60, _ghcnh, has_months=False),
    "iem": Service("iem", "csv", 3, _iem),
    "eccc": Service("eccc", "csv", 14, _eccc, if_empty=_NOT_IN_GEOMET),
    "open_meteo": Service("open_meteo_archive", "json", 10, _open_meteo, delay_days=6, model=_ARCHIVE_MODEL),
}
