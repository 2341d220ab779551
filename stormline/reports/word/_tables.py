"""Word's own tables, from the same cells as the page's."""

from collections.abc import Sequence
from typing import Any

from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Emu, Pt

from stormline.reports.word._template import TABLE_TEXT
from stormline.reports.word._text import printable

_OWN_STYLE = "Report Table"  # a template's table style of this name is used
_LETTER, _PADDING = Pt(4.8), Pt(9)
_LONG_LETTERS, _MAX_WORD_LETTERS, _ROWS_KEPT_TOGETHER = 45, 22, 15


def text_width(document: Document) -> int:
    page = document.sections[-1]
    return int((page.page_width or Pt(612)) - (page.left_margin or 0) - (page.right_margin or 0))


def add_table(document: Document, columns: Sequence[dict[str, Any]]) -> None:
    """Each column has a label, a style and its texts, as `table_view` gives them."""
    height = len(columns[0]["texts"]) + 1
    table = document.add_table(height, len(columns))
    table.autofit = False
    if _OWN_STYLE in document.styles:
        table.style = _OWN_STYLE
    else:
        _rule(table._tbl.tblPr)
    widths, scale = _widths(columns, text_width(document))
    for column, width in zip(table.columns, widths, strict=True):
        column.width = width
    style_id = document.styles[TABLE_TEXT].style_id
    points = (document.styles[TABLE_TEXT].font.size or Pt(8.5)).pt
    for at, row in enumerate(table.rows):
        row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit"))
        if not at:
            row._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))  # it is repeated on each page
        for cell, column, width in zip(row.cells, columns, widths, strict=True):
            cell.width, paragraph = width, cell.paragraphs[0]
            paragraph._p.style = style_id
            run = paragraph.add_run(printable(column["texts"][at - 1] if at else column["label"]))
            run.bold = None if at else True
            if scale < 1:
                run.font.size = Pt(int(2 * points * scale) / 2)
            if column["style"] == "number":
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            if not at or at < height - 1 < _ROWS_KEPT_TOGETHER:
                paragraph.paragraph_format.keep_with_next = True


def _widths(columns: Sequence[dict[str, Any]], room: int) -> tuple[list[Emu], float]:
    """No number or word is broken. If that needs more than the page, the second result is how far the text shrinks."""
    least, wanted = [], []
    for column in columns:
        longest = max(map(len, column["texts"]), default=1)
        words = [word for text in (column["label"], *column["texts"]) for word in text.split(" ")]
        letters = min(max(map(len, words)), _MAX_WORD_LETTERS)
        least.append(_PADDING + _LETTER * (1 + letters))
        wanted.append(
            max(least[-1], _PADDING + _LETTER * min(max(longest, len(column["label"]) // 2 + 2), _LONG_LETTERS))
        )
    if sum(least) >= room or sum(wanted) <= room:
        scale = (room - _PADDING * len(least)) / (sum(least) - _PADDING * len(least))
        chosen = least if sum(least) >= room else wanted
        return [Emu(each * room // sum(chosen)) for each in chosen], max(min(scale, 1), 0.6)
    spare = (room - sum(least)) / (sum(wanted) - sum(least))
    return [Emu(int(low + spare * (high - low))) for low, high in zip(least, wanted, strict=True)], 1


def _rule(properties: Any) -> None:
    """Thin lines between the rows, and narrow margins in the cells."""
    borders, margins = OxmlElement("w:tblBorders"), OxmlElement("w:tblCellMar")
    for side in ("top", "bottom", "insideH"):
        borders.append(OxmlElement(f"w:{side}", {qn("w:val"): "single", qn("w:sz"): "4", qn("w:color"): "B8C0C8"}))
    for side in ("left", "right"):
        margins.append(OxmlElement(f"w:{side}", {qn("w:w"): "70", qn("w:type"): "dxa"}))
    # Word insists on the order of these.
    layout = properties.find(qn("w:tblLayout"))
    layout.addprevious(borders)
    layout.addnext(margins)
