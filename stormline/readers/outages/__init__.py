"""Outage logs."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.readers.outages._assumptions import assumption_warnings
    from stormline.readers.outages._durations import self_described_minutes
    from stormline.readers.outages._layout import Layout, NotALog, find_layout
    from stormline.readers.outages._open import says_restored
    from stormline.readers.outages._reader import join_chunks, read_open_rows, read_outage_chunks, read_outages
    from stormline.readers.outages._time_columns import take_time
    from stormline.readers.outages._timing import Findings, read_timing, read_written_times
    from stormline.readers.outages._words import log_roles, score_log_header
else:
    __getattr__ = lazy_getattr(__name__)
