"""Writes tables as an xlsx workbook: numbers as numbers, dates as dates, and text always as text."""

import io
import json
import math
import traceback
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from stormline.common import StormlineError

MAX_ROWS = 1_048_575  # under the heading
_ROWS_TO_TELL_BY = 10_000
_MAX_TEXT = 32_767
_EXACT_WHOLE_NUMBERS = 10**15
_FIRST_DAY = date(1900, 3, 1)


@dataclass(frozen=True)
class Sheet:
    name: str
    columns: Sequence[str]
    rows: Iterable[Sequence[object]]
    lay_out: Callable[[Any, Any], object] | None = None  # given XlsxWriter's workbook and sheet, once they are filled


def write_workbook(path: Path, sheets: Iterable[Sheet], title: str = "", timezone: str | None = None) -> None:
    """A cell has no zone, so a heading says it: UTC for instants, and ``timezone`` for the times called local."""
    packed = io.BytesIO()  # a zip file that is left open writes again when it is collected, so not to a full disk
    try:
        _pack(packed, sheets, title, timezone)
    except FileCreateError as error:  # it wraps the fault of a temporary file
        traceback.clear_frames(error.args[0].__traceback__)  # collects the zip file before its buffer
        raise error.args[0] from None
    path.write_bytes(packed.getbuffer())


def _pack(file: io.BytesIO, sheets: Iterable[Sheet], title: str, timezone: str | None) -> None:
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as workbook:
        workbook.set_properties({"title": title})
        formats = {
            "heading": workbook.add_format({"bold": True, "bottom": 1}),
            "date": workbook.add_format({"num_format": "yyyy-mm-dd"}),
            "time": workbook.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
            "instant": workbook.add_format({"num_format": 'yyyy-mm-dd hh:mm:ss "UTC"'}),
        }
        for sheet in sheets:
            _write_sheet(worksheet := workbook.add_worksheet(sheet.name[:31]), _with_zones(sheet, timezone), formats)
            if sheet.lay_out:
                sheet.lay_out(workbook, worksheet)


def _with_zones(sheet: Sheet, timezone: str | None) -> Sheet:
    """An instant in a column whose first rows have none is written as text, which says its zone itself."""
    rows = iter(sheet.rows)
    first = list(islice(rows, _ROWS_TO_TELL_BY))
    headings, in_utc = list(sheet.columns), set()
    for at, name in enumerate(sheet.columns):
        time = next((row[at] for row in first if row[at] is not None), None)
        if isinstance(time, datetime) and time.tzinfo:
            headings[at] = name if name.endswith("(UTC)") else f"{name} (UTC)"
            in_utc.add(at)
        elif isinstance(time, datetime) and timezone and "local" in name:
            headings[at] = f"{name} ({timezone})"
    later = (
        [
            each.isoformat() if isinstance(each, datetime) and each.tzinfo and at not in in_utc else each
            for at, each in enumerate(row)
        ]
        for row in rows
    )
    return Sheet(sheet.name, headings, chain(first, later))


def _write_sheet(worksheet: Any, sheet: Sheet, formats: dict[str, Any]) -> None:
    widths = [len(name) + 4 for name in sheet.columns]
    for column, name in enumerate(sheet.columns):
        worksheet.write_string(0, column, name, formats["heading"])
    row_number = 0
    for row_number, row in enumerate(sheet.rows, start=1):
        if row_number > MAX_ROWS:
            raise StormlineError(f"A sheet holds at most {MAX_ROWS:,} rows. Save this table as .parquet or .csv.")
        for column, value in enumerate(row):
            if value is not None:
                widths[column] = max(widths[column], _write_cell(worksheet, row_number, column, value, formats))
    for column, width in enumerate(widths):
        worksheet.set_column(column, column, min(width, 70))
    worksheet.freeze_panes(1, 0)
    worksheet.autofilter(0, 0, row_number, len(widths) - 1)


def _write_cell(worksheet: Any, row: int, column: int, value: object, formats: dict[str, Any]) -> int:
    """Returns the width that the cell needs."""
    if isinstance(value, bool):
        worksheet.write_boolean(row, column, value)
        return 7
    if isinstance(value, float | Decimal) and math.isfinite(value):
        worksheet.write_number(row, column, float(value))
        return 12
    if isinstance(value, int) and abs(value) < _EXACT_WHOLE_NUMBERS:
        worksheet.write_number(row, column, value)
        return 12
    if isinstance(value, datetime) and value.date() >= _FIRST_DAY:
        naive = value.astimezone(UTC).replace(tzinfo=None) if value.tzinfo else value
        worksheet.write_datetime(row, column, naive, formats["instant" if value.tzinfo else "time"])
        return 24
    if type(value) is date and value >= _FIRST_DAY:
        worksheet.write_datetime(row, column, value, formats["date"])
        return 12
    text = json.dumps(value, default=str, ensure_ascii=False) if isinstance(value, list | dict) else str(value)
    if len(text) > _MAX_TEXT:
        text = text[: _MAX_TEXT - 6] + " [cut]"
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would pass this on as its own markup
        worksheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        worksheet.write_string(row, column, text)
    return len(text) + 1
