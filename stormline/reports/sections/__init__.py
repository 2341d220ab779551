"""The sections of the annual report."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.reports.sections._bases import basis_sections
    from stormline.reports.sections._findings import leading_findings
    from stormline.reports.sections._order import annual_sections
    from stormline.reports.sections._storms import STORM_COLUMNS, cost_sentence, nearest_places, places_of
    from stormline.reports.sections._summary import cautions
else:
    __getattr__ = lazy_getattr(__name__)
