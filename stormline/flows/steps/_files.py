"""The step that loads every kind of file but the weather's."""

from functools import partial

from stormline.flows.runner import Step
from stormline.flows.steps.support import input_listing, load_files
from stormline.intake import READERS

_KINDS = tuple(kind for kind in READERS if kind != "weather")

STEP = Step(
    "files", partial(load_files, _KINDS), reads=(partial(input_listing, _KINDS),), is_essential=True, is_always_run=True
)
