"""Storms in the record, what interruptions cost, and whether work paid off."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.transforms.storms._costs import cost_knots
    from stormline.transforms.storms._identifiers import identified
    from stormline.transforms.storms._programmes import programme_effect
    from stormline.transforms.storms._runs import area_storms, least_outages
else:
    __getattr__ = lazy_getattr(__name__)
