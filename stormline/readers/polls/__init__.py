"""Polls: the lists of open outages that a utility's map gives, saved again and again."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.readers.polls._reader import POLLS, SIGHTINGS, PollBatch, read_polls
    from stormline.readers.polls._records import MADE_ID, NO_PLACE
    from stormline.readers.polls._times import times_in_names
else:
    __getattr__ = lazy_getattr(__name__)
