"""Which stations serve a region, and which of its hours had bad weather."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.transforms.weather_states._region_weather import (
        MIN_HOURS_A_DAY,
        RegionWeather,
        covered_counts,
        days_of_forecast,
        known_hours,
        region_weather,
        with_late_outages,
    )
    from stormline.transforms.weather_states._stations import (
        NO_STATION,
        SYSTEM,
        distance_km,
        rank_stations,
        station_warnings,
    )
    from stormline.transforms.weather_states._weather_rules import (
        NORMAL,
        UNKNOWN,
        classify_hours,
        state_names,
        station_rules,
        uses_percentiles,
    )
else:
    __getattr__ = lazy_getattr(__name__)
