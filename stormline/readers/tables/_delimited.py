"""Delimited text as tables."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from stormline.readers._frames import HEADER
from stormline.readers.tables import _limits
from stormline.readers.tables._limits import Unreadable
from stormline.readers.tables._names import unique_headers
from stormline.readers.tables._sections import first_header, header_suspects, is_other_header, sort_preamble
from stormline.readers.tables._splitter import Splitter, may_have_padding, multiline_record, split_line, whole_records
from stormline.readers.tables._table import Table, TableOptions, drop_furniture, find_header, trimmed
from stormline.readers.tables._text import Text, split_lines

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}


def read_delimited(text: Text, options: TableOptions) -> Iterator[Table]:
    """One table, unless the options have `is_header`."""
    csv.field_size_limit(max(csv.field_size_limit(), 8 * _limits.LINE_BYTES))
    separator, preamble, header, last_lines = _find_layout(text, options)
    chunk = _Chunk(text, options, separator, preamble, header, first_line=1, first_row=last_lines[-1] + 1)
    chunk.unread[HEADER] = last_lines[-1] - [0, *last_lines][-2]
    if options.is_header:
        unread, chunk.splitter.broken = sort_preamble(preamble, last_lines, header)
        chunk.unread += unread
    elif not options.select:
        _limits.check_memory(text.member.size_bytes(_limits.FILE_BYTES) * _limits.MEMORY_PER["text"], "Split it.")
    for block in whole_records(_after_lines(text.blocks(), last_lines[-1])):
        if options.is_header and chunk.size_bytes >= _limits.CHUNK_BYTES:
            _limits.check_room_for_chunk(is_first=not chunk.number)
            yield chunk.table()
            chunk = chunk.next(None)
        for lines, next_header in _cut_at_headers(block, separator, chunk.header, options):
            chunk.add(lines)
            if next_header:
                yield chunk.table()
                chunk = chunk.next(next_header)
    yield chunk.table(is_last=True)


def _cut_at_headers(
    block: bytes, separator: str, header: list[str], options: TableOptions
) -> Iterator[tuple[bytes, list[str] | None]]:
    """Runs of lines, each with the header that follows it, if one does."""
    start = 0
    if options.is_header:
        lines = split_lines(block)
        for index in header_suspects(lines):
            cells = split_line(lines[index], separator)
            if lines[index].count('"') % 2 == 0 and is_other_header(cells, header, options.is_header):
                at = int(lines.head(index).str.len_bytes().sum()) + index
                yield block[start:at], (header := cells)
                start = block.index(b"\n", at) + 1
    yield block[start:], None


@dataclass
class _Chunk:
    """Collects the lines that will be one table."""

    text: Text
    options: TableOptions
    separator: str
    preamble: list[list[str]]
    header: list[str]
    first_line: int
    first_row: int  # the first line under its header, if it has one
    section: int = 0
    number: int = 0
    size_bytes: int = 0
    unread: Counter[str] = field(default_factory=Counter)
    blocks: list[bytes] = field(default_factory=list)

    def __post_init__(self) -> None:
        _limits.check_columns(len(self.header))
        self.names = unique_headers(self.header)
        kept = set(self.options.select(self.names) if self.options.select else self.names)
        positions = [position for position, name in enumerate(self.names) if name in kept]
        self.splitter = Splitter(self.separator, self.header, positions, next_row=self.first_row)
        self.frames, self.rows = [pl.DataFrame(schema=self.splitter.kept_schema)], [pl.Series(dtype=pl.Int64)]

    def next(self, header: list[str] | None) -> "_Chunk":
        line, shared = self.splitter.next_row, (self.text, self.options, self.separator, self.preamble)
        if header is None:
            return _Chunk(*shared, self.header, line, line, self.section, self.number + 1)
        return _Chunk(*shared, header, line, line + 1, self.section + 1, unread=Counter({HEADER: 1}))

    def add(self, block: bytes) -> None:
        if not block:
            return
        cells, numbers = self.splitter.split(block)
        self.frames.append(trimmed(cells) if self.splitter.spans or may_have_padding(block, self.separator) else cells)
        self.rows.append(numbers)
        self.size_bytes += len(block)
        if self.first_line > 1:
            self.blocks.append(block)
        _limits.check_cells(sum(map(len, self.rows)) * cells.width)

    def table(self, *, is_last: bool = False) -> Table:
        text, splitter = self.text, self.splitter
        cells, numbers = pl.concat(self.frames), pl.concat(self.rows, rechunk=True)
        cells.columns = [self.names[position] for position in splitter.positions]
        last_line = splitter.next_row - 1
        # A short line with no line end is a copy that stopped, unless it is a one- or two-cell footer.
        ends_short = is_last and not text.ends_with_line_end and splitter.short_rows[-1:] == [last_line]
        if ends_short and sum(cell is not None for cell in cells.row(-1)) > 2:
            splitter.broken[last_line] = "the file ends in the middle of this row"
            cells, numbers = cells.head(-1), numbers.head(-1)
        within = (self.first_row, self.blocks) if self.blocks else None
        continued = sum(last - first for first, last in splitter.spans.items())
        table = Table(
            part=text.member.part,
            cells=cells,
            rows=numbers,
            fetch=lambda wanted: text.fetch(wanted, splitter.spans, within),
            format=f"{_SEPARATORS[self.separator]}-separated text, {text.describe()}",
            separator=self.separator,
            preamble=self.preamble,
            broken=splitter.broken,
            short_rows=splitter.short_rows,
            long_rows=splitter.long_rows,
            warnings=text.warnings(),
            line_count=splitter.next_row - self.first_line,
            unread=self.unread + Counter({"blank": splitter.empty_lines, "rest of a row": continued}),
            section=self.section,
            unselected=tuple(name for name in self.names if name not in cells.schema),
            chunk=self.number,
        )
        return drop_furniture(table, [self.header[position] for position in splitter.positions])


def _leading_records(lines: list[str], separator: str, ends: list[int]) -> Iterator[list[str]]:
    """Records from the top of the file; `ends` receives the number of lines used up by each."""
    index = 0
    while index < len(lines):
        used = 1
        if lines[index].count('"') % 2:  # a header cell may hold a line break
            record = multiline_record(lines[index : index + 20], separator)
            used = record[1] if record else 1
        index += used
        ends.append(index)
        yield split_line(" ".join(lines[index - used : index]), separator)


def _find_layout(text: Text, options: TableOptions) -> tuple[str, list[list[str]], list[str], list[int]]:
    """The separator, the records above the header, the header, and the last line of each of those."""
    lines = text.head.split("\n", _limits.LINES_ABOVE_HEADER + 1)[: _limits.LINES_ABOVE_HEADER + 1]
    if text.head.lstrip()[:200].lower().startswith(("<!doctype", "<html", "<?xml", "<table", "%pdf")):
        raise Unreadable("is a web page, XML or PDF, not a table. Export it as CSV or xlsx.")
    layouts = []
    for separator in [sign for sign in _SEPARATORS if sign in text.head] or [","]:
        ends: list[int] = []
        index, strength = find_header(_leading_records(lines, separator, ends), options.score)
        layouts.append((strength, separator, index, ends[index]))
        if strength[0] >= 4:
            break
    _, separator, index, header_lines = max(layouts, key=lambda layout: layout[0])
    ends = []
    records = list(_leading_records(lines[:header_lines], separator, ends))
    index = first_header(records, len(records) - 1, options.is_header) if options.is_header else len(records) - 1
    preamble, header = records[:index], records[index]
    if not any(cell.strip() for cell in header):
        raise Unreadable(f"has no header in its first {_limits.LINES_ABOVE_HEADER} lines. Export it again.")
    header[0] = re.sub(r"^#+\s*(?=[^\W\d])", "", header[0])
    return separator, preamble, header, ends[: index + 1]


def _after_lines(blocks: Iterator[bytes], count: int) -> Iterator[bytes]:
    for block in blocks:
        start = 0
        while count and start < len(block):
            start, count = block.index(b"\n", start) + 1, count - 1
        if start < len(block):
            yield block[start:]
