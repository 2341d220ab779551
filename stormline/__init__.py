"""Stormline: reliability records and weather-aware models for electric utilities.

A name is public only if a package lists it in ``__all__``. Whatever else a package offers is for the others.
"""

from typing import TYPE_CHECKING

from stormline.common import StormlineError, StormlineWarning, lazy_getattr

if TYPE_CHECKING:
    from stormline.api import (
        connect,
        fit_durations,
        project_year_end,
        read_outages,
        read_weather,
        reliability,
        run_study,
    )
else:
    __getattr__ = lazy_getattr(__name__)

__version__ = "0.2.0"
__all__ = [
    "StormlineError",
    "StormlineWarning",
    "__version__",
    "connect",
    "fit_durations",
    "project_year_end",
    "read_outages",
    "read_weather",
    "reliability",
    "run_study",
]
