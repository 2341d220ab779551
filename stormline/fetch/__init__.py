"""Services and databases in, files in the project out. The only code that calls a weather service."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.fetch._all import Fetched, fetch_all
    from stormline.fetch._ranking import rank_candidates
    from stormline.fetch._station_lists import list_stations
else:
    __getattr__ = lazy_getattr(__name__)
