"""Lists and event logs of generating units."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.readers.units._reader import is_event_log, is_unit_list, read_unit_events, read_units
else:
    __getattr__ = lazy_getattr(__name__)
