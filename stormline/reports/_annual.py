"""The annual report: its sections in order, written as a page and a workbook."""

from pathlib import Path

from stormline._parallel import Mapper, map_here
from stormline.reports._document import write_sections
from stormline.reports._year import ReportYear
from stormline.reports.sections import annual_sections


def write_annual_report(report: ReportYear, folder: Path, *, key: str = "", mapper: Mapper = map_here) -> list[Path]:
    """Write YEAR.html and YEAR.xlsx in ``folder``. ``mapper`` must work on this machine, as it writes there."""
    subject = "generation " if report.has_units_alone else "transmission " * report.is_transmission
    kind = f"{subject}reliability report"
    title = f"{report.settings['utility.name']}: {kind} {report.year}{' (part year)' * report.annual['is_part_year']}"
    return write_sections(title, annual_sections(report), folder / str(report.year), key=key, drawn={}, mapper=mapper)
