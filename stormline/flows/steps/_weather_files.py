"""The step that loads station files."""

from functools import partial

from stormline.flows.runner import Step
from stormline.flows.steps.support import load_files

STEP = Step("weather_files", partial(load_files, ("weather",)), is_essential=True, is_always_run=True)
