"""Remarks on a few rows of a large table, such as the reasons to reject them."""

from collections.abc import Callable

import polars as pl

from stormline.readers._flags import shown
from stormline.readers.tables._names import quoted


class RowNotes:
    def __init__(self, height: int) -> None:
        self.height = height
        self._notes: list[pl.DataFrame] = []

    def __bool__(self) -> bool:
        return bool(self._notes)

    def add(self, where: pl.Series, text: str | Callable[[pl.Series], pl.Series]) -> None:
        """`text` may be a function from the rows' positions to a remark for each."""
        if where.any():
            positions = where.arg_true()
            remark = pl.lit(text) if isinstance(text, str) else text(positions)
            self._notes.append(positions.to_frame("position").with_columns(text=remark))

    def add_bad_values(self, where: pl.Series, values: pl.Series, expected: str) -> None:
        def describe(positions: pl.Series) -> pl.Series:
            return '"' + shown(values.gather(positions)) + f'" in column {quoted(values.name)} is not {expected}'

        self.add(where, describe)

    def joined(self) -> pl.Series:
        """One text per row, null where there is none."""
        blank = pl.select(pl.repeat(None, self.height, dtype=pl.String)).to_series()
        if not self._notes:
            return blank
        notes = pl.concat(self._notes)
        if len(self._notes) > 1:
            notes = notes.group_by("position").agg(pl.col("text").unique(maintain_order=True).str.join("; "))
        return blank.scatter(notes["position"], notes["text"])
