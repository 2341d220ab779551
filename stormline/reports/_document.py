"""Writes sections as a page and a workbook, or as one file to send."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from operator import call
from pathlib import Path
from typing import Any

import polars as pl

from stormline import __version__
from stormline.common import Executor, map_here
from stormline.reports._blocks import Block, Chart, Data, Headline, Section, Table, Text
from stormline.reports._credits import weather_credits
from stormline.reports._notices import NOTICE_SHEET, failure_notices
from stormline.reports._page import drawings, render_page
from stormline.reports._subject import stored_settings
from stormline.reports._svg import charts_in
from stormline.reports._workbook import MAX_ROWS, Sheet, write_workbook
from stormline.warehouse import RecordingWarehouse


def _byline() -> str:
    return f"Written {datetime.now(UTC):%Y-%m-%d %H:%M} UTC by Stormline {__version__}."


def write_sections(
    title: str,
    coming: Iterable[Section],
    source: RecordingWarehouse,
    stem: Path,
    executor: Executor = map_here,
    *,
    index: str | None = None,
    is_brief: bool = False,
) -> list[Path]:
    """Write STEM.html and STEM.xlsx from sections that read ``source``. ``executor`` must work on this machine.

    ``index`` is the path from the page to the list of all pages.
    """
    byline = _byline()
    stem.parent.mkdir(parents=True, exist_ok=True)
    page, workbook = stem.with_suffix(".html"), stem.with_suffix(".xlsx")
    sections: list[Section] = []
    credits = weather_credits(source)
    undrawn: list[str] = []
    drawn, timezone = charts_in(source.earlier_page), stored_settings(source)["utility.timezone"]

    def jobs() -> Iterator[Callable[[], Any]]:  # one by one, so that a chart is drawn while the next section is made
        for section in coming:
            sections.append(section)
            for chart in (block for block in section.every_block if isinstance(block, Chart) and section.is_on_page):
                for digest, draw in drawings(chart).items():
                    if digest not in drawn and digest not in undrawn:
                        undrawn.append(digest)
                        yield draw
        notices = failure_notices(source)
        sections[0] = replace(sections[0], blocks=[*(Text(each, "warning") for each in notices), *sections[0].blocks])
        first = [Sheet(NOTICE_SHEET, ["notice"], [(each,) for each in notices])] if notices else []
        credited = " ".join([byline, *(f"{each.text} ({each.address})." for each in credits)])
        yield partial(write_workbook, workbook, [*first, *_sheets(title, credited, sections)], title, timezone)

    try:
        *new, _ = executor(call, jobs())
        drawn |= dict(zip(undrawn, new, strict=True))
        html = render_page(
            title,
            byline,
            sections,
            name=stem.name,
            drawn=drawn,
            credits=credits,
            links=[("Workbook with every table", workbook.name), *([("All reports", index)] if index else [])],
            is_brief=is_brief,
        )
    except BaseException:
        workbook.unlink(missing_ok=True)  # it would open, and look whole
        raise
    page.write_text(html, encoding="utf-8")
    return [page, workbook]


def single_file(
    title: str,
    coming: Iterable[Section],
    source: RecordingWarehouse,
    suffix: str,
    template: Path | None = None,
    *,
    is_brief: bool = False,
) -> bytes:
    """The sections as a Word file or a page that is sent alone, and so links to nothing."""
    sections = [_unlinked(each) for each in coming]
    notices = [Text(each, "warning") for each in failure_notices(source)]
    sections[0] = replace(sections[0], blocks=[*notices, *sections[0].blocks])
    credits = weather_credits(source)
    if suffix == ".html":
        return render_page(title, _byline(), sections, credits=credits, is_brief=is_brief).encode()
    from stormline.reports.word import render_word  # slow to import

    return render_word(title, _byline(), sections, credits, template)


def _unlinked(section: Section) -> Section:
    def unlinked(block: Block) -> Block:
        if not isinstance(block, Table):
            return block
        return replace(block, columns=[replace(column, link=None) for column in block.columns])

    return replace(section, blocks=[*map(unlinked, section.blocks)], details=[*map(unlinked, section.details)])


def _sheets(title: str, byline: str, sections: Sequence[Section]) -> Iterator[Sheet]:
    tables: dict[str, tuple[str, str, pl.DataFrame]] = {}
    for section in sections:
        for block in section.every_block:
            if isinstance(block, Headline):
                tables["summary"] = (section.title, title, block.frame)
            elif isinstance(block, Data) or (isinstance(block, Table) and block.has_sheet):
                tables[block.sheet] = (section.title, block.caption, block.frame)
            elif isinstance(block, Chart):
                tables |= {name: (section.title, block.caption, frame) for name, frame in block.frames.items()}
    contents = [
        (
            name,
            section,
            caption + (f" (the first {MAX_ROWS:,} rows)" if frame.height > MAX_ROWS else ""),
            min(frame.height, MAX_ROWS),
        )
        for name, (section, caption, frame) in tables.items()
    ]
    texts = [(each.title, block.text) for each in sections for block in each.every_block if isinstance(block, Text)]
    sheets = [Sheet(name, _headings(frame), frame.head(MAX_ROWS).rows()) for name, (_, _, frame) in tables.items()]
    yield sheets[0]
    yield Sheet("notes", ["section", "text"], [(title, byline), *texts])
    yield Sheet("contents", ["sheet", "section", "holds", "rows"], contents)
    yield from sheets[1:]


def _headings(frame: pl.DataFrame) -> list[str]:
    """Those of instants say so even in a sheet without rows."""
    return [f"{name} (UTC)" if getattr(kind, "time_zone", None) else name for name, kind in frame.schema.items()]
