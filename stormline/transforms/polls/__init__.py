"""Sightings in, outages out."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.transforms.polls._log import PolledLog, polled_log
else:
    __getattr__ = lazy_getattr(__name__)
