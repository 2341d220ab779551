"""Settings that say where input files are and how to read them."""

from typing import Literal

from stormline.config._base import Settings, TimeZoneName


class Source(Settings):
    files: str | tuple[str, ...]
    timezone: TimeZoneName | None = None


class OutageSource(Source):
    columns: dict[str, str] = {}
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    duration_unit: Literal["seconds", "minutes", "hours"] | None = None
    # Outages are matched across files only within one log; a higher priority wins the match.
    log: str = ""
    priority: int = 0


class WeatherSource(Source):
    regions: tuple[str, ...] | None = None


class AssetSource(Source):
    columns: dict[str, str] = {}


class CauseSettings(Settings):
    """The user's additions to the rules that put causes into categories."""
