"""The step that loads station files."""

from functools import partial

from stormline.flows.runner import Step
from stormline.flows.steps.support import input_listing, load_files

_KINDS = ("weather",)

STEP = Step(
    "weather_files",
    partial(load_files, _KINDS),
    reads=(partial(input_listing, _KINDS),),
    is_essential=True,
    is_always_run=True,
)
