"""The report of one period of a regulator's basis."""

from pathlib import Path

from stormline.reports._document import write_sections
from stormline.reports._subject import BasisPeriod, report_stem
from stormline.reports.sections import basis_sections


def write_basis_report(period: BasisPeriod, folder: Path) -> list[Path]:
    title = f"{period.settings['utility.name']}: reliability on the basis {period.label}"
    return write_sections(title, basis_sections(period), period.warehouse, folder / report_stem(**period.filing_key))
