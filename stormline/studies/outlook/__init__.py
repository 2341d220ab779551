"""What a weather forecast means for outages and repairs."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.studies.outlook._cautions import Caution
    from stormline.studies.outlook._circuits import circuits_at_risk
    from stormline.studies.outlook._history import RegionHistory
    from stormline.studies.outlook._outlook import Outlook, outlook_for
else:
    __getattr__ = lazy_getattr(__name__)
