"""Stormline: reliability records and weather-aware models for electric utilities.

A name is public only if a package lists it in ``__all__``. Whatever else a package offers is for the others.
"""

from typing import TYPE_CHECKING

from stormline._connect import connect
from stormline._door import load_on_use
from stormline._errors import StormlineError, StormlineWarning

if TYPE_CHECKING:
    from stormline.api import fit_durations, read_outages, read_weather, reliability, run_study
else:
    __getattr__ = load_on_use(__name__)

__version__ = "0.2.0"
__all__ = [
    "StormlineError",
    "StormlineWarning",
    "__version__",
    "connect",
    "fit_durations",
    "read_outages",
    "read_weather",
    "reliability",
    "run_study",
]
