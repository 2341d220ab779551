"""Sorts rows into accepted, flagged and rejected."""

from typing import TYPE_CHECKING

from stormline._door import load_on_use

if TYPE_CHECKING:
    from stormline.transforms.validation._expectations import SuiteError, Suites, prepare_suites
    from stormline.transforms.validation._validation import Validated, validate
else:
    __getattr__ = load_on_use(__name__)
