"""A table of text, whatever file it came from, and how its header is found."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

import polars as pl

from stormline.readers._frames import HEADER, REJECTED
from stormline.readers.tables import _limits
from stormline.readers.tables._names import key, listed, tidy
from stormline.readers.tables._sections import IsHeader
from stormline.readers.tables._time_parts import MONTHS

# How many of a row's cells are column names that the caller knows.
HeaderScore = Callable[[list[str]], int]
_CERTAIN_SCORE = 4
_SAMPLE_ROWS = 2000
_UNIT = re.compile(
    r"units?|s|secs?|seconds|mins?|minutes|h|hrs?|hours|kv|k?va|mw|km|miles|mm|cm|in|m/s|km/h|mph|kts?|knots|hpa|%|"
    r"°[cf]?|deg ?[cf]?|count|number|text|date|time|utc|local( time)?|.*(yy|hh?:mm).*",
    re.IGNORECASE,
)
_TOTAL = re.compile(r"\W*((grand|sub)[ -]?)?(totals?|totaux|totale|sum|summe|gesamt|soma|average|count)\b", re.I)
_HEADING = re.compile(
    rf"\W*((month|year)\W+)?(({'|'.join(MONTHS)}|q[1-4]|(quarter|week) \d\d?)(\W+(\d\d)?\d\d)?|(19|20)\d\d)\W*", re.I
)


@dataclass(frozen=True)
class TableOptions:
    score: HeaderScore = lambda cells: 0
    encoding: str | None = None
    sheets: tuple[str, ...] | None = None
    # Given the headers, those worth keeping: some station files have hundreds.
    select: Callable[[list[str]], list[str]] | None = None
    # With this, a sheet comes as several tables: one under each of its headers, and large text in chunks.
    is_header: IsHeader | None = None


@dataclass(frozen=True)
class Table:
    """Cells are trimmed text, and null where blank. `rows` holds the source row of each."""

    part: str | None
    cells: pl.DataFrame
    rows: pl.Series
    fetch: Callable[[pl.Series], pl.Series]
    format: str
    separator: str | None = None
    preamble: list[list[str]] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    broken: dict[int, str] = field(default_factory=dict)  # rows that could not be split into cells, and why
    short_rows: list[int] = field(default_factory=list)
    long_rows: list[int] = field(default_factory=list)  # with blank fields past the last column
    skipped: dict[int, str] = field(default_factory=dict)  # lines under the header that are not data
    warnings: list[str] = field(default_factory=list)
    # Workbooks, Parquet and JSON hold true numbers, which are written out with a decimal point.
    has_typed_numbers: bool = False
    decimal_by_counts: Literal[".", ","] | None = None  # as the thousands in a column of whole numbers show
    earlier_samples: tuple[pl.Series, ...] = ()
    line_count: int | None = None  # the physical lines that it covers, if the format has lines
    unread: Counter[str] = field(default_factory=Counter)  # those of them that are neither rows nor in `skipped`
    section: int = 0  # how many other headers stand above its own
    unselected: tuple[str, ...] = ()  # headers that the options did not keep
    chunk: int = 0  # how many tables came before it under the same header

    @property
    def headers(self) -> list[str]:
        return self.cells.columns

    def samples(self) -> list[pl.Series]:
        """The first values of each column, and of the earlier chunks."""
        return [*self.earlier_samples, *(column.drop_nulls().head(_SAMPLE_ROWS) for column in self.cells)]

    def without(self, positions: Iterable[int], why: str) -> "Table":
        dropped = list(positions)
        if not dropped:
            return self
        keep = pl.repeat(True, self.cells.height, eager=True).scatter(dropped, False)
        skipped = self.skipped | dict.fromkeys(self.rows.gather(dropped), why)
        return replace(self, cells=self.cells.filter(keep), rows=self.rows.filter(keep), skipped=skipped)

    def rejected(self, reasons: pl.Series | None = None) -> pl.DataFrame:
        """The broken rows, and those for which `reasons` (one per row of cells) is not null."""
        found = dict(self.broken)
        if reasons is not None and reasons.null_count() < len(reasons):
            found.update(zip(self.rows.filter(reasons.is_not_null()), reasons.drop_nulls(), strict=True))
        if not found:
            return REJECTED.to_frame()
        rows = pl.Series(sorted(found), dtype=pl.Int64)
        columns = [[self.part] * len(rows), rows, [found[row] for row in rows], self.fetch(rows)]
        return pl.DataFrame(dict(zip(REJECTED, columns, strict=True)), schema=REJECTED)

    def other_lines(self) -> Counter[str]:
        """How many of its lines are no rows, by what they are."""
        return self.unread + Counter(HEADER if why == "repeated header" else why for why in self.skipped.values())

    def describe_skipped(self) -> str:
        shown = [f"row {row} ({why})" for row, why in sorted(self.skipped.items())]
        return ", ".join(shown[:8]) + (f" and {len(shown) - 8} more" if len(shown) > 8 else "")


def find_header(rows: Iterable[list[str]], score: HeaderScore) -> tuple[int, tuple[int, int]]:
    """The index of the header among a table's first rows, and how convincing it is."""
    seen: list[list[str]] = []
    best, best_score = 0, 0
    for index, cells in enumerate(rows):
        if best_score < 2:  # before the names are scored, which is slow
            _limits.check_columns(len(cells))
        seen.append(cells := cells[: _limits.COLUMNS])
        if (points := score(cells)) > best_score:
            best, best_score = index, points
        if best_score >= _CERTAIN_SCORE and index >= best + 2:
            break
    filled = [sum(bool(cell.strip()) for cell in cells) for cells in seen]
    if not any(filled):
        return 0, (0, 0)
    if best_score < 2:
        # With no names to go by, it is the first row as full as the rows usually are.
        usual = max(Counter(count for count in filled if count).items(), key=lambda pair: pair[0] * pair[1])[0]
        best = next(index for index, count in enumerate(filled) if count >= min(usual, max(2, 0.75 * usual)))
    agreeing = sum(len(cells) == len(seen[best]) for cells in seen[best : best + 3])
    return best, (best_score, agreeing * (filled[best] - 1))


