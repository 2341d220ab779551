"""The step that keeps each year's report up to date, and each report on a basis that has been asked for."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

from stormline.common import StormlineError
from stormline.flows.actions import project_peers
from stormline.flows.runner import Output, Step, StepContext
from stormline.flows.steps.support import listing_of
from stormline.reports import BasisChoice, BasisPeriod, ReportYear, report_stem, reportable_years
from stormline.warehouse import Warehouse


def _refresh(context: StepContext) -> None:
    outputs = [*_years(context), *_basis_periods(context)]
    for output in outputs:
        context.refresh(output)
    years = [f"reports/{page.stem}" for page in context.project.reports_folder.glob("[0-9]" * 4 + ".html")]
    kept = {output.stem for output in outputs}
    for stem in context.outputs.left_over(context.step, r"reports/[^/]+-\d{4}-\d\d", kept, years):
        is_year = stem.removeprefix("reports/").isdigit()
        context.retire(
            stem, "the log no longer covers that year." if is_year else "there is no such basis or period now."
        )


def _years(context: StepContext) -> Iterator[Output]:
    """The fits and models rest on the whole record and move a little every night. Only the latest report has them."""
    peers, problems = None, []
    try:
        peers = project_peers(context.project)
    except StormlineError as error:
        context.fail(str(error))
        problems.append(f"There is no rank among peers. {error}")
    years = reportable_years(context.warehouse)
    for year in years:
        last_day = None if year == years[-1] else date(year, 12, 31)
        yield Output(f"reports/{year}", partial(_write_year, context, year, peers), last_day, peers, problems)


def _write_year(context: StepContext, year: int, peers: pl.DataFrame | None, source: Warehouse, folder: Path) -> None:
    from stormline.reports import write_annual_report  # matplotlib is slow to import

    write_annual_report(ReportYear(source, year, peers), folder, executor=context.executors.local)


def _basis_periods(context: StepContext) -> Iterator[Output]:
    for basis, start in context.warehouse.table("basis_reliability")["basis", "period_start"].rows():
        if context.outputs.exists(stem := f"reports/{report_stem(basis, start)}"):
            yield Output(stem, partial(_write_period, basis, start))


def _write_period(basis: str, start: date, source: Warehouse, folder: Path) -> None:
    from stormline.reports import write_basis_report

    write_basis_report(BasisPeriod(source, start.year, BasisChoice(basis, start.month)), folder)


STEP = Step(
    "reports",
    _refresh,
    reads=(lambda context: listing_of(context, [context.project.settings.report.peers]),),
    settings=("report",),
    fed_by=(
        *(
            "settings",
            "indices",
            "register",
            "bases",
            "regression",
            "parameters",
            "correlations",
            "durations",
            "dependent_outages",
            "lines",
            "major_events",
            "adjusted_years",
        ),
        *(
            "snapshot_weather",
            "storms",
            "costs",
            "programmes",
            "circuits",
            "feeder_pairs",
            "unit_statistics",
            "unit_weather",
            "studies",
            "findings",
            "filings",
        ),
    ),
    is_always_run=True,
)
