"""What commands do with a warehouse. Steps share it."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.flows.actions._alerts import send_alerts, try_addresses
    from stormline.flows.actions._desk import opened_desk, sections_of_desk, write_desk_file, write_desk_page
    from stormline.flows.actions._filing import freeze_report, recover_filings, write_missing_filings
    from stormline.flows.actions._findings import findings_of
    from stormline.flows.actions._forecast import (
        Prediction,
        briefing_page,
        find_place,
        find_study,
        fitted_regions,
        predict,
        served_regions,
        staleness,
    )
    from stormline.flows.actions._health import project_health, project_problems, run_state
    from stormline.flows.actions._log_source import log_source, log_source_digest
    from stormline.flows.actions._parameter_sets import current_parameter_sets, list_parameter_sets, load_parameter_set
    from stormline.flows.actions._reporting import (
        ReportRequest,
        changed_settings,
        check_output,
        replace_file,
        report_options,
        requested_period,
        storm_pages,
        write_report,
        write_report_file,
    )
    from stormline.flows.actions._review import logged_rows, write_review
    from stormline.flows.actions._settings import settings_table
    from stormline.flows.actions._stations import choose_stations
    from stormline.flows.actions._storms import write_request, write_storm
    from stormline.flows.actions._studies import run_read_study, run_study_file, study_inputs
    from stormline.flows.actions._waiting_build import publish_when_free, start_waiting
    from stormline.flows.actions._withdrawal import withdrawal
else:
    __getattr__ = lazy_getattr(__name__)
