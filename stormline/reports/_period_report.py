"""The report of a period: as a page with its workbook, or as one file to send."""

from pathlib import Path

from stormline.common import Executor, map_here
from stormline.config import Document
from stormline.reports._document import single_file, write_sections
from stormline.reports._period import Period
from stormline.reports.sections import document_sections, sections_of


def write_period_report(period: Period, folder: Path, executor: Executor = map_here) -> list[Path]:
    sections = map(period.units.applied, sections_of(period))
    index = None if period.is_for_filing else "index.html"
    return write_sections(
        period.title, sections, period.warehouse, folder / period.stem, executor, index=index, is_brief=period.is_brief
    )


def period_file(period: Period, suffix: str, document: Document | None, template: Path | None = None) -> bytes:
    """A .docx or an .html. Without a ``document`` it is the whole report."""
    sections = map(period.units.applied, document_sections(period, document) if document else sections_of(period))
    title = document.title.replace("{period}", period.name) if document and document.title else period.title
    return single_file(title, sections, period.warehouse, suffix, template, is_brief=period.is_brief and not document)
