"""Decides which steps are due, runs them on a copy of the warehouse, and publishes it. Knows no step."""

from typing import TYPE_CHECKING

from stormline._door import load_on_use

if TYPE_CHECKING:
    from stormline.flows.runner._attempts import describe, recorded_failure, unpublished_attempt
    from stormline.flows.runner._pipeline import run_steps, run_steps_in_memory
    from stormline.flows.runner._step import BEGINNING, Step, StepContext
    from stormline.flows.runner._step_runner import TaskRunner
    from stormline.flows.runner._summary import PartlyFailedError, RunSummary
    from stormline.flows.runner._workers import RUN_MODULES, project_mappers
else:
    __getattr__ = load_on_use(__name__)
