"""Tells a log's headers from its rows, where exports with different columns stand one below another."""

import re
from collections import Counter
from collections.abc import Callable

import polars as pl

from stormline.readers.tables._names import key

IsHeader = Callable[[list[str]], bool]
_DATE = re.compile(r"\d[-/.]\w+[-/.]\d|\d:\d\d|\d [^\W\d]{3,}\.? \d\d|[^\W\d]{3}\.? \d\d?,? \d{4}|^\d{5}(\.\d|\d{3})")
# No header has a date, a time or a cell that is a number. Nearly every row has one within its first bytes.
_VALUE = r'\d[-/:]\d|\d{5}|(^|[,;|\t])[" ]*\d+([^\w ]|$)'


def header_suspects(lines: pl.Series) -> list[int]:
    return (~lines.str.contains(_VALUE) & (lines.str.len_bytes() > 4)).arg_true().to_list()


def is_other_header(cells: list[str], header: list[str], is_header: IsHeader) -> bool:
    """A mere repeat of the header in force starts nothing new."""

    def names(row: list[str]) -> str:
        return ",".join(map(key, row)).rstrip(",")

    return _filled(cells) > 1 and names(cells) != names(header) and is_header(cells)


def _filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _reads_as_row(cells: list[str], header: list[str]) -> bool:
    """Dated and about as full as the header, and not made of labels such as "Printed on:"."""
    is_dated = any(cell.strip()[:9].count(":") < 3 and len(cell) < 40 and _DATE.search(cell) for cell in cells)
    has_label = any(re.search(r"[^\W\d] ?[:=]( |$)", cell) for cell in cells[:2])
    has_number = any(cell.strip()[:1].isdigit() for cell in cells)
    return is_dated and has_number and not has_label and _filled(cells) >= max(2, min(5, 0.6 * _filled(header)))


def first_header(rows: list[list[str]], best: int, is_header: IsHeader) -> int:
    """The first header with rows of its own, though the one at `best` may have more known names."""
    for index, cells in enumerate(rows[:best]):
        if is_header(cells):
            below = next((at for at in range(index + 1, best) if is_header(rows[at])), best)
            own = [row for row in rows[index + 1 : below] if _reads_as_row(row, cells)]
            # One row of bare dates under other names is the period that a report was asked for.
            is_alike = 2 * len(set(map(key, cells)) & set(map(key, rows[best])) - {""}) > _filled(rows[best])
            if len(own) > 1 or (own and (is_alike or re.search(r"\d:(?!00:00|59)\d\d", " ".join(own[0])))):
                return index
    return best


def sort_preamble(
    preamble: list[list[str]], last_lines: list[int], header: list[str]
) -> tuple[Counter[str], dict[int, str]]:
    """The lines above a header, counted by kind, and those that are rows and must be rejected, not lost."""
    unread: Counter[str] = Counter()
    broken = {}
    for cells, before, last in zip(preamble, [0, *last_lines], last_lines, strict=False):
        if _reads_as_row(cells, header) and _filled(cells) >= 0.5 * _filled(header) and _filled(cells) > 2:
            broken[before + 1] = "stands above the header, so its columns are not known"
            unread["rest of a row"] += last - before - 1
        else:
            unread["title" if _filled(cells) else "blank"] += last - before
    return unread, broken
