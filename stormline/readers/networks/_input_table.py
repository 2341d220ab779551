"""A study's tables, with columns found under their usual names and units."""

import difflib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from stormline.common import StormlineError
from stormline.models.core import listed
from stormline.readers.tables import (
    AmbiguousFile,
    TableOptions,
    key,
    number_column,
    quoted,
    read_small_table,
    read_tables,
)


class InputTable:
    """Ask for each column, then call `unused_note`: a misspelt optional column would silently change a result."""

    def __init__(self, path: Path, *, has_named_rows: bool = False) -> None:
        self.path, self._frame = path, read_small_table(path)
        if has_named_rows and (table := read_tables(path, TableOptions())[0]).headers[0] in table.units:
            # A first row with no number in it, and a node named S or H, was taken for a row of units.
            row = next(row for row, why in table.skipped.items() if why == "units")
            first = pl.DataFrame([[*map(table.units.get, table.headers), row]], self._frame.schema, orient="row")
            self._frame = pl.concat([first, self._frame])
        self.rows: list[int] = self._frame["source_row"].to_list()
        self.unused = [name for name in self._frame.columns if name != "source_row"]
        self._absent: list[str] = []

    def text(self, *names: str, is_required: bool = False) -> list[Any]:
        """The column under any of these names. Blank cells, and every cell of an absent column, are None."""
        column = self._find(names, is_required)
        if column is None:
            return [None] * len(self.rows)
        return self._filled(self._frame[column]) if is_required else self._frame[column].to_list()

    def numbers(
        self,
        units: Mapping[str, float],
        *,
        is_required: bool = False,
        if_absent: float | None = None,
        is_signed: bool = False,
    ) -> list[Any]:
        """The column under any of these names, times that name's factor. With ``if_absent``, no cell may be blank."""
        column = self._find(list(units), is_required)
        if column is None:
            return [if_absent] * len(self.rows)
        try:
            values = number_column(self._frame, column, self.path)
        except AmbiguousFile as error:  # a study has no setting for the decimal mark
            raise StormlineError(
                f"{error.cause} Write it without a thousands separator, or with two decimals."
            ) from None
        for at in () if is_signed else (values < 0).arg_true():
            raise self.error(at, f"{quoted(column)} is {values[at]:g}. Give a number of 0 or more.")
        values = values * next(factor for name, factor in units.items() if key(name) == key(column))
        return self._filled(values) if is_required or if_absent is not None else values.to_list()

    def choices(self, meanings: Mapping[str, Sequence[str]], *names: str) -> list[Any]:
        """For each cell, the meaning whose words hold it. A blank has the first meaning."""
        by_word = {word: meaning for meaning, words in meanings.items() for word in (meaning, *words)}
        cells = self.text(*names)
        found = {cell: by_word.get(key(cell or "") or next(iter(meanings))) for cell in dict.fromkeys(cells)}
        for cell in (cell for cell, meaning in found.items() if meaning is None):
            raise self.error(cells.index(cell), f"{quoted(cell)} is no {names[0]}. Use one of: {listed(meanings)}.")
        return [found[cell] for cell in cells]

    def error(self, at: int, text: str) -> StormlineError:
        return StormlineError(f"{self.path.name}: row {self.rows[at]}: {text}")

    def unused_note(self) -> list[str]:
        unused = [name for name in self.unused if self._frame[name].is_not_null().any()]
        for name in unused:
            longer = [absent for absent in self._absent if absent.startswith(f"{name}_")]
            if close := longer or difflib.get_close_matches(name, self._absent, n=1, cutoff=0.8):
                raise StormlineError(
                    f"{self.path.name}: the column {quoted(name)} is unknown. If it means {' or '.join(close)}, "
                    "name it so; otherwise remove it."
                )
        return [f"{self.path.name} has columns that are not used: {listed(unused)}."] if unused else []

    def _find(self, names: Sequence[str], is_required: bool) -> str | None:
        by_key = {key(column): column for column in self.unused}
        found = [by_key[key(name)] for name in names if key(name) in by_key]
        if len(found) > 1 and key(found[0]) != key(names[0]):
            raise StormlineError(f"{self.path.name}: {listed(found)} could each be {names[0]}. Name the right one so.")
        if found:
            self.unused.remove(found[0])
            return found[0]
        if is_required:
            raise StormlineError(
                f"{self.path.name} has no column {names[0]}. Its columns are: {listed(self._frame.columns[:-1], 20)}. "
                "Add or rename one."
            )
        self._absent += [name for name in names if name.startswith(names[0].split("_")[0])]
        return None

    def _filled(self, values: pl.Series) -> list[Any]:
        for at in values.is_null().arg_true():
            raise self.error(at, f"{quoted(values.name)} is blank. Fill it in.")
        return values.to_list()
