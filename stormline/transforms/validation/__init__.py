"""Sorts rows into accepted, flagged and rejected."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.transforms.validation._validation import Validated, validate
else:
    __getattr__ = lazy_getattr(__name__)
