"""Frames in, facts out."""

from typing import TYPE_CHECKING

from stormline._door import load_on_use

if TYPE_CHECKING:
    from stormline.transforms._causes import categorise_causes
    from stormline.transforms._coverage import covered_days, stretches
    from stormline.transforms._logged_customers import logged_customers
    from stormline.transforms._major_events import HISTORY_YEARS, yearly_thresholds
    from stormline.transforms._momentary import momentary_events
else:
    __getattr__ = load_on_use(__name__)
