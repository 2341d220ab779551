"""The rules of each zone, and single times by them."""

from datetime import UTC, date, datetime, time
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo


@cache
def zone_names() -> frozenset[str]:
    return frozenset(files("tzdata").joinpath("zones").read_text(encoding="utf-8").split())


@cache
def zone_rules(zone: str) -> ZoneInfo:
    """Raises `KeyError` for an unknown name. ``ZoneInfo(zone)`` would prefer the system's rules."""
    # Windows and macOS find a zone's file whatever the letter case.
    name = zone if zone in zone_names() else {each.lower(): each for each in zone_names()}[zone.lower()]
    with files("tzdata.zoneinfo").joinpath(*name.split("/")).open("rb") as file:
        return ZoneInfo.from_file(file, key=name)


def wall_time(instant: datetime, zone: str) -> datetime:
    return instant.astimezone(zone_rules(zone)).replace(tzinfo=None)


def local_now(zone: str) -> datetime:
    return wall_time(datetime.now(UTC), zone)


def midnight(day: date, zone: str) -> datetime:
    """The instant at which the day begins."""
    return datetime.combine(day, time(), zone_rules(zone)).astimezone(UTC)
