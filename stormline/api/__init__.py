"""The pipeline's own steps, run in memory on a file or a frame. The package ``stormline`` offers them."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.api._connect import connect
    from stormline.api._functions import (
        fit_durations,
        project_year_end,
        read_outages,
        read_weather,
        reliability,
        run_study,
    )
else:
    __getattr__ = lazy_getattr(__name__)
