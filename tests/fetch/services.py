"""The five services on 127.0.0.1, as their documentation describes them, with simulated weather."""

import json
import re
from collections import deque
from datetime import UTC, date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

from stormline.config import Addresses

HOUR = timedelta(hours=1)
# GHCNh's id, Iowa's, Canada's, the position, and the first year with records.
STATIONS = [
    ("USW00099901", "AAA", "3019901", 45.0, -100.0, 2020),
    ("USW00099902", "BBB", "3019902", 47.0, -100.0, 2020),
    ("USW00099903", "CCC", "3019903", 47.1, -100.1, 2025),  # nearer to the north's outages, but new
    ("USI0000KAAA", "AAB", "3019904", 45.005, -100.0, 2020),  # the first again
]


class Services(ThreadingHTTPServer):
    """Has records up to `now`, every `step_hours`. Each of `faults` answers one request in place of the service."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.now, self.step_hours = datetime(2024, 2, 10, 12, tzinfo=UTC), 12
        self.faults, self.requests, self.is_down = deque(), [], False

    def settings(self, extra=""):
        addresses = "".join(f'{name} = "{self.address}/{name}"\n' for name in Addresses.model_fields)
        return f"[fetch]\nattempts = 3\n{extra}\n[fetch.addresses]\n{addresses}"

    def hours(self, start, end):
        first, last = (datetime.fromisoformat(str(each)[:19]) for each in (start, end))
        every = (first + at * HOUR for at in range(0, -((first - last) // HOUR), self.step_hours))
        return [hour for hour in every if hour.replace(tzinfo=UTC) < self.now]

    def ghcnh(self, path, query, headers):
        if path == "/doc/ghcnh-station-list.csv":
            lines = [f"{each[0]},{each[3]},{each[4]},500,ND,SITE {each[1]},,,WORD," for each in STATIONS]
            return table("GHCN_ID,LATITUDE,LONGITUDE,ELEVATION,STATE,NAME,GSN,(US)HCN_(US)CRN,WMO_ID,ICAO", lines)
        if path == "/doc/ghcnh-inventory.txt":
            lines = [f"{each[0]} {year}" + "    800" * 12 for each in STATIONS for year in range(each[5], 2026)]
            return table("GHCNh_ID    YEAR JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC", lines)
        year, station = re.fullmatch(r"/access/by-year/(\d{4})/psv/GHCNh_(\w+)_\1\.psv", path).groups()
        hours = self.hours(f"{year}-01-01", f"{int(year) + 1}-01-01")
        site = next((each for each in STATIONS if each[0] == station and each[5] <= int(year)), None)
        if not (site and hours):
            return 404, "<Error>NoSuchKey</Error>"
        modified = f"{hours[-1]:%a, %d %b %Y %H:%M:%S} GMT"
        if headers["If-Modified-Since"] == modified:
            return 304, ""
        lines = [f"{station}|{hour:%Y-%m-%dT%H}:53:00|{site[3]}|{site[4]}|{wind(hour)}|5" for hour in hours]
        header = "STATION|DATE|LATITUDE|LONGITUDE|wind_speed|wind_speed_Quality_Code"
        return *table(header, lines), {"Last-Modified": modified}

    def iem(self, path, query, headers):
        if path == "/geojson/network.py":
            about = [
                {"sid": each[1], "sname": "SITE", "archive_begin": f"{each[5]}-01-01", "archive_end": None}
                for each in STATIONS
            ]
            return 200, collection(zip(STATIONS, about, strict=True))
        assert (path, query["format"], query["report_type"]) == ("/cgi-bin/request/asos.py", "comma", "3,4")
        hours = self.hours(query["sts"], query["ets"]) if query["station"] in [each[1] for each in STATIONS] else []
        lines = [
            f"{query['station']},{hour:%Y-%m-%d %H}:53,-100,45,50,{wind(hour) * 3600 / 1852:.4f}" for hour in hours
        ]
        return table(
            "#DEBUG: Format Typ    -> comma\n#DEBUG: Time Zone     -> UTC\nstation,valid,lon,lat,tmpf,sknt", lines
        )

    def eccc(self, path, query, headers):
        if path == "/collections/climate-stations/items":
            span = [
                {"HLY_FIRST_DATE": f"{each[5]}-01-01 00:00:00", "HLY_LAST_DATE": "2026-01-01 00:00:00"}
                for each in STATIONS
            ]
            items = [
                (each, {"CLIMATE_IDENTIFIER": each[2], "STATION_NAME": "SITE"} | dates)
                for each, dates in zip(STATIONS, span, strict=True)
            ]
        else:
            hours = self.hours(*query["datetime"].split("/"))
            about = {"CLIMATE_IDENTIFIER": query["CLIMATE_IDENTIFIER"], "WIND_SPEED_FLAG": None}
            items = [
                (STATIONS[0], about | {"UTC_DATE": hour.isoformat(), "WIND_SPEED": wind(hour) * 3.6}) for hour in hours
            ]
        offset = int(query["offset"])
        return 200, collection(items[offset : offset + int(query["limit"])])

    def open_meteo_archive(self, path, query, headers):
        end = date.fromisoformat(query["end_date"])
        if end > self.now.date() - timedelta(days=5):
            return 400, {"error": True, "reason": "Parameter 'end_date' is out of allowed range"}
        return 200, open_meteo(query, self.hours(query["start_date"], end + timedelta(days=1)))

    def open_meteo_forecast(self, path, query, headers):
        return 200, open_meteo(query, [self.now.replace(tzinfo=None) + at * HOUR for at in range(48)])

    def nws(self, path, query, headers):
        if query or "Stormline" not in headers["User-Agent"]:
            return 403, {"status": 403, "detail": "Forbidden"}
        if re.fullmatch(r"/points/-?\d+(\.\d{0,3}[1-9])?,-?\d+(\.\d{0,3}[1-9])?", path):
            return 200, {"properties": {"forecastGridData": f"{self.address}/nws/gridpoints/BIS/10,20"}}
        assert path == "/gridpoints/BIS/10,20"
        modified = f"{self.now:%a, %d %b %Y} 00:00:00 GMT"
        if headers["If-Modified-Since"] == modified:
            return 304, ""
        issued = f"{self.now:%Y-%m-%d}T00:00:00+00:00"
        speeds = {"uom": "wmoUnit:km_h-1", "values": [{"validTime": f"{issued}/P3D", "value": 36}]}
        document = {"properties": {"updateTime": issued, "windSpeed": speeds}}
        return 200, document, {"Last-Modified": modified, "Cache-Control": "public, max-age=600"}


def wind(hour):
    return hour.day % 7 + 1


def table(header, lines):
    return 200, "\n".join([header, *lines, ""])


def collection(items):
    features = [{"geometry": {"coordinates": [site[4], site[3]]}, "properties": about} for site, about in items]
    return {"type": "FeatureCollection"} | ({"features": features} if features else {})


def open_meteo(query, hours):
    assert (query["timezone"], query["wind_speed_unit"]) == ("GMT", "ms")
    values = {"time": [f"{hour:%Y-%m-%dT%H:%M}" for hour in hours], "wind_speed_10m": list(map(wind, hours))}
    place = {"latitude": float(query["latitude"]), "longitude": float(query["longitude"]), "utc_offset_seconds": 0}
    return place | {"hourly_units": {"wind_speed_10m": "m/s"}, "hourly": values}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        _, service, path = url.path.split("/", 2)
        query = {name: ",".join(values) for name, values in parse_qs(url.query).items()}
        self.server.requests.append((f"/{path}", query))
        fault = (503, "Unavailable") if self.server.is_down else self.server.faults and self.server.faults.popleft()
        answer = fault if isinstance(fault, tuple) else getattr(self.server, service)(f"/{path}", query, self.headers)
        status, body, headers = (*answer, {})[:3]
        body = (body if isinstance(body, str) else json.dumps(body)).encode()
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        if fault not in ("cut in a stream", "cut at a line's end"):
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if fault == "cut at a line's end":
            body = body[: body.index(b"\n", len(body) // 2) + 1]
        elif fault in ("cut", "cut in a stream"):
            body = body[: len(body) * 3 // 4].rstrip()
        self.wfile.write(body)

    def log_message(self, *_):
        pass
