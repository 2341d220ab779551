"""Fetches the latest forecast for a place. Each issue is a file of its own."""

import re
from datetime import datetime, timedelta

import httpx

from stormline.common import StormlineError
from stormline.config import ForecastFetch
from stormline.fetch._client import BadReply, Client, FetchError, json_with
from stormline.fetch._folder import Folder
from stormline.fetch._services import OPEN_METEO_QUERY
from stormline.readers.forecasts import read_forecast

_GRID_KEPT = timedelta(days=7)  # a point can move to another cell while the old one still answers


def fetch_forecast(block: ForecastFetch, folder: Folder, clients: dict[str, Client], now: datetime) -> None:
    if block.service == "nws":
        return _nws(block, folder, clients["nws"], now)
    query = OPEN_METEO_QUERY | {"hourly": OPEN_METEO_QUERY["hourly"] + ",precipitation_probability"}
    place = {"latitude": block.latitude, "longitude": block.longitude, "forecast_days": 7}
    return clients["open_meteo_forecast"].get("/v1/forecast", lambda reply: _save(folder, reply, now), place | query)


def _nws(block: ForecastFetch, folder: Folder, client: Client, now: datetime) -> None:
    def grid_of(reply: httpx.Response) -> str:
        # Only the path is taken, so that no request leaves the address in the settings.
        address = str((json_with("properties", reply)["properties"] or {}).get("forecastGridData"))
        if found := re.search(r"/gridpoints/\w+/\d+,\d+$", address):
            return found[0]
        raise FetchError(f"{client.title} has no forecast for this place.")

    def read(reply: httpx.Response) -> None:
        if reply.status_code == 200:
            _save(folder, reply, now)
            folder.note("last_modified", reply.headers.get("last-modified"))
        age = re.search(r"max-age=(\d{1,6})\b", reply.headers.get("cache-control", ""))
        folder.note("fresh_until", (now + timedelta(seconds=int(age[1]) if age else 0)).isoformat())

    notes = folder.notes
    has_file = "latest" in notes and (folder.path / notes["latest"]).exists()
    if has_file and notes.get("fresh_until", "") > now.isoformat():
        return
    if not notes.get("grid") or notes.get("grid_until", "") <= now.isoformat():
        grid_before = notes.get("grid")
        point = ",".join(f"{round(degrees, 4):.7g}" for degrees in (block.latitude, block.longitude))
        folder.note("grid", client.get(f"/points/{point}", grid_of))
        folder.note("grid_until", (now + _GRID_KEPT).isoformat())
        if notes["grid"] != grid_before:  # what is known of the old cell's forecast says nothing of the new one's
            folder.note("last_modified", None)
    headers = {"If-Modified-Since": notes["last_modified"]} if has_file and notes.get("last_modified") else {}
    try:
        client.get(notes["grid"], read, headers=headers, also=(304,) if headers else ())
    except FetchError:
        folder.note("grid", None)  # grids are redrawn now and then
        raise


def _save(folder: Folder, reply: httpx.Response, now: datetime) -> None:
    with folder.draft("forecast.json", reply.content) as draft:
        try:
            forecast = read_forecast(draft, "UTC")
        except StormlineError as error:
            raise BadReply(f"sent a reply that {str(error).removeprefix(f'{draft.name}: ')}") from None
        if not forecast.hours.filter(forecast.hours["observed_at"] >= now)["wind_speed_ms"].count():
            raise BadReply("sent a forecast with no wind for any hour to come")
        name = f"{forecast.issued_at or now:%Y-%m-%dT%H%M%SZ}.json"
        if name >= folder.notes.get("latest", ""):  # a cache may hand back an earlier issue
            folder.keep(draft, name)
            folder.note("latest", name)
