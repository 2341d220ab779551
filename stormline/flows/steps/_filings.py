"""The step that keeps both copies of each filing, and warns where today's figures differ from it."""

from stormline.flows.actions import recover_filings, write_missing_filings
from stormline.flows.runner import Step, StepContext
from stormline.reports import report_label


def _refresh(context: StepContext) -> None:
    for problem in recover_filings(context.project, context.warehouse):
        context.fail(problem)
    write_missing_filings(context.project, context.warehouse, context.outputs.staging)
    if context.warehouse.table("filings").is_empty():
        return
    differing = (
        context.warehouse.table("filing_differences").select("basis", "period_start").unique(maintain_order=True)
    )
    for basis, start in differing.rows():
        label = report_label(basis, start)
        context.warn(f"The figures for {label} differ from those filed. `stormline status` shows how, and why.")


STEP = Step(
    "filings",
    _refresh,
    writes=("store.filings", "store.filed_outages"),
    fed_by=("indices", "bases"),
    is_always_run=True,
)
