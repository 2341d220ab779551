"""Statistics of generating units."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.transforms.units._fit import fit_units
    from stormline.transforms.units._weather import rates_by_weather
else:
    __getattr__ = lazy_getattr(__name__)