def found_columns(table: Table) -> str:
    """For a refusal: what stands where the columns' names should."""
    names = [name for name in table.headers if not re.fullmatch(r"column_\d+", name)]
    if not names:
        return "It has no named columns."
    values = [name for name in names if re.match(r"[-+]?\d", name) and not re.search(r"[^\W\d]{4}", name)]
    if 2 * len(values) >= len(names):
        return f"It has no header: its first row holds values ({listed(names, 6)}). Add a row of names above it."
    return f"Its columns are {listed(table.headers)}."


def trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    text = pl.all().str.strip_chars()
    return cells.select(pl.when(text.str.len_bytes() > 0).then(text).name.keep())


def drop_furniture(table: Table, header: list[str]) -> Table:
    """Remove blank rows, repeats of the title and header, and a units row. `header` is aligned with the columns."""
    cells = table.cells
    if not cells.width or not cells.height:
        return table
    if all(cells.null_count().row(0)):
        filled = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
        unread = table.unread + Counter(blank=int((~filled).sum()))
        table = replace(table, cells=cells.filter(filled), rows=table.rows.filter(filled), unread=unread)
    named = [(position, key(name)) for position, name in enumerate(header) if key(name)]
    if len(named) > 1:
        position = named[0][0]
        suspects = table.cells.to_series(position).str.contains_any(
            [tidy(header[position])], ascii_case_insensitive=True
        )
        repeats = []
        if suspects.any():
            second = table.cells.to_series(named[1][0])
            suspects &= second.str.contains_any([tidy(header[named[1][0]])], ascii_case_insensitive=True)
            for index in suspects.arg_true():
                row = table.cells.row(index)
                if all(key(row[column] or "") == name for column, name in named):
                    repeats.append(index)
        table = table.without(repeats, "repeated header")
    if table.cells.height and not table.chunk:
        first = {name: cell for name, cell in table.cells.row(0, named=True).items() if cell}
        if _are_units(first, table.cells.slice(1, _SAMPLE_ROWS)):
            table = replace(table.without([0], "units"), units=first)
    return table


def _are_units(first: dict[str, str], below: pl.DataFrame) -> bool:
    """S, IN and Miles are names too. So a unit must stand over numbers or times, or among nothing but units."""
    texts = {name: cell.strip("()[] ") for name, cell in first.items()}
    units = [name for name, text in texts.items() if _UNIT.fullmatch(text)]
    if not units or any(re.match(r"[-+]?\d", text) for text in texts.values()):
        return False
    figures = (below[name].drop_nulls().str.contains(r"^\W*\d|\d:\d\d") for name in units)
    return len(units) == len(texts) or any(2 * each.sum() > len(each) for each in figures)


def drop_notes(table: Table, is_unreadable: pl.Series) -> tuple[Table, pl.Series]:
    """Among the rows that hold no record, set aside totals, comments, headings, repeated titles and a footer.

    Returns the table and which of its former rows remain. Anything else stays, to be rejected.
    """
    keep = pl.repeat(True, table.cells.height, eager=True)
    suspects = is_unreadable.arg_true()
    if suspects.is_empty() or len(suspects) == len(keep) > 5:
        return table, keep
    last_record = (~is_unreadable).arg_true().last()
    titles = {tidy(" ".join(cells)) for cells in table.preamble}
    notes, headings = [], []
    for index, row in zip(suspects, table.cells[suspects].iter_rows(), strict=True):
        texts = [cell for cell in row if cell]
        line = " ".join(texts)
        is_prose = re.search(r"[^\W\d]{2,}[ :]|[ :][^\W\d]{3,}|^end$", texts[0] if texts else "", re.I) is not None
        is_footer = isinstance(last_record, int) and index > last_record and len(texts) <= 2 and is_prose
        is_rule = not re.search(r"\w", line)
        # A spreadsheet's formulas, filled down past the last row, show 0.
        is_footer |= isinstance(last_record, int) and index > last_record and not re.search(r"[^0.,\s]", line)
        is_total = any(_TOTAL.match(text) for text in texts[:2]) and not re.search(
            r"\d:\d\d.*\d{4}|\d{4}.*\d:\d\d", line
        )
        is_comment = re.match(r"#(?!\w*\d|N/A|[A-Z/0]+[!?])|//|page \d", line, re.IGNORECASE) is not None
        if len(set(texts)) == 1 and _HEADING.fullmatch(texts[0]):
            headings.append(index)
        elif is_total or is_footer or is_rule or is_comment or tidy(line) in titles:
            notes.append(index)
    skipped = dict.fromkeys(table.rows.gather(headings), "heading") if headings else {}
    notes += headings
    table = table.without(notes, "total or note")
    return replace(table, skipped=table.skipped | skipped), keep.scatter(notes, False) if notes else keep
