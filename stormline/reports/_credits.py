"""The credits that the licences of weather data ask for."""

from collections.abc import Iterable
from typing import NamedTuple

from stormline.warehouse import Warehouse


class Credit(NamedTuple):
    text: str
    address: str


_CREDITS = {
    "Open-Meteo": Credit("Weather data by Open-Meteo.com, under CC BY 4.0", "https://open-meteo.com/"),
    "Environment Canada": Credit(
        "Data Source: Environment and Climate Change Canada", "https://eccc-msc.github.io/open-data/licence/readme_en/"
    ),
}


def credits_in(texts: Iterable[str]) -> list[Credit]:
    """For the publishers that these descriptions of files name."""
    every = " ".join(texts)
    return [credit for publisher, credit in _CREDITS.items() if publisher in every]


def weather_credits(warehouse: Warehouse) -> list[Credit]:
    return credits_in(warehouse.query("reports/weather_sources")["publisher"])
