"""Storm levels fitted to hourly outages, and the figures by which a chain is set against a log."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.models.storms._bunching import Bunching, OutageLog, chain_bunching, counted_bunching, matching_pace
    from stormline.models.storms._levels import fit_levels
else:
    __getattr__ = lazy_getattr(__name__)
