"""Durations, correlations, outage models and parameter sets, fitted to the record."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.transforms.fits._adjusted_years import adjusted_years
    from stormline.transforms.fits._areas import MIN_SHARE_SERVED, AreaRecords, pooled, with_own_assets
    from stormline.transforms.fits._correlations import (
        CORRELATION_TABLES,
        CorrelationRecords,
        correlation_tables,
        line_length_rows,
    )
    from stormline.transforms.fits._daily_fits import DAILY_TABLES, daily_tables
    from stormline.transforms.fits._dependent_outages import dependent_outage_rows
    from stormline.transforms.fits._durations import DURATION_TABLES, StratumDurations, fit_stratum
    from stormline.transforms.fits._lines import cause_length_rows, line_rows
    from stormline.transforms.fits._outage_curve import (
        DIRECTIONS,
        EARLIER_WINDS,
        SKY,
        SO_FAR,
        WINDS,
        Curve,
        Measures,
        Record,
    )
    from stormline.transforms.fits._outage_model import OutageModel, Variant
    from stormline.transforms.fits._parameter_rows import PARAMETER_TABLES, SetRecords, parameter_rows, parameter_tables
    from stormline.transforms.fits._region_days import RegionDays
    from stormline.transforms.fits._skill import tested_variant
    from stormline.transforms.fits._snapshot_weather import minutes_against_weather
    from stormline.transforms.fits._storm_levels import LogRecords
    from stormline.transforms.fits._tables import Tables, finite, frame_of, in_schema, split
    from stormline.transforms.fits._threshold_checks import THRESHOLD_TABLES, ThresholdRecords, threshold_tables
    from stormline.transforms.fits._wind_response import WIND_STEP_MS, WindHours, hourly_wind_tables
else:
    __getattr__ = lazy_getattr(__name__)
