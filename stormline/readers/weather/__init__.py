"""Station files."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.readers.weather._formats import (
        Reader,
        line_format,
        score_weather_header,
        station_tables,
    )
    from stormline.readers.weather._generic import NotWeather
    from stormline.readers.weather._open_meteo_tables import is_open_meteo_json
    from stormline.readers.weather._present_weather import from_words
    from stormline.readers.weather._reader import read_weather
    from stormline.readers.weather._reports import MS_PER, Reports, Request
    from stormline.readers.weather._summarise import by_hour, moved_back
else:
    __getattr__ = lazy_getattr(__name__)
