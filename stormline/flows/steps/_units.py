"""The step that makes the tables of generating units from the stored files."""

import polars as pl

from stormline.common import counted
from stormline.config import EVENT_CATEGORIES
from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import (
    files_of,
    region_names,
)
from stormline.readers import described_flags
from stormline.transforms import name_keys


def _refresh(context: StepContext) -> None:
    """Events are held to the unit list here rather than when read, so a corrected list brings them back."""
    categories = pl.DataFrame({"event_type": list(EVENT_CATEGORIES), "category": list(EVENT_CATEGORIES.values())})
    max_share = context.project.settings.validation.max_rejected_share
    flags = context.warehouse.query("generation/stored_flags")
    held = context.warehouse.query(
        "generation/rebuild_units",
        categories=categories,
        max_share=max_share,
        name_keys=name_keys(context.warehouse.query("generation/names").to_series()),
        described_flags=flags.hstack(described_flags(flags.to_series())),
    )
    for path, rows_read, count, reason in held.rows():
        context.fail(
            f"{path} does not count: {count:,} of its {counted(rows_read, 'row')} are bad, more than "
            f"max_rejected_share = {max_share:g} under [validation] allows. For one, {reason}. Correct the log, or "
            "the list under [[units]]."
        )


STEP = Step(
    "units",
    _refresh,
    reads=(files_of("units", "unit_events"), region_names),
    writes=("units", "unit_events", "store.mismatched_rows", "store.overlap_counts"),
    is_essential=True,
    settings=("validation",),
    fed_by=("files", "outages"),
)
