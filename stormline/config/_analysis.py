"""Settings for weather states and the statistics."""

from stormline.config._base import Settings


class WeatherStateSettings(Settings):
    """[weather_states]"""


class StatisticsSettings(Settings):
    """[statistics]"""
