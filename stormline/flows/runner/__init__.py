"""Decides which steps and pages are stale, runs them on a copy of the warehouse, and publishes it. Knows no step."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.flows.runner._aside import run_steps_aside
    from stormline.flows.runner._attempts import describe, recorded_failure, unpublished_attempt
    from stormline.flows.runner._code_digest import code_digest, reading_code_digest
    from stormline.flows.runner._outputs import Output, mark_split_pairs, unlike_their_record
    from stormline.flows.runner._pipeline import has_stale_step, publish_waiting_run, run_steps, run_steps_in_memory
    from stormline.flows.runner._step import Step, StepContext
    from stormline.flows.runner._step_runner import TaskRunner, run_here
    from stormline.flows.runner._summary import PartlyFailedError, RunSummary
    from stormline.flows.runner._table_digests import BEGINNING
    from stormline.flows.runner._workers import RUN_MODULES, bulk_inputs, project_executors
else:
    __getattr__ = lazy_getattr(__name__)
