"""Opens the storm desk on the freshest data, and writes its page."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from stormline.common import StormlineError
from stormline.config import Project
from stormline.flows.actions._reporting import refresh_index, replace_file, word_template
from stormline.reports import Desk, ReportUnits, Section, is_own_page, open_desk, parse_instant
from stormline.warehouse import freshest, read_warehouse

_PAGE = "now"


@contextmanager
def opened_desk(project: Project, as_of: str | None = None) -> Iterator[Desk]:
    instant = parse_instant(as_of, project.settings.utility.timezone) if as_of is not None else None
    with read_warehouse(freshest(project.warehouse_path)) as warehouse:
        warehouse.require_current()
        yield open_desk(warehouse, instant, project.settings.bases)


def sections_of_desk(project: Project, desk: Desk, problems: Sequence[str] = ()) -> list[Section]:
    from stormline.reports import desk_sections  # matplotlib is slow to import

    return desk_sections(desk, ReportUnits.of(project.settings.report), datetime.now(UTC), problems)


def write_desk_file(project: Project, desk: Desk, path: Path) -> None:
    from stormline.reports import desk_page, desk_title, single_file

    sections = sections_of_desk(project, desk)
    if path.suffix.lower() == ".html":
        replace_file(path, desk_page(desk, sections).encode())
    else:
        replace_file(path, single_file(desk_title(desk), sections, desk.source, ".docx", word_template(project)))


def write_desk_page(project: Project, problems: Sequence[str] = ()) -> Path:
    from stormline.reports import desk_page

    path = project.reports_folder / f"{_PAGE}.html"
    is_new = not path.exists()
    if not is_new and not is_own_page(path):
        raise StormlineError(f"{path} is not Stormline's own page, and is left alone. Move it, or rename it.")
    with opened_desk(project) as desk:
        replace_file(path, desk_page(desk, sections_of_desk(project, desk, problems), _PAGE).encode())
    if is_new:
        refresh_index(project)
    return path
