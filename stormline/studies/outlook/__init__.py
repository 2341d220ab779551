"""What a weather forecast means for outages and repairs."""

from typing import TYPE_CHECKING

from stormline._door import load_on_use

if TYPE_CHECKING:
    from stormline.studies.outlook._history import RegionHistory
    from stormline.studies.outlook._outlook import Outlook, outlook_for
else:
    __getattr__ = load_on_use(__name__)
