"""Weather forecasts."""

from typing import TYPE_CHECKING

from stormline._door import load_on_use

if TYPE_CHECKING:
    from stormline.readers.forecasts._file import CHANCES, ForecastFile
    from stormline.readers.forecasts._reader import read_forecast
else:
    __getattr__ = load_on_use(__name__)
