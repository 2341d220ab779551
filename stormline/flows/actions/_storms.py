"""Writes a storm's report, or the request to exclude it, when asked."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from stormline.config import Project
from stormline.flows.actions._reporting import _published, check_output, replace_file, word_template
from stormline.reports import ReportUnits, find_event, find_storm
from stormline.warehouse import read_warehouse


def write_storm(project: Project, which: str, region: str | None, output: Path | None = None) -> list[Path]:
    """With ``output``, that one file in place of the page and the workbook."""
    from stormline.reports import storm_file, write_storm_report  # matplotlib is slow to import

    units = ReportUnits.of(project.settings.report)
    if output:
        check_output(project, output)
    with read_warehouse(project.warehouse_path) as warehouse:
        storm = find_storm(warehouse, which, region)
        if output:
            replace_file(output, storm_file(storm, units, output.suffix.lower(), word_template(project)))
            return [output]
        return _published(project, project.reports_folder / "storms", partial(write_storm_report, storm, units))


def write_request(
    project: Project, which: str, basis: str | None, output: Path | None = None, note: Callable[[str], object] = str
) -> list[Path]:
    """A page, its workbook and a Word file; or with ``output``, that one file."""
    from stormline.reports import request_file, write_request_report

    settings, template = project.settings, word_template(project)
    units = ReportUnits.of(settings.report)
    if output:
        check_output(project, output)
    with read_warehouse(project.warehouse_path) as warehouse:
        event = find_event(warehouse, which, basis, settings.bases, settings.exclusion_requests)
        if not event.is_recorded:  # said here, as the document goes to the regulator
            note(
                f"This is a draft. To record it, add [[exclusion_requests]] with first_day = {event.first_day}, "
                f"last_day = {event.last_day}" + (f' and basis = "{event.rules.basis}".' if event.rules.basis else ".")
            )
        if output:
            replace_file(output, request_file(event, units, output.suffix.lower(), template))
            return [output]
        write = partial(write_request_report, event, units, template)
        return _published(project, project.reports_folder / "requests", write)
