"""Stormline: reliability records and weather-aware models for electric utilities.

A name is public only if a package lists it in ``__all__``. Modules that begin with an underscore are private.
"""

from stormline._errors import StormlineError

__version__ = "0.1.0"
__all__ = ["StormlineError", "__version__"]
