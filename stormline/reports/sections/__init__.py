"""The sections of the reports."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.reports.sections._documents import document_sections
    from stormline.reports.sections._findings import leading_findings
    from stormline.reports.sections._order import sections_of
    from stormline.reports.sections._storms import STORM_COLUMNS, cost_sentence, nearest_places, places_of
    from stormline.reports.sections._summary import cautions
    from stormline.reports.sections._year_end import STORM_CAUTION, outlook_sentence, running_totals
else:
    __getattr__ = lazy_getattr(__name__)
