"""Pages, charts and workbooks."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.reports._blocks import Chart, Section, Table, Text
    from stormline.reports._briefing import FORECAST_RANGES, render_briefing, worst_day_words
    from stormline.reports._briefing_parts import Briefing
    from stormline.reports._caveats import comparison_caveats
    from stormline.reports._comparison import comparison_for
    from stormline.reports._credits import weather_credits
    from stormline.reports._desk import Desk
    from stormline.reports._desk_choice import open_desk, parse_instant
    from stormline.reports._desk_history import fit_history, fitted_until
    from stormline.reports._desk_log import LogDesk
    from stormline.reports._desk_page import desk_page, desk_sections, desk_title
    from stormline.reports._document import single_file
    from stormline.reports._feeder_chart import write_feeder_chart
    from stormline.reports._figures import figure_label, shown_apart
    from stormline.reports._index_page import INDEX, is_users_index, page_listing, write_index
    from stormline.reports._line_findings import (
        WEATHER_WORDS,
        cause_words,
        causes_to_draw,
        line_correlations,
        line_findings,
        main_series,
        monthly_climate,
        outages_by_length,
        season_correlations,
    )
    from stormline.reports._notices import failure_notices, is_own_page, mark_out_of_date
    from stormline.reports._numbers import hundredths, long_day, percent, plain, rate, tenths
    from stormline.reports._period import BasisPeriod, Period, ShortPeriod, last_closed_month
    from stormline.reports._period_report import period_file, write_period_report
    from stormline.reports._review import write_review_workbook
    from stormline.reports._rules import Rules
    from stormline.reports._storm import Storm, find_storm, storm_stem
    from stormline.reports._storm_event import find_event
    from stormline.reports._storm_report import storm_file, write_storm_report
    from stormline.reports._storm_request import request_file, write_request_report
    from stormline.reports._subject import (
        BasisChoice,
        ReportOptions,
        of_filing,
        report_label,
        report_stem,
        same_day,
        short_stem,
        stored_settings,
    )
    from stormline.reports._sweep_chart import write_sweep_chart
    from stormline.reports._table_views import table_view
    from stormline.reports._units import ReportUnits
    from stormline.reports._workbook import MAX_ROWS, Sheet, write_workbook
    from stormline.reports._year import ReportYear, reportable_years
else:
    __getattr__ = lazy_getattr(__name__)
