"""The sheets of an xlsx, xls, xlsb or ods workbook as tables."""

import io
import re
import subprocess
import sys
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import polars as pl

from stormline.readers._frames import HEADER
from stormline.readers.tables import _limits
from stormline.readers.tables._limits import Unreadable
from stormline.readers.tables._members import Member, check_in_memory
from stormline.readers.tables._names import key, listed, quoted, unique_headers
from stormline.readers.tables._sections import first_header, header_suspects, is_other_header, sort_preamble
from stormline.readers.tables._stray_cells import SHEET, read_entry, without_stray_cells
from stormline.readers.tables._table import Table, TableOptions, drop_furniture, find_header, trimmed
from stormline.readers.tables._typed import fetch_from_cells

_XLS_BASE_BYTES = 512 * _limits.MEBIBYTE
_XLS_SECONDS = 120
# Opening an xls workbook parses all its sheets. Only Linux enforces the limit on memory.
_XLS_TRIAL = """
import sys, fastexcel
if sys.platform == "linux":
    import resource
    in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    hard = resource.getrlimit(resource.RLIMIT_AS)[1]
    wanted = in_use + int(sys.argv[1])
    resource.setrlimit(resource.RLIMIT_AS, (wanted if hard < 0 else min(wanted, hard), hard))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
fastexcel.read_excel(sys.stdin.buffer.read())
"""


def read_workbook(member: Member, options: TableOptions) -> Iterator[Table]:
    content, warnings = _checked(member.whole())
    for name, grid in _grids(content, options.sheets):
        grid = trimmed(grid)
        top = [[cell or "" for cell in row] for row in grid.head(_limits.LINES_ABOVE_HEADER + 1).iter_rows()]
        if not any(any(row) for row in top):
            continue
        starts = _header_rows(grid, top, options)
        part, preamble = f"{member.part}/{name}" if member.part else name, top[: starts[0]]
        for section, (index, end) in enumerate(pairwise([*starts, grid.height])):
            table = _section(part, grid, index, end)
            if not section:
                unread, broken = sort_preamble(preamble, list(range(1, index + 1)), top[index])
                if not options.is_header:
                    broken = {}
                every_row = pl.int_range(1, grid.height + 1, dtype=pl.Int64, eager=True)
                fetch = fetch_from_cells(grid, every_row) if broken else table.fetch
                table = replace(table, unread=table.unread + unread, broken=broken, fetch=fetch, line_count=end)
            yield replace(table, preamble=preamble, section=section, warnings=warnings)


def _header_rows(grid: pl.DataFrame, top: list[list[str]], options: TableOptions) -> list[int]:
    starts = [find_header(top, options.score)[0]]
    if options.is_header:
        starts = [first_header(top, starts[0], options.is_header)]
        header = top[starts[0]]
        for index in header_suspects(grid.select(pl.concat_str(pl.all().fill_null(""), separator="|")).to_series()):
            cells = [cell or "" for cell in grid.row(index)]
            if index > starts[0] and is_other_header(cells, header, options.is_header):
                starts.append(index)
                header = cells
    return starts


def _section(part: str, grid: pl.DataFrame, header_index: int, end: int) -> Table:
    names, body = grid.row(header_index), grid[header_index + 1 : end]
    # Margins of empty columns are layout, not data.
    used = [at for at, name in enumerate(names) if name or body.to_series(at).null_count() < body.height]
    header = [names[at] or "" for at in used]
    cells = body[:, used]
    cells.columns = unique_headers(header)
    rows = pl.int_range(header_index + 2, end + 1, dtype=pl.Int64, eager=True)
    table = Table(
        part=part,
        cells=cells,
        rows=rows,
        fetch=fetch_from_cells(cells, rows),
        format="workbook",
        has_typed_numbers=True,
        line_count=end - header_index,
        unread=Counter({HEADER: 1}),
    )
    return drop_furniture(table, header)


def _checked(content: bytes) -> tuple[bytes, list[str]]:
    """The workbook in a state that is safe to open, and a warning if that took cells out."""
    if not content.startswith(b"PK"):
        _try_in_another_process(content)
        return content, []
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_in_memory(size_bytes := sum(entry.file_size for entry in archive.infolist()))
    _limits.check_memory(size_bytes * _limits.MEMORY_PER["workbook"])
    content, strays = without_stray_cells(content)
    _check_sheet_sizes(content)
    return content, [f"stray cells far below a sheet's last row are not read: {', '.join(strays)}."] if strays else []


def _grids(content: bytes, sheets: tuple[str, ...] | None) -> list[tuple[str, pl.DataFrame]]:
    import fastexcel

    try:
        workbook = fastexcel.read_excel(content)
        names = workbook.sheet_names
        if sheets is not None:
            wanted = {key(sheet) for sheet in sheets}
            if not wanted & {key(name) for name in names}:
                raise Unreadable(f"has no sheet {listed(list(sheets))}; it has {listed(names)}. Correct sheets.")
            names = [name for name in names if key(name) in wanted]
        grids = []
        for name in names:
            sheet = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            _limits.check_columns(sheet.width)
            if sheet.width and sheet.height:
                grids.append((name, sheet.to_polars()))
        return grids
    except (Unreadable, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a damaged workbook can make the Rust reader panic, which is no Exception
        cause = quoted(str(error).split("\n")[0], 120)
        raise Unreadable(f"is a damaged or password-protected workbook ({cause}). Save it again as xlsx.") from None


def _try_in_another_process(content: bytes) -> None:
    """An xls file has no checksum, and a damaged one can make the reader take all memory or abort the process."""
    memory_bytes = _XLS_BASE_BYTES + 50 * len(content)
    command = [sys.executable, "-P", "-c", _XLS_TRIAL, str(memory_bytes)]
    try:
        is_valid = not subprocess.run(command, input=content, capture_output=True, timeout=_XLS_SECONDS).returncode
    except subprocess.TimeoutExpired:
        is_valid = False
    if not is_valid:
        raise Unreadable("is a damaged or password-protected workbook. Save it again as xlsx.")


def _check_sheet_sizes(content: bytes) -> None:
    """The reader allocates a sheet's whole rectangle, so one stray far-off cell could exhaust the memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for sheet in (read_entry(archive, name) for name in archive.namelist() if re.fullmatch(SHEET, name)):
            # Only cells that hold something count. Columns A to Z are taken as 26 only in a sheet that is mostly empty.
            letters = set(re.findall(rb'<c r="([A-Z]{2,3})\d+"[^>/]*>', sheet))
            last_row = re.match(rb'<c r="[A-Z]+(\d+)', sheet[max(sheet.rfind(b'<c r="', 0, sheet.rfind(b"</c>")), 0) :])
            if last_row and (letters or int(last_row[1]) > 2 * sheet.count(b"</row>")):
                widest = max(letters, key=lambda letter: (len(letter), letter), default=b"Z")
                width = sum((sign - 64) * 26**power for power, sign in enumerate(reversed(widest)))
                _limits.check_columns(width)
                _limits.check_cells(cells := width * int(last_row[1]), _limits.SHEET_CELLS)
                remedy = f"A sheet reaches row {int(last_row[1]):,}: delete what lies outside its table."
                _limits.check_memory(cells * _limits.MEMORY_PER["sheet cell"], remedy)
