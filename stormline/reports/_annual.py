"""The annual report: its sections in order, written as a page and a workbook."""

from dataclasses import dataclass, field
from pathlib import Path

from stormline._parallel import Mapper, map_here
from stormline.reports._blocks import Section
from stormline.reports._document import write_sections
from stormline.reports._page import Drawn
from stormline.reports._year import ReportYear
from stormline.reports.sections import annual_sections


@dataclass
class Shared:
    """What the reports of one run have in common, so that it is made once."""

    drawn: Drawn = field(default_factory=dict)
    sections: dict[object, Section | None] = field(default_factory=dict)


def write_annual_report(
    report: ReportYear, folder: Path, *, key: str = "", shared: Shared | None = None, mapper: Mapper = map_here
) -> list[Path]:
    """Write YEAR.html and YEAR.xlsx in ``folder``. ``mapper`` must work on this machine, as it writes there."""
    kind = "transmission reliability report" if report.is_transmission else "reliability report"
    title = f"{report.settings['utility.name']}: {kind} {report.year}{' (part year)' * report.annual['is_part_year']}"
    shared = shared or Shared()
    sections = annual_sections(report, shared.sections)
    return write_sections(title, sections, folder / str(report.year), key=key, drawn=shared.drawn, mapper=mapper)
