"""Tables whose columns are set apart by spaces, from their lines."""

import re
from dataclasses import replace
from itertools import pairwise

import polars as pl

from stormline.readers.tables import Table

NDBC = r"^#?YY(YY)? +MM +DD +hh .*WSPD"
CDO_TEXT = r"^STATION {2,}(\w+ +)*DATE +\w"


def _below_header(lines: Table, pattern: str) -> tuple[str, Table]:
    text = lines.cells["line"]
    is_header = text.str.contains(pattern)
    is_data = (is_header.cum_sum() > 0) & ~is_header & ~text.str.contains(r"^#|^[- ]+$")
    return text.filter(is_header)[0], lines.without((~is_data).arg_true(), "header or note")


def split_at_spaces(lines: Table) -> Table:
    header, table = _below_header(lines, NDBC)
    names = ["minute" if name == "mm" else name for name in header.lstrip("#").split()]  # MM is the month
    fields = table.cells["line"].str.extract_all(r"\S+")
    is_whole = fields.list.len() == len(names)
    cells = pl.DataFrame({name: fields.filter(is_whole).list.get(at) for at, name in enumerate(names)})
    broken = dict.fromkeys(table.rows.filter(~is_whole), f"does not have the header's {len(names)} fields")
    return replace(table, cells=cells, rows=table.rows.filter(is_whole), broken=broken)


def split_under_names(lines: Table) -> Table:
    """Each column starts where its name does. A long station name can shift a row, so its date is the anchor."""
    header, table = _below_header(lines, CDO_TEXT)
    date_at = header.index(" DATE ") + 1
    halves = table.cells["line"].str.extract_groups(r"^(.*?) (\d{8}(?: .*)?)$").struct.unnest()
    cells = {}
    for half, names in zip(halves, (header[:date_at], header[date_at:]), strict=True):
        found = list(re.finditer(r"\S+(?: (?:Flag|of Observation))?", names))
        widths = [after.start() - name.start() for name, after in pairwise(found)]
        for name, width in zip(found, [*widths, None], strict=True):
            cells[name[0]] = half.str.slice(name.start(), width).str.strip_chars().replace("", None)
    return replace(table, cells=pl.DataFrame(cells))
