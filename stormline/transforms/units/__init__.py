"""Statistics of generating units."""

from typing import TYPE_CHECKING

from stormline._door import load_on_use

if TYPE_CHECKING:
    from stormline.transforms.units._fit import fit_units
    from stormline.transforms.units._weather import rates_by_weather
else:
    __getattr__ = load_on_use(__name__)
