"""Writes each block as Word's own headings, paragraphs, tables and pictures."""

import io
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from docx.document import Document
from docx.shared import Emu, Inches
from matplotlib.axes import Axes

from stormline.reports._blocks import Bars, Block, Calendar, Chart, Data, Headline, Section, Table, Text
from stormline.reports._credits import Credit
from stormline.reports._plain_pictures import bars_view, calendar_view
from stormline.reports._svg import png
from stormline.reports._table_views import headline_view, table_view
from stormline.reports.word import _pictures
from stormline.reports.word._tables import add_table, text_width
from stormline.reports.word._template import LEAD, NOTE, WARNING, empty_document
from stormline.reports.word._text import printable

_TEXT_STYLES = {"plain": None, "lead": LEAD, "note": NOTE, "warning": WARNING, "heading": "Heading 2"}
_CHART_INCHES, _LARGE_INCHES, _SHRUNK = (7.8, 2.7), (7.8, 4.8), 0.85
_MAX_PROPERTY = 255


def render_word(
    title: str, byline: str, sections: Sequence[Section], credits: Sequence[Credit] = (), template: Path | None = None
) -> bytes:
    """Each section's details follow it, as paper has no links to an appendix."""
    document = empty_document(template)
    properties = document.core_properties
    properties.title, properties.comments = printable(title)[:_MAX_PROPERTY], ""
    properties.created = properties.modified = datetime.now(UTC)
    if template is None:
        properties.author = properties.last_modified_by = ""
    document.add_paragraph(printable(title), "Title")
    document.add_paragraph(printable(byline), NOTE)
    for section in (each for each in sections if each.is_on_page):
        document.add_paragraph(printable(section.title), "Heading 1")
        blocks = [block for block in section.every_block if not isinstance(block, Data)]
        for at, block in enumerate(blocks):
            _add(document, block)
            if not at and isinstance(block, Text) and len(blocks) > 1:  # the conclusion stays with its picture
                document.paragraphs[-1].paragraph_format.keep_with_next = True
    for credit in credits:
        document.add_paragraph(f"{credit.text} ({credit.address})", NOTE)
    content = io.BytesIO()
    document.save(content)
    return content.getvalue()


def _add(document: Document, block: Block) -> None:
    if isinstance(block, Text):
        document.add_paragraph(printable(block.text), _TEXT_STYLES[block.style])
    elif isinstance(block, Table) and block.frame.height:
        view = table_view(block)
        _caption(document, block.caption, is_above=True)
        add_table(document, view["columns"])
        is_cut = view["shown"] < view["total"] and not block.is_cut_told
        _after_table(document, f"The first {view['shown']} rows of {view['total']:,}." if is_cut else "")
    elif isinstance(block, Headline):
        for basis, cards in headline_view(block)["groups"].items():
            _caption(document, basis, is_above=True)
            add_table(document, _card_columns(cards))
        _after_table(document, "")
    elif isinstance(block, Chart):
        size = _LARGE_INCHES if block.is_large else _CHART_INCHES
        _picture(document, lambda axes: block.draw(axes, *block.frames.values(), **block.options), size, block.caption)
    elif isinstance(block, Bars) and (view := bars_view(block))["bars"]:
        size = (6.2, 0.95 + 0.24 * len(view["bars"]))
        _picture(document, partial(_pictures.bars, view=view), size, view["caption"])
    elif isinstance(block, Calendar):
        caption = block.caption.removesuffix(" Weeks begin on Monday.")
        _picture(document, partial(_pictures.calendar, view=calendar_view(block)), (7.8, 3.6), caption)


def _card_columns(cards: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    def column(label: str, texts: list[str], style: str = "number") -> dict[str, Any]:
        return {"label": label, "style": style, "texts": texts}

    columns = [column("Figure", [f"{card['label']}, {card['unit']}" for card in cards], "short")]
    columns.append(column("Value", [card["text"] for card in cards]))
    for own in zip(*(card["comparisons"] for card in cards), strict=True):
        columns.append(column(own[0]["label"], [each["value"] for each in own]))
        columns.append(column("Change", [each["change"]["text"] for each in own]))
        if any(each["unflagged"] for each in own):
            columns.append(
                column("Change without flagged", [(each["unflagged"] or each["change"])["text"] for each in own])
            )
    return columns


def _caption(document: Document, text: str, *, is_above: bool) -> None:
    document.add_paragraph(printable(text), "Caption").paragraph_format.keep_with_next = is_above


def _after_table(document: Document, text: str) -> None:
    """Word would join two tables that touch."""
    paragraph = document.add_paragraph(text, NOTE)
    if not text:
        paragraph.paragraph_format.space_before = paragraph.paragraph_format.space_after = 0
        paragraph.paragraph_format.line_spacing = Inches(0.08)


def _picture(document: Document, draw: Callable[[Axes], None], size_inches: tuple[float, float], caption: str) -> None:
    paragraph = document.add_paragraph()
    paragraph.paragraph_format.keep_with_next, paragraph.paragraph_format.space_after = True, 0
    picture = paragraph.add_run().add_picture(io.BytesIO(png(draw, size_inches)))
    scale = min(_SHRUNK, text_width(document) / picture.width)
    picture.width, picture.height = Emu(int(picture.width * scale)), Emu(int(picture.height * scale))
    picture._inline.docPr.set("descr", printable(caption))  # for a screen reader
    _caption(document, caption, is_above=False)
