"""Outage logs."""

from typing import TYPE_CHECKING

from stormline._door import load_on_use

if TYPE_CHECKING:
    from stormline.readers.outages._layout import take_time
    from stormline.readers.outages._reader import read_outages
    from stormline.readers.outages._timing import Findings, read_timing, read_written_times
else:
    __getattr__ = load_on_use(__name__)
