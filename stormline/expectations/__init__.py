"""The Great Expectations suites of a project: their files, and running one on a frame."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.expectations._results import Result, load_library, run_suite, shown
    from stormline.expectations._suites import Suite, load_suites, write_built_in_suites
else:
    __getattr__ = lazy_getattr(__name__)
