"""Each service's stations, with the share of some years that each has records for."""

import io
from collections.abc import Iterable
from datetime import date

import httpx
import polars as pl

from stormline.config import FetchSettings
from stormline.fetch._client import BadReply, Client, FetchError, clients, json_with, lines_under
from stormline.fetch._services import geomet_items

_STATIONS = pl.Schema(
    {
        "station": pl.String(),
        "name": pl.String(),
        "latitude": pl.Float64(),
        "longitude": pl.Float64(),
        "coverage": pl.Float64(),
    }
)


def list_stations(settings: FetchSettings, services: Iterable[str], first: date, last: date) -> pl.DataFrame:
    """_STATIONS and `service`. Coverage is of the days from `first` to `last`."""
    lists = []
    with clients(settings) as each:
        for service in services:
            try:
                found = _LISTS[service](each[service], first, last).select(_STATIONS.names())
            except FetchError:
                raise
            except (KeyError, TypeError, ValueError, pl.exceptions.PolarsError) as error:
                raise FetchError(
                    f"{each[service].title} sent a list of stations that cannot be read: {error}"
                ) from None
            lists.append(found.cast(_STATIONS, strict=False).with_columns(service=pl.lit(service)))
    return pl.concat(lists).drop_nulls(["station", "latitude", "longitude"]).filter(pl.col("coverage") > 0)


def _ghcnh(client: Client, first: date, last: date) -> pl.DataFrame:
    def stations(reply: httpx.Response) -> pl.DataFrame:
        if not lines_under("GHCN_ID,", reply):
            raise BadReply("sent an empty list")
        listed = pl.read_csv(reply.content, infer_schema=False, encoding="utf8-lossy", truncate_ragged_lines=True)
        text = pl.col("GHCN_ID", "NAME", "LATITUDE", "LONGITUDE").str.strip_chars()
        return listed.select(text).rename(str.lower).rename({"ghcn_id": "station"})

    def inventory(reply: httpx.Response) -> pl.DataFrame:
        """After a header, a station, a year and its twelve counts of records on each line."""
        if not lines_under(r"\s*\w+\s+YEAR\s+JAN", reply):
            raise BadReply("sent an empty inventory")
        line = pl.read_lines(io.BytesIO(reply.content)).to_series()
        years = "|".join(map(str, range(first.year, last.year + 1)))
        return line.filter(line.str.contains(rf"^\s*\S+\s+({years})\s")).str.extract_all(r"\S+").to_frame("fields")

    listed = client.get("/doc/ghcnh-station-list.csv", stations)
    fields = pl.col("fields").list
    month = pl.date(fields.get(1).cast(pl.Int32), "month", 1)
    days = (pl.min_horizontal(month.dt.month_end(), last) - pl.max_horizontal(month, first)).dt.total_days() + 1
    records = fields.get(pl.col("month") + 1, null_on_oob=True).cast(pl.Float64, strict=False)
    share = (records / (24 * month.dt.month_end().dt.day().cast(pl.Int32))).clip(0, 1)  # of a record an hour
    covered = (
        client.get("/doc/ghcnh-inventory.txt", inventory)
        .join(pl.DataFrame({"month": range(1, 13)}), how="cross")
        .select(station=fields.first(), coverage=share * days.clip(0) / ((last - first).days + 1))
        .group_by("station")
        .sum()
    )
    return listed.join(covered, "station")


def _overlap(begin: str | None, end: str | None, first: date, last: date) -> float:
    if not begin:
        return 0
    since, until = date.fromisoformat(begin[:10]), date.fromisoformat(end[:10]) if end else last
    return max((min(until, last) - max(since, first)).days + 1, 0) / ((last - first).days + 1)


def _iem(client: Client, first: date, last: date) -> pl.DataFrame:
    document = client.get("/geojson/network.py", lambda reply: json_with("features", reply), {"network": "AZOS"})
    rows = []
    for feature in document["features"]:
        about, (east, north, *_) = feature["properties"], feature["geometry"]["coordinates"]
        coverage = _overlap(about.get("archive_begin"), about.get("archive_end"), first, last)
        rows.append((about["sid"], about["sname"], north, east, coverage))
    return pl.DataFrame(rows, _STATIONS, orient="row")


def _eccc(client: Client, first: date, last: date) -> pl.DataFrame:
    rows = []
    for each in geomet_items(client, "climate-stations", {}):
        span = [each.get(f"HLY_{end}_DATE", each.get(f"{end}_DATE")) for end in ("FIRST", "LAST")]
        coverage = 0 if each.get("HAS_HOURLY_DATA") == "N" else _overlap(span[0], span[1], first, last)
        rows.append((each["CLIMATE_IDENTIFIER"], each["STATION_NAME"], each["y"], each["x"], coverage))
    return pl.DataFrame(rows, _STATIONS, orient="row")


_LISTS = {"ghcnh": _ghcnh, "iem": _iem, "eccc": _eccc}
