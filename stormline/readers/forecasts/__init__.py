"""Weather forecasts."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.readers.forecasts._file import CHANCES, ForecastFile
    from stormline.readers.forecasts._reader import read_forecast
else:
    __getattr__ = lazy_getattr(__name__)
