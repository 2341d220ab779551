"""Settings for weather states and the statistics."""

from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from stormline.config._base import Settings

Condition = Literal["ice", "lightning", "wind", "snow", "rain", "heat"]
CONDITIONS: tuple[Condition, ...] = get_args(Condition)
_RISING = ("wind_speed_ms", "wind_gust_ms", "wind_percentile", "precipitation_mm", "snowfall_cm", "temperature_c")

StationId = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]


class WeatherLevel(Settings):
    """[[weather_states.levels]]: an hour reaches the level if it meets any one of its rules."""

    name: str = Field(min_length=1)
    wind_speed_ms: float | None = Field(default=None, gt=0)
    wind_gust_ms: float | None = Field(default=None, gt=0)
    # Raises the two wind limits to this percentile of the station's own hours.
    wind_percentile: float | None = Field(default=None, ge=50, lt=100)
    precipitation_mm: float | None = Field(default=None, gt=0)
    snowfall_cm: float | None = Field(default=None, gt=0)
    temperature_c: float | None = Field(default=None, gt=0)
    temperature_percentile: float | None = Field(default=None, ge=50, lt=100)
    thunder: bool = False
    freezing_rain: bool = False
    snow: bool = False

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if self.name in ("normal", "unknown", "all", *CONDITIONS):
            raise ValueError(f'"{self.name}" is reserved. Name the level something else, such as "adverse"')
        if not any(value for key, value in self if key != "name"):
            raise ValueError(f'level "{self.name}" has no rule. Give it one, such as wind_speed_ms = 12')
        return self


DEFAULT_LEVELS = (
    WeatherLevel(
        name="adverse",
        wind_speed_ms=8,  # Beaufort 5
        wind_gust_ms=14,
        wind_percentile=97,
        precipitation_mm=7.6,  # where heavy rain begins
        snowfall_cm=0.5,
        temperature_c=32,
        temperature_percentile=99.5,
        thunder=True,
        freezing_rain=True,
        snow=True,
    ),
    WeatherLevel(name="extreme", wind_speed_ms=13.8, wind_gust_ms=22, wind_percentile=99.8),  # Beaufort 7
)


class WeatherStateSettings(Settings):
    """[weather_states]"""

    levels: tuple[WeatherLevel, ...] = Field(default=DEFAULT_LEVELS, min_length=1)  # mildest first
    priority: tuple[Condition, ...] = CONDITIONS
    stations: dict[str, tuple[StationId, ...]] = Field(default_factory=dict)  # by region, in order of preference

    @field_validator("priority")
    @classmethod
    def _complete(cls, given: tuple[Condition, ...]) -> tuple[Condition, ...]:
        return tuple(dict.fromkeys((*given, *CONDITIONS)))

    @field_validator("levels")
    @classmethod
    def _mildest_first(cls, levels: tuple[WeatherLevel, ...]) -> tuple[WeatherLevel, ...]:
        if len({level.name for level in levels}) < len(levels):
            raise ValueError("two levels have the same name")
        for rule in _RISING:
            limits = [getattr(level, rule) for level in levels if getattr(level, rule) is not None]
            if limits != sorted(limits):
                raise ValueError(f"{rule} falls from one level to the next. List the mildest level first")
        return levels


class StatisticsSettings(Settings):
    """[statistics]"""

    seed: int = Field(default=1366, ge=0)
    resamples: int = Field(default=200, ge=50, le=5000)
    block_days: int = Field(default=7, ge=1, le=366)
    min_durations: int = Field(default=30, ge=10)
    min_state_spells: int = Field(default=5, ge=2)
    min_state_outages: int = Field(default=10, ge=1)
    false_discovery_rate: float = Field(default=0.05, gt=0, lt=1)
    whole_months: bool = True
    keep_parameter_sets_days: int = Field(default=30, ge=0)
