"""Puts the rows of one log through the step `outages`, so that `inspect` shows what a run would decide."""

from pathlib import Path

import polars as pl

from stormline.config import Project, ProjectSettings
from stormline.flows.runner import Step, StepContext, run_steps_in_memory
from stormline.flows.steps._outages import STEP as OUTAGES
from stormline.intake import facts_of_rows
from stormline.readers import Limits, ParseResult
from stormline.warehouse import FileVersion, add_versions


def decided_outages(parse_result: ParseResult, timezone: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The tables outages and causes of a project with default settings and this one file."""
    facts = facts_of_rows(parse_result, Limits())
    version = FileVersion(
        *("", "outages", "current", "", "", "", "{}"),
        latest_instant=facts.latest_instant,
        has_customers=facts.has_customers,
    )

    def store(context: StepContext) -> None:
        add_versions(context.warehouse, [(version, {"outages_rows": parse_result.tables["outages"]})])

    project = Project(Path(), ProjectSettings.model_validate({"utility": {"name": "", "timezone": timezone}}))
    with run_steps_in_memory(project, [Step("files", store), OUTAGES]) as warehouse:
        return warehouse.table("outages"), warehouse.table("causes")
