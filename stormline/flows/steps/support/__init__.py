"""What several steps share."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.flows.steps.support._circuit_log import circuit_log
    from stormline.flows.steps.support._corrections import (
        correct_outages,
        correction_sheets,
        exclusions_of,
        flag_words,
        record_corrections,
    )
    from stormline.flows.steps.support._loading import input_listing, load_files
    from stormline.flows.steps.support._polls import load_polls, poll_listing
    from stormline.flows.steps.support._reads import (
        ASSET_MATCHES,
        FORCED_OUTAGES,
        NOT_IN_SNAPSHOTS,
        OUTAGE_WEATHER,
        OUTAGES,
        SOURCE_COLUMNS,
        STATION_RANKS,
        WEATHER_COLUMNS,
        WEATHER_RULES,
        changed_files_of,
        files_of,
        first_difference,
        has_only_snapshots,
        last_polled_day,
        listing_of,
        poll_days,
        poll_gaps,
        region_names,
        southern_regions,
        this_year,
    )
    from stormline.flows.steps.support._refits import refit
    from stormline.flows.steps.support._settled import days_by_region, first_unsettled_day, last_settled_day
    from stormline.flows.steps.support._suites import check_files, check_tables, in_words, project_suites
else:
    __getattr__ = lazy_getattr(__name__)
