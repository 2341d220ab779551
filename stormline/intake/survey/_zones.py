"""Guess a utility's time zone."""

import math
import os
import re
from importlib.resources import files
from pathlib import Path
from statistics import median

from stormline.zones import zone_names

_POSITION = re.compile(r"([-+])(\d\d)(\d\d)(?:\d\d)?([-+])(\d{3})(\d\d)")


def guess_zone(positions: list[tuple[float, float]]) -> tuple[str, str]:
    """A zone, and what the guess rests on. Positions are latitude and longitude."""
    if positions:
        latitudes, longitudes = zip(*positions, strict=True)
        latitude, longitude = median(latitudes), median(longitudes)
        return _nearest_zone(
            latitude, longitude
        ), f"the nearest to the files' position, {latitude:.1f}, {longitude:.1f}"
    for name in (os.environ.get("TZ", "").lstrip(":"), str(Path("/etc/localtime").resolve()).partition("zoneinfo/")[2]):
        if name in zone_names():
            return name, "this computer's zone, since no file gives a position"
    return "UTC", "no file gives a position"


def _nearest_zone(latitude: float, longitude: float) -> str:
    """By each zone's principal city, which can be wrong near a boundary."""
    distances = {}
    for line in files("tzdata.zoneinfo").joinpath("zone.tab").read_text(encoding="utf-8").splitlines():
        if not line.startswith("#") and (found := _POSITION.search(line)):
            north, east = (float(f"{found[at]}1") * (int(found[at + 1]) + int(found[at + 2]) / 60) for at in (1, 4))
            across = ((east - longitude + 180) % 360 - 180) * math.cos(math.radians(latitude))
            distances[line.split("\t")[2]] = math.hypot(north - latitude, across)
    return min(distances, key=distances.__getitem__)
