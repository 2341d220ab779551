"""Frames in, facts out."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.transforms._causes import categorise_causes
    from stormline.transforms._coverage import covered_days, date_ranges
    from stormline.transforms._equipment import LINE_KINDS, asset_splits, equipment_kind, settled_equipment
    from stormline.transforms._logged_customers import logged_customers
    from stormline.transforms._major_events import HISTORY_YEARS, yearly_thresholds
    from stormline.transforms._momentary import momentary_events
    from stormline.transforms._names import name_keys, settled_names
else:
    __getattr__ = lazy_getattr(__name__)
