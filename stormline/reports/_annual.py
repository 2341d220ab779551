"""The annual report: its sections in order, written as a page and a workbook."""

from pathlib import Path

from stormline.common import Executor, map_here
from stormline.reports._document import write_sections
from stormline.reports._year import ReportYear
from stormline.reports.sections import annual_sections


def write_annual_report(report: ReportYear, folder: Path, executor: Executor = map_here) -> list[Path]:
    """Write YEAR.html and YEAR.xlsx in ``folder``."""
    subject = "generation " if report.has_units_alone else "transmission " if report.is_transmission else ""
    title = f"{report.settings['utility.name']}: {subject}reliability report {report.year}"
    if report.annual["is_part_year"]:
        title += " (part year)"
    return write_sections(title, annual_sections(report), report.warehouse, folder / str(report.year), executor)
