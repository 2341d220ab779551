"""Small tables with fixed column names, such as a network's lines and loads."""

from pathlib import Path

import polars as pl

from stormline.readers.tables._files import read_tables
from stormline.readers.tables._limits import Unreadable
from stormline.readers.tables._members import naming_file
from stormline.readers.tables._names import quoted, snake_case
from stormline.readers.tables._numbers import parse_numbers
from stormline.readers.tables._table import TableOptions


def read_small_table(path: Path) -> pl.DataFrame:
    """The file's first table as trimmed text (null where blank), with snake_case headers and `source_row`."""
    with naming_file(path):
        table = read_tables(path, TableOptions())[0]
        for row, reason in table.broken.items():
            raise Unreadable(f"row {row}: {reason}. Correct that row.")
        names = [snake_case(header) or f"column_{at}" for at, header in enumerate(table.headers, 1)]
        for header, name in zip(table.headers, names, strict=True):
            if names.count(name) > 1 or header.endswith(" #2"):
                raise Unreadable(f"has two columns named {quoted(header.removesuffix(' #2'))}. Rename or remove one.")
        cells = table.cells.rename(dict(zip(table.headers, names, strict=True)))
        is_comment = pl.first().str.starts_with("# ").fill_null(False)
        return cells.with_columns(source_row=table.rows).filter(~is_comment)


def number_column(frame: pl.DataFrame, column: str, path: Path) -> pl.Series:
    """A column of `read_small_table` as floats, null where blank."""
    with naming_file(path):
        if column not in frame.columns:
            raise Unreadable(f"has no column {quoted(column)}. Add it to the header.")
        table = read_tables(path, TableOptions())[0]
        # These files have no setting for the decimal mark, so commas between fields mean a decimal point.
        numbers, is_bad = parse_numbers(frame[column], table, "." if table.separator == "," else None)
        for row, value in frame.filter(is_bad).select("source_row", column).iter_rows():
            raise Unreadable(f"row {row}: {quoted(value)} in column {quoted(column)} is not a number. Correct it.")
        return numbers.alias(column)
