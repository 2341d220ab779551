"""Splits blocks of delimited text into cells.

Regular lines go to polars in blocks. The few others (line breaks within quotes, stray quotes, too many or too few
fields) go through the csv module one by one, so that a bad line never shifts or swallows its neighbours.
"""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from stormline.readers.tables import _limits
from stormline.readers.tables._limits import Unreadable
from stormline.readers.tables._names import key
from stormline.readers.tables._text import split_lines


def split_line(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _count(block: bytes, sign: str) -> int:
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(sign)))


def may_have_padding(block: bytes, separator: str) -> bool:
    """Looking is several times quicker than trimming."""
    if not block.isascii() or (b"\t" in block and (separator != "\t" or b'"' in block)):
        return True
    signs = np.frombuffer(block, np.uint8)
    spaces = np.flatnonzero(signs == ord(" "))
    beside = np.concatenate([signs[spaces - 1], signs[spaces + 1]])
    return bool(((beside == ord(separator)) | (beside == ord("\n")) | (beside == ord('"'))).any())


def whole_records(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Move the cut between two blocks so that it does not fall within quotes."""
    rest = b""
    for block in blocks:
        block, rest = rest + block, b""
        if b'"' in block and _count(block, '"') % 2:
            cut = len(block)
            for _ in range(_limits.LINES_IN_ONE_ROW):
                cut = block.rfind(b"\n", 0, cut - 1) + 1
                if not cut:
                    break
                if block.count(b'"', cut) % 2:
                    # An earlier stray quote would also get here, so only cut at a quote that opens a field.
                    if re.match(rb'(?:[^"]|"[^"\n]*")*?(?<![^,;\t| ])"(?:[^"]|"")*\Z', block[cut:]):
                        block, rest = block[:cut], block[cut:]
                    break
        yield block
    if rest:
        yield rest


def multiline_record(lines: list[str], separator: str) -> tuple[list[str], int] | None:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        return None


@dataclass
class Splitter:
    separator: str
    header: list[str]
    positions: list[int]
    next_row: int
    broken: dict[int, str] = field(default_factory=dict)
    short_rows: list[int] = field(default_factory=list)
    spans: dict[int, int] = field(default_factory=dict)
    long_rows: list[int] = field(default_factory=list)
    empty_lines: int = 0

    def __post_init__(self) -> None:
        self.width = len(self.header)
        self.named_width = max(position for position, name in enumerate(self.header, 1) if name.strip())
        self.kept_schema = {f"c{position}": pl.String() for position in self.positions}
        sign = re.escape(self.separator) if self.separator == "|" else self.separator
        cell = f'(?:"(?:[^"]|"")*"|[^"{self.separator}]*)'
        self.regular_line = f"^{cell}(?:{sign}{cell}){{{self.width - 1}}}$"

    def split(self, block: bytes) -> tuple[pl.DataFrame, pl.Series]:
        count, first = _count(block, "\n"), self.next_row
        self.next_row += count
        rows = pl.int_range(first, first + count, dtype=pl.Int64, eager=True)
        if (cells := self._read_if_regular(block, count)) is not None:
            self._check_headers(cells, rows)
            return cells, rows
        lines = split_lines(block)
        is_regular = lines.str.contains(self.regular_line) if self.width <= 500 else lines.is_null()
        if is_regular.all():  # as where a quoted field holds a separator
            cells = self._read(block)
            self._check_headers(cells, rows)
            return cells, rows
        odd = (~is_regular & (lines.str.len_bytes() > 0)).arg_true().to_list()
        records, record_rows, swallowed = self._split_odd_lines(lines, odd, first)
        is_empty = (lines.str.len_bytes() == 0) & ~is_regular
        self.empty_lines += int(is_empty.sum()) - (int(is_empty.gather(swallowed).sum()) if swallowed else 0)
        if swallowed:
            is_regular = is_regular.scatter(swallowed, False)
        cells = pl.DataFrame(records, schema=self.kept_schema, orient="row")
        numbers = pl.Series(record_rows, dtype=pl.Int64)
        if is_regular.any():
            regular = self._read(lines.filter(is_regular).str.join("\n").item().encode() + b"\n")
            cells, numbers = pl.concat([cells, regular]), pl.concat([numbers, rows.filter(is_regular)])
        if records:
            order = numbers.arg_sort()
            cells, numbers = cells[order], numbers.gather(order)
        self._check_headers(cells, numbers)
        return cells, numbers

    def _read(self, block: bytes) -> pl.DataFrame:
        names = self.separator.join(f"c{position}" for position in range(self.width))
        return pl.read_csv(
            names.encode() + b"\n" + block,
            separator=self.separator,
            infer_schema=False,
            null_values="" if b'"' in block else None,
            columns=self.positions if len(self.positions) < self.width else None,
        )

    def _read_if_regular(self, block: bytes, count: int) -> pl.DataFrame | None:
        """Read the block in one go if every line has the header's fields and only plain quoting."""
        signs = np.frombuffer(block, np.uint8)
        is_separator = signs == ord(self.separator)
        if np.count_nonzero(is_separator) != count * (self.width - 1) or self.width == 1:
            return None
        if b'"' in block or len(self.positions) < self.width:
            # Here polars would not notice a long line that makes up for a short one.
            ends = np.flatnonzero(signs == ord("\n"))
            per_line = np.flatnonzero(is_separator).reshape(count, self.width - 1)
            if (per_line[:, -1] > ends).any() or (per_line[1:, 0] < ends[:-1]).any():
                return None
            if b'"' in block and not _quotes_wrap_whole_fields(signs, is_separator):
                return None
        try:
            cells = self._read(block)
        except pl.exceptions.PolarsError:
            return None
        return cells if cells.height == count else None

    def _check_headers(self, cells: pl.DataFrame, rows: pl.Series) -> None:
        """Refuse two exports joined into one file if their columns come in different orders."""
        names = [key(self.header[position]) for position in self.positions]
        if len(names) < 2 or not cells.height:
            return
        aliases = [name.strip() for name in self.header if name.strip()]
        for index in cells.to_series().is_in(aliases).arg_true().head(1000):
            found = [key(cell or "") for cell in cells.row(index)]
            if found != names and sum(name in names for name in found if name) > max(1, len(names) / 2):
                raise Unreadable(f"row {rows[index]} is a second header with other columns. Split the file there.")

    def _split_odd_lines(
        self, lines: pl.Series, odd: list[int], first: int
    ) -> tuple[list[list[str | None]], list[int], list[int]]:
        records: list[list[str | None]] = []
        rows: list[int] = []
        swallowed: list[int] = []
        for index, line in zip(odd, lines.gather(odd), strict=True):
            if swallowed and index <= swallowed[-1]:
                continue
            row = first + index
            cells = split_line(line + "\n", self.separator)
            if cells and cells[-1].endswith("\n"):  # a quote is still open at the end of the line
                record = multiline_record(lines.slice(index, _limits.LINES_IN_ONE_ROW).to_list(), self.separator)
                # Whole rows within the quotes mean that two stray quotes have paired up.
                if not record or len(record[0]) != self.width or self._holds_rows(lines, index, record[1]):
                    self.broken[row] = "a quotation mark is opened and never closed"
                    continue
                cells = record[0]
                swallowed.extend(range(index + 1, index + record[1]))
                self.spans[row] = row + record[1] - 1
            if any(cell.strip() for cell in cells[self.width :]):
                self.broken[row] = f"has {len(cells)} fields where the header has {self.width}"
                continue
            if len(cells) < self.named_width and any(cell.strip() for cell in cells):
                self.short_rows.append(row)
            elif len(cells) > self.width:
                self.long_rows.append(row)
            cells += [""] * (self.width - len(cells))
            records.append([cells[position] or None for position in self.positions])
            rows.append(row)
        return records, rows, swallowed

    def _holds_rows(self, lines: pl.Series, index: int, used: int) -> bool:
        counts = lines.slice(index, used).str.count_matches(self.separator, literal=True)
        return self.width > 2 and bool((counts >= self.width - 1).all())


def _quotes_wrap_whole_fields(signs: np.ndarray, is_separator: np.ndarray) -> bool:
    """Whether each pair of quotes wraps one field that holds no separator or line end."""
    is_boundary = is_separator | (signs == ord("\n"))
    marks = np.flatnonzero(is_boundary | (signs == ord('"')))
    quotes = np.flatnonzero(~is_boundary[marks])
    if len(quotes) % 2:
        return False
    opening, closing = quotes[0::2], quotes[1::2]
    # Index -1 is the block's final line feed, which suits a quote in the very first byte.
    return bool(
        (closing == opening + 1).all()
        and is_boundary[marks[opening] - 1].all()
        and is_boundary[marks[closing] + 1].all()
    )
