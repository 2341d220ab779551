"""The step that loads every kind of file but the weather's."""

from functools import partial

from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import input_listing, load_files, load_polls, poll_listing
from stormline.intake import READERS

_KINDS = tuple(kind for kind in READERS if kind != "weather")


def _load(context: StepContext) -> None:
    load_files(_KINDS, context)
    load_polls(context)


STEP = Step("files", _load, reads=(partial(input_listing, _KINDS), poll_listing), is_essential=True, is_always_run=True)
