"""Runs a few steps on a side copy of the warehouse, while the nightly run may be at work on its own."""

from collections.abc import Sequence

from stormline.common import Executors
from stormline.config import Project
from stormline.flows.runner._pipeline import _runner
from stormline.flows.runner._step import Step
from stormline.flows.runner._step_runner import run_here
from stormline.flows.runner._summary import RunSummary
from stormline.warehouse import freshest, read_warehouse, side_copy


def run_steps_aside(project: Project, steps: Sequence[Step]) -> RunSummary:
    """For steps that write no page. Each time starts from the published warehouse, as the next run will."""
    summary, executors = RunSummary(), Executors()
    with read_warehouse(freshest(project.warehouse_path)) as warehouse:
        warehouse.require_current()
        if not any(map(_runner(project, warehouse, steps, executors, None, run_here, summary).is_stale, steps)):
            return summary
    with side_copy(project.warehouse_path) as warehouse:
        _runner(project, warehouse, steps, executors, None, run_here, summary).run(steps)
    return summary
