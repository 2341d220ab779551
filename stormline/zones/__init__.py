"""Local time, by one set of rules: those of the pinned tzdata package.

polars, DuckDB and the system each bring rules of their own, which differ. So no code gives them a zone's name.
"""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.zones._columns import local_date, local_time, offsets_by_day, place_wall_times, standard_offsets
    from stormline.zones._rules import local_now, midnight, wall_time, zone_names, zone_rules
else:
    __getattr__ = lazy_getattr(__name__)
