"""What a page, a workbook or a chart says on its face when it is not up to date."""

import re
from html import escape
from pathlib import Path
from textwrap import wrap

from stormline.reports._numbers import listed, words
from stormline.warehouse import RecordingWarehouse

NOTICE_SHEET = "out_of_date"
_MARK = "data-out-of-date"
_OWN_NAME = re.compile(rb'<meta name="stormline-page" content="([^"]*)">')
_HEAD_BYTES = 600


def failure_notices(warehouse: RecordingWarehouse) -> list[str]:
    """Of the failures that bear on what has been read. Ask when all is read."""
    failures, texts = warehouse.failures(), list(warehouse.problems)
    if (stopped := failures.filter(is_partial=False)).height:
        steps = [
            f"{words(step)} ({f'as of {at:%Y-%m-%d %H:%M} UTC' if at else 'none yet'})"
            for step, at in stopped["step", "refreshed_at"].rows()
        ]
        causes = "; ".join(stopped["error"].str.strip_suffix(".").unique(maintain_order=True))
        texts.append(f"These steps failed, so their sections show earlier results: {listed(steps)}. Why: {causes}.")
    partial = failures.filter("is_partial")["step", "error"].rows()
    return texts + [f"Part of the step {words(step)} failed. {' '.join(error.splitlines())}" for step, error in partial]


def is_own_page(path: Path) -> bool:
    """Whether Stormline wrote it under this very name. A user's copy is the user's."""
    with path.open("rb") as file:
        found = _OWN_NAME.search(file.read(_HEAD_BYTES))
    return found is not None and found[1] == path.stem.encode()


def mark_out_of_date(source: Path, target: Path, text: str) -> None:
    """Copy a page, workbook or chart with the notice at its top, in place of any earlier one."""
    target.parent.mkdir(parents=True, exist_ok=True)
    if source.suffix == ".xlsx":
        _mark_workbook(source, target, text)
        return
    content = re.sub(rf"<(p|g) {_MARK}.*?</\1>\n", "", source.read_text(encoding="utf-8"), flags=re.S)
    if source.suffix == ".svg":
        lines = "".join(
            f'<text x="4" y="{14 + 12 * at}" font-size="10" font-family="sans-serif" fill="#b00">{escape(line)}</text>'
            for at, line in enumerate(wrap(text, 80))
        )
        height = 8 + 12 * len(wrap(text, 80))
        notice = f'<g {_MARK}=""><rect width="100%" height="{height}" fill="#fff"/>{lines}</g>\n</svg>'
        content = content.replace("</svg>", notice)
    else:
        content = content.replace("<main>\n", f'<main>\n<p {_MARK} class="warning">{escape(text)}</p>\n', 1)
    target.write_text(content, encoding="utf-8")


def _mark_workbook(source: Path, target: Path, text: str) -> None:
    import openpyxl  # slow to import, and seldom needed

    workbook = openpyxl.load_workbook(source)
    if NOTICE_SHEET in workbook.sheetnames:
        del workbook[NOTICE_SHEET]
    for each in workbook:
        each.sheet_view.tabSelected = False
    sheet = workbook.create_sheet(NOTICE_SHEET, 0)
    sheet["A1"], sheet["A2"] = "notice", re.sub(r"[\x00-\x1f]", " ", text)
    sheet.column_dimensions["A"].width = 120
    sheet["A2"].alignment = openpyxl.styles.Alignment(wrap_text=True)
    workbook.active = 0
    workbook.save(target)
