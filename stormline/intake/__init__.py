"""Finds a project's files, and has each read and validated."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.intake._ingest import (
        READERS,
        FileRequest,
        Intake,
        facts_of_rows,
        ingest,
        ingest_chunks,
        needs_chunks,
    )
    from stormline.intake._inputs import (
        Inputs,
        Kinds,
        customers_table,
        find_inputs,
        max_customers_served,
        no_match_message,
        outage_limits,
        require_inputs,
        sources_of,
    )
    from stormline.intake._polls import feed_as_log, poll_batches, read_feed
else:
    __getattr__ = lazy_getattr(__name__)
