"""Outage logs."""

from typing import TYPE_CHECKING

from stormline._door import load_on_use

if TYPE_CHECKING:
    from stormline.readers.outages._reader import join_pieces, read_outage_pieces, read_outages
    from stormline.readers.outages._time_columns import take_time
    from stormline.readers.outages._timing import Findings, read_timing, read_written_times
    from stormline.readers.outages._words import log_roles, score_log_header
else:
    __getattr__ = load_on_use(__name__)
