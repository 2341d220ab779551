"""An empty Word document with the styles that a report needs: its own, or those of the utility's template."""

import io
import zipfile
from pathlib import Path

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt, RGBColor

from stormline.common import StormlineError

TABLE_TEXT, NOTE, WARNING, LEAD = "Table Text", "Note", "Warning", "Lead"
_INK, _SOFT, _AMBER = RGBColor(0x1B, 0x27, 0x33), RGBColor(0x55, 0x62, 0x6F), RGBColor(0x8A, 0x4B, 0)
# Points, bold, colour, and the points of space before and after.
_STYLES = {
    "Title": (20, True, _INK, 0, 6),
    "Heading 1": (14, True, _INK, 18, 6),
    "Heading 2": (11.5, True, _INK, 12, 4),
    "Caption": (9, True, _SOFT, 8, 3),
    LEAD: (None, True, None, 0, 6),
    NOTE: (9, False, _SOFT, 4, 6),
    WARNING: (9.5, False, _AMBER, 4, 6),
    TABLE_TEXT: (8.5, False, None, 1, 1),
}


def empty_document(template: Path | None) -> Document:
    """A template gives its styles, page, header and footer, and none of its text. A style that it lacks is added."""
    document = _opened(template) if template else _plain_document()
    for element in list(document.element.body):
        if element.tag != qn("w:sectPr"):
            document.element.body.remove(element)
    for name, (points, is_bold, colour, before, after) in _STYLES.items():
        if name not in document.styles:
            style = document.styles.add_style(
                name, WD_STYLE_TYPE.PARAGRAPH, builtin=name.startswith(("Title", "Head", "Cap"))
            )
            style.base_style = document.styles.default(WD_STYLE_TYPE.PARAGRAPH)
        elif template:
            continue
        style = document.styles[name]
        style.font.size, style.font.bold, style.font.color.rgb = points and Pt(points), is_bold, colour
        style.paragraph_format.space_before, style.paragraph_format.space_after = Pt(before), Pt(after)
        if name == TABLE_TEXT:
            style.paragraph_format.line_spacing = 1
        if name.startswith("Heading") and not style.element.xpath(".//w:outlineLvl"):
            style.paragraph_format.keep_with_next = True
            style.element.get_or_add_pPr().append(OxmlElement("w:outlineLvl", {qn("w:val"): str(int(name[-1]) - 1)}))
    return document


def _plain_document() -> Document:
    document = docx.Document()
    normal = document.styles["Normal"]
    normal.font.name, normal.font.size, normal.paragraph_format.space_after = "Calibri", Pt(10.5), Pt(6)
    normal.paragraph_format.line_spacing = 1.05
    page = document.sections[0]
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Inches(0.8)
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    number = OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"})
    number.append(footer.add_run("1").element)
    footer._p.append(number)
    return document


def _opened(path: Path) -> Document:
    """python-docx refuses a .dotx, which differs from a .docx only in the type that it declares."""
    content = io.BytesIO()
    try:
        with zipfile.ZipFile(path) as source, zipfile.ZipFile(content, "w") as target:
            for name in source.namelist():
                part = source.read(name)
                is_types = name == "[Content_Types].xml"
                target.writestr(name, part.replace(b".template.main+xml", b".document.main+xml") if is_types else part)
        return docx.Document(content)
    except FileNotFoundError:
        raise StormlineError(f"The template {path} does not exist. Correct template under [report].") from None
    except (OSError, zipfile.BadZipFile, KeyError, ValueError, SyntaxError):
        raise StormlineError(f"The template {path} is not a Word file. Save it as .docx or .dotx.") from None
