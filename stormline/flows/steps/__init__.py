"""The steps of the nightly run, one a file."""

from typing import TYPE_CHECKING

from stormline._door import load_on_use

if TYPE_CHECKING:
    from stormline.flows.steps._order import run_in_memory, run_pipeline
else:
    __getattr__ = load_on_use(__name__)
