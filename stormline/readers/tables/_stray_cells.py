"""Cells far below a sheet's table. The workbook's reader would allocate every empty cell above them."""

import io
import re
import zipfile

SHEET = r"xl/worksheets/[^/]+\.xml"
_MAX_STRAY_CELLS = 20
_MIN_EMPTY_ROWS = 5000


def without_stray_cells(content: bytes) -> tuple[bytes, list[str]]:
    """The xlsx workbook without them, and their addresses."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        mended, addresses = {}, []
        for name in (name for name in archive.namelist() if re.fullmatch(SHEET, name)):
            sheet = read_entry(archive, name)
            for start, end, address in _strays(sheet):
                mended[name] = sheet = sheet[:start] + sheet[end:]
                addresses.append(address)
        if not mended:
            return content, []
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as target:
            for name in dict.fromkeys(archive.namelist()):
                target.writestr(name, mended.get(name) or read_entry(archive, name))
    return copy.getvalue(), addresses[::-1]


def read_entry(archive: zipfile.ZipFile, name: str) -> bytes:
    try:
        return archive.read(name)
    except (RuntimeError, ValueError) as error:
        raise zipfile.BadZipFile(error) from None


def _strays(sheet: bytes) -> list[tuple[int, int, str]]:
    """Where each starts and ends in the sheet's XML, the last first. Only cells with a value have a closing tag."""
    cells: list[tuple[int, int, str]] = []
    count, start, row_below = 0, len(sheet), 0
    while len(cells) <= _MAX_STRAY_CELLS and (end := sheet.rfind(b"</c>", 0, start)) >= 0:
        start = sheet.rfind(b"<c ", 0, end)
        if start < 0 or not (address := re.match(rb'<c [^>]*?\br="([A-Z]+(\d+))"', sheet[start : start + 200])):
            break
        if row_below - int(address[2]) > _MIN_EMPTY_ROWS:
            count = len(cells)
        cells.append((start, end + len(b"</c>"), address[1].decode()))
        row_below = int(address[2])
    return cells[:count]
