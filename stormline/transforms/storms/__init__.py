"""Storms in the record, what interruptions cost, and whether work paid off."""

from typing import TYPE_CHECKING

from stormline._door import load_on_use

if TYPE_CHECKING:
    from stormline.transforms.storms._costs import cost_knots
    from stormline.transforms.storms._identifiers import identified
    from stormline.transforms.storms._programmes import programme_effect
    from stormline.transforms.storms._runs import area_storms, least_outages
else:
    __getattr__ = load_on_use(__name__)
