"""The assumptions that could move a filed figure, each with its size."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.transforms.findings._corrections import correction_findings
    from stormline.transforms.findings._days import day_findings
    from stormline.transforms.findings._finding import findings_table
    from stormline.transforms.findings._rows import failed_expectations, held_files, row_findings
    from stormline.transforms.findings._totals import control_findings, customer_findings
else:
    __getattr__ = lazy_getattr(__name__)
