"""The steps of the nightly run, one a file."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.flows.steps._desk_refresh import refresh_desk, refreshing_desk
    from stormline.flows.steps._one_file import decided_outages
    from stormline.flows.steps._order import STEPS, has_work, run_in_memory, run_pipeline, steps_named
else:
    __getattr__ = lazy_getattr(__name__)
