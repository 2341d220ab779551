"""Writes a report on request."""

import os
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path

from stormline.common import StormlineError, name_key, spelt_as
from stormline.config import FULL_REPORT, REGULATORS_COPY, Document, Project
from stormline.flows.actions._settings import settings_table
from stormline.flows.runner import mark_split_pairs
from stormline.readers import read_actions, read_peers
from stormline.reports import (
    BasisChoice,
    BasisPeriod,
    Period,
    ReportOptions,
    ReportYear,
    ShortPeriod,
    is_users_index,
    page_listing,
    write_index,
)
from stormline.warehouse import Warehouse, publish_files, read_warehouse, work_folder

_OUTPUT_SUFFIXES = (".docx", ".html")


@dataclass(frozen=True)
class ReportRequest:
    first_day: date  # with a basis, a whole calendar year stands for its period that begins in it
    last_day: date
    basis: BasisChoice | None = None
    peers_path: Path | None = None
    document: str | None = None

    @classmethod
    def of_year(cls, year: int) -> "ReportRequest":
        return cls(date(year, 1, 1), date(year, 12, 31))

    @property
    def is_year(self) -> bool:
        return (self.first_day.month, self.last_day.month) == (1, 12)


def requested_period(project: Project, warehouse: Warehouse, request: ReportRequest) -> Period:
    options = report_options(project, [project.reports_folder], request.peers_path)
    named = _named_document(project, request.document)
    basis = request.basis
    if named and named.basis:
        if basis and basis.name and name_key(basis.name) != name_key(named.basis):
            raise StormlineError(f'The document "{named.name}" is on the basis "{named.basis}", not "{basis.name}".')
        basis = BasisChoice(named.basis, basis and basis.month)
    elif basis and not basis.name:
        raise StormlineError("--month needs a rolling basis. Name one with --basis.")
    if not request.is_year:
        return ShortPeriod(warehouse, basis and basis.name, request.first_day, request.last_day, options)
    year = request.first_day.year
    return BasisPeriod(warehouse, year, basis, options) if basis else ReportYear(warehouse, year, options)


def write_report(project: Project, request: ReportRequest) -> list[Path]:
    """Write a page and its workbook from the published warehouse, which stays as it is."""
    from stormline.reports import write_period_report  # matplotlib is slow to import

    with read_warehouse(project.warehouse_path) as warehouse:
        period = requested_period(project, warehouse, request)
        return _published(project, project.reports_folder, partial(write_period_report, period))


def write_report_file(project: Project, request: ReportRequest, path: Path) -> None:
    """Write one file to send: a month's report, or a year's document."""
    with read_warehouse(project.warehouse_path) as warehouse:
        content = document_file(project, requested_period(project, warehouse, request), request.document, path.suffix)
    replace_file(path, content)


def check_output(project: Project, path: Path) -> None:
    if path.suffix.lower() not in _OUTPUT_SUFFIXES:
        raise StormlineError(f"{path} must end in .docx, for Word, or in .html.")
    report = project.settings.report
    templates = {_path(project, each) for each in (report.template, *(each.template for each in report.documents))}
    if path.resolve() in {each.resolve() for each in templates if each}:
        raise StormlineError(f"{path} is a template. Choose another name.")
    if path.resolve().parent == (project.reports_folder / "filed").resolve():
        raise StormlineError(f"{path} is among the filings, which are never changed. Choose another folder.")


def replace_file(path: Path, content: bytes) -> None:
    """Whole, or not at all."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        if draft.is_file():
            draft.unlink()
        raise StormlineError(f"{path} cannot be written: {error.strerror}. If it is open, close it.") from None


def document_file(project: Project, period: Period, name: str | None, suffix: str) -> bytes:
    """Without a name, a year has the only document that is written for its basis, or else the regulator's copy."""
    from stormline.reports import period_file  # matplotlib is slow to import

    report, document = project.settings.report, _named_document(project, name)
    if name is None and not period.is_brief:
        own = [each for each in report.documents if name_key(each.basis or "") == name_key(period.basis or "")]
        if len(own) > 1:
            raise StormlineError(f"Choose a document with --document: {', '.join(each.name for each in own)}.")
        document = own[0] if own else Document(name=REGULATORS_COPY)
    return period_file(period, suffix.lower(), document, word_template(project, document))


def word_template(project: Project, document: Document | None = None) -> Path | None:
    return _path(project, (document and document.template) or project.settings.report.template)


def _named_document(project: Project, name: str | None) -> Document | None:
    if name is None or name_key(name) == FULL_REPORT:
        return None
    known = {REGULATORS_COPY: Document(name=REGULATORS_COPY)} | {
        each.name: each for each in project.settings.report.documents
    }
    if (found := known.get(spelt_as(known)(name))) is None:
        raise StormlineError(f'There is no document "{name}". Use one of: {", ".join([*known, FULL_REPORT])}.')
    return found


def _published(project: Project, target: Path, write: Callable[[Path], list[Path]]) -> list[Path]:
    work_folder(project.warehouse_path).mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=work_folder(project.warehouse_path)) as folder:
        written = write(Path(folder))
        require_published(project, publish_files(Path(folder), target))
    refresh_index(project)
    return [target / path.name for path in written]


def require_published(project: Project, unpublished: dict[Path, str]) -> None:
    if unpublished:
        mark_split_pairs(unpublished, project.warehouse_path)
        raise StormlineError(" ".join(unpublished.values()))


def refresh_index(project: Project) -> None:
    if not is_users_index(project.reports_folder):
        with tempfile.TemporaryDirectory(dir=work_folder(project.warehouse_path)) as folder:
            write_index(project.settings.utility.name, page_listing([project.reports_folder]), Path(folder))
            publish_files(Path(folder), project.reports_folder)  # if it is locked, the next run mends it


def report_options(
    project: Project,
    folders: Sequence[Path],
    peers_path: Path | None = None,
    fail: Callable[[str, str], None] | None = None,
) -> ReportOptions:
    """``folders`` hold the reports. ``fail`` takes the error of a file, and what is missing without it."""
    settings = project.settings.report
    options = ReportOptions(settings, storm_pages=storm_pages(folders))
    for name, path, read, missing in (
        ("peers", peers_path or _path(project, settings.peers), read_peers, "There is no rank among peers."),
        ("actions", _path(project, settings.actions), read_actions, "The circuits' actions are not shown."),
    ):
        try:
            options = replace(options, **{name: read(path)}) if path else options  # type: ignore[arg-type]
        except StormlineError as error:
            if fail is None:
                raise
            fail(str(error), missing)
    return options


def storm_pages(folders: Sequence[Path]) -> frozenset[str]:
    return frozenset(page.stem for folder in folders for page in (folder / "storms").glob("*.html"))


def _path(project: Project, setting: str | None) -> Path | None:
    return project.folder / Path(setting).expanduser() if setting else None


def changed_settings(project: Project, warehouse: Warehouse) -> list[str]:
    """The settings that differ from those of the last run."""
    stored, present = (
        dict(each.select("setting", "value").rows()) for each in (warehouse.table("settings"), settings_table(project))
    )
    return [name for name in present | stored if stored.get(name) != present.get(name)]
