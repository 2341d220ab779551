"""Settings that say what to fetch, and from where. No secret is among them: they name environment variables."""

import re
from datetime import date
from pathlib import PurePath
from typing import Literal, Self

from pydantic import Field, model_validator

from stormline.common import slug
from stormline.config._base import Settings

_STATION_IDS = {"ghcnh": r"[A-Z]{2}[\w-]{9}", "iem": r"[A-Z0-9]{3,4}", "eccc": r"\d{3}[A-Z0-9]{4}"}
_SINCE = r"(?<![:\w\\]):since\b"


def check_variable(setting: str, name: str | None) -> None:
    """Called for a whole block, so that the error does not repeat a secret that was written in the name's place."""
    if name is not None and not re.fullmatch(r"[A-Z_][A-Z0-9_]*", name):
        raise ValueError(f"{setting} must be the name of an environment variable, in capitals, and not its value")


class Addresses(Settings):
    ghcnh: str = "https://www.ncei.noaa.gov/oa/global-historical-climatology-network/hourly"
    iem: str = "https://mesonet.agron.iastate.edu"
    eccc: str = "https://api.weather.gc.ca"
    nws: str = "https://api.weather.gov"
    open_meteo_archive: str = "https://archive-api.open-meteo.com"
    open_meteo_forecast: str = "https://api.open-meteo.com"

    @model_validator(mode="after")
    def _are_plain(self) -> Self:
        for name, address in self:
            if not re.fullmatch(r"https?://[^\s@?#/][^\s@?#]*", address):
                raise ValueError(f"{name} must start with https:// or http://, and hold no password or query")
        return self


class WeatherFetch(Settings):
    service: Literal["ghcnh", "iem", "eccc", "open_meteo"]
    station: str | None = None
    latitude: float | None = Field(default=None, ge=-90, le=90)
    longitude: float | None = Field(default=None, ge=-180, le=180)
    first_year: int = Field(ge=1800, le=2200)
    last_year: int | None = None
    regions: tuple[str, ...] | None = None

    @property
    def folder(self) -> str:
        return f"fetched/{self.service}/{self.station or f'{self.latitude}_{self.longitude}'}"

    @model_validator(mode="after")
    def _names_its_place(self) -> Self:
        position = (self.latitude, self.longitude)
        if self.service == "open_meteo":
            if self.station or None in position:
                raise ValueError("open_meteo takes a latitude and a longitude, and no station")
        elif not re.fullmatch(_STATION_IDS[self.service], self.station or "") or position != (None, None):
            raise ValueError(f"{self.service} takes a station's id, as `stormline stations` prints it, and no position")
        if self.last_year is not None and self.last_year < self.first_year:
            raise ValueError("last_year is before first_year")
        return self


class ForecastFetch(Settings):
    service: Literal["nws", "open_meteo"]
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    region: str | None = None

    @property
    def folder(self) -> str:
        return f"fetched/forecasts/{self.service}_{self.latitude}_{self.longitude}"


class DatabaseFetch(Settings):
    url_variable: str
    query: str
    into: str | None = Field(default=None, min_length=1)
    key: tuple[str, ...] = ()
    first_day: date = date(1900, 1, 1)
    look_back_days: float = Field(default=30, ge=0, le=36500)
    rows_per_piece: int = Field(default=100_000, ge=1)

    @property
    def folder(self) -> str:
        return PurePath(self.into or f"fetched/databases/{slug(self.url_variable, 'log')}").as_posix()

    @property
    def takes_since(self) -> bool:
        return bool(re.search(_SINCE, self.query))

    @property
    def bindable_query(self) -> str:
        """SQLAlchemy finds no parameter in :since::date, which is PostgreSQL's way to write a cast."""
        return re.sub(f"{_SINCE}(?=::)", "(:since)", self.query)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        check_variable("url_variable", self.url_variable)
        if self.key and not self.takes_since:
            raise ValueError("a query without :since is fetched whole, and takes no key")
        return self


class FetchSettings(Settings):
    weather: tuple[WeatherFetch, ...] = ()
    forecast: tuple[ForecastFetch, ...] = ()
    database: tuple[DatabaseFetch, ...] = ()
    addresses: Addresses = Addresses()
    contact: str | None = Field(default=None, pattern=r"^[ -~]+$")  # for the services' operators, in the User-Agent
    open_meteo_key_variable: str | None = None
    attempts: int = Field(default=5, ge=1, le=10)
    retry_seconds: float = Field(default=5, ge=0, le=600)
    timeout_seconds: float = Field(default=120, gt=0)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        check_variable("open_meteo_key_variable", self.open_meteo_key_variable)
        folders = [each.folder for blocks in (self.weather, self.forecast, self.database) for each in blocks]
        for folder in (each for each in folders if folders.count(each) > 1):
            raise ValueError(f"two blocks fetch into {folder}. Keep one; a station can list several regions")
        return self
