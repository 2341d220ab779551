"""Corrections and the rows that they name in; corrected rows, and what became of each correction, out."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.transforms.corrections._applying import Outcome, Verdict, apply_corrections, named_ids
    from stormline.transforms.corrections._log import Log, LoggedRow
else:
    __getattr__ = lazy_getattr(__name__)
