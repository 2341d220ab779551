"""stormline now"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stormline.cli._output import Format, FormatOption, ProjectOption, note, print_rows, say

if TYPE_CHECKING:
    from stormline.reports import Section


def now(
    project: ProjectOption = Path(),
    as_of: Annotated[
        str | None, typer.Option(metavar="TIME", help="Replay a past moment, such as 2024-11-19T22:00.")
    ] = None,
    output_format: FormatOption = Format.TABLE,
    jobs: Annotated[bool, typer.Option("--jobs", help="List every open job, with its planning range.")] = False,
    refresh: Annotated[
        bool, typer.Option("--refresh", help="First read the new exports, and write reports/now.html.")
    ] = False,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write it as .html or .docx.")] = None,
) -> None:
    """Say who is out, where, and for how much longer, as of the log's last instant."""
    from stormline.common import StormlineError
    from stormline.config import load_project
    from stormline.flows.actions import check_output, opened_desk, sections_of_desk, write_desk_file
    from stormline.reports import LogDesk, Text

    loaded, failures = load_project(project), list[str]()
    if output:
        check_output(loaded, output)
    if refresh:
        from stormline.flows.steps import refresh_desk

        page, failures = refresh_desk(loaded)
        note(f"Wrote {page}")
    with opened_desk(loaded, as_of) as desk:
        sections, rows = sections_of_desk(loaded, desk), desk.areas
        if jobs:
            if not isinstance(desk, LogDesk):
                raise StormlineError("Snapshots name no job, so there are none to list.")
            rows = desk.jobs
        if output:
            write_desk_file(loaded, desk, output)
            note(f"Wrote {output}")
    if output_format is Format.TABLE and not jobs:
        _print_sections(sections)
    else:
        age, *others = (each for each in sections[0].blocks if isinstance(each, Text))
        for each in (age, *(each for each in others if each.style == "warning")):
            note(each.text)
        print_rows(rows.columns, rows.iter_rows(), output_format)
    if failures:
        raise StormlineError(" ".join(failures))


def _print_sections(sections: list["Section"]) -> None:
    from stormline.reports import Table, Text, table_view

    for number, section in enumerate(sections):
        if number:
            say(f"\n{section.title}\n{'=' * len(section.title)}")
        for block in section.blocks:
            if isinstance(block, Text):
                say(block.text)
            elif isinstance(block, Table) and block.frame.height:
                view = table_view(block)
                cut = f" ({view['shown']} of {view['total']:,})" if view["shown"] < view["total"] else ""
                labels, texts = zip(*((each["label"], each["texts"]) for each in view["columns"]), strict=True)
                print_rows(labels, zip(*texts, strict=True), Format.TABLE, block.caption + cut)
                say("")
