"""Sheets of corrections to the log, and review workbooks that have been edited."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.readers.corrections._correction import Correction, as_text, as_value
    from stormline.readers.corrections._reader import read_corrections
else:
    __getattr__ = lazy_getattr(__name__)
