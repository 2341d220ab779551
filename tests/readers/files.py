"""Writes a small input file and reads it back."""

from datetime import UTC, datetime

from stormline.config import OutageSource, WeatherSource
from stormline.readers.outages._reader import read_outages
from stormline.readers.weather._reader import read_weather


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def saved(folder, content, name="file.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def accounted(reading):
    assert reading.rows_read == reading.rows_accepted + reading.rejected.height + reading.rows_duplicate
    return reading


def read_log(path, zone="UTC", **settings):
    return accounted(read_outages(path, OutageSource(files="", **settings), zone))


def read_station(path, zone=None, **settings):
    return accounted(read_weather(path, WeatherSource(files="", **settings), zone))
