"""What a report is made of. The page, the workbook and the Word file are written from these, so all agree."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal

import polars as pl

from stormline.reports._numbers import plain


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["plain", "lead", "note", "warning", "heading"] = "plain"
    is_for_everyone: bool = False  # a note or a warning that a filed copy keeps too


@dataclass(frozen=True)
class Column:
    """``name`` is a column of the frame. With ``interval``, two more columns are shown after it in brackets."""

    name: str
    label: str
    show: Callable[[Any], str] = plain
    interval: tuple[str, str] | None = None
    has_bar: bool = False
    is_number: bool = False  # for numbers that the frame holds as text
    link: Callable[[dict[str, Any]], str | None] | None = None  # from a row to a page beside this one
    is_for_everyone: bool = True  # else a filed copy leaves it out


@dataclass(frozen=True)
class Table:
    """The workbook gets the whole frame; the page gets ``columns`` of its first ``most_rows``."""

    sheet: str
    caption: str
    frame: pl.DataFrame
    columns: Sequence[Column]
    max_rows: int = 25
    has_sheet: bool = True  # False for a part of a frame that a Data block holds
    is_cut_told: bool = False  # the caption says that these are the first rows
    is_for_everyone: bool = True  # else a filed copy leaves it out


@dataclass(frozen=True)
class Data:
    """For the workbook alone."""

    sheet: str
    caption: str
    frame: pl.DataFrame


@dataclass(frozen=True)
class Chart:
    """``draw`` takes the axes and then the frames, which are keyed by their sheet's name."""

    caption: str
    draw: Callable[..., None]
    frames: Mapping[str, pl.DataFrame]
    is_wide: bool = False
    is_large: bool = False  # shown across the page, in its own proportions
    options: Mapping[str, str | float] = field(default_factory=dict)  # keyword arguments of ``draw``


@dataclass(frozen=True)
class Bars:
    """A row is a label, a value and perhaps the part of it to draw in orange. The figures are in a table too."""

    caption: str
    rows: Sequence[tuple[Any, ...]]
    show: Callable[[Any], str] = plain


@dataclass(frozen=True)
class Calendar:
    """A day that ``values`` lacks has no record."""

    caption: str
    year: int
    values: Mapping[date, float]
    major_days: Collection[date]


@dataclass(frozen=True)
class Headline:
    """A card for each row of figure, basis, label, unit, value, last_year and five_year_mean.

    Where flagged outages bear on a comparison, it also has those three without them, as unflagged_value and so on.
    """

    frame: pl.DataFrame
    last_year_label: str
    mean_label: str


Block = Text | Table | Data | Chart | Bars | Calendar | Headline


@dataclass(frozen=True)
class Section:
    """``blocks`` open with the conclusion and a picture. ``details`` go to the appendix."""

    anchor: str
    title: str
    blocks: Sequence[Block] = field(default_factory=tuple)
    details: Sequence[Block] = field(default_factory=tuple)
    is_on_page: bool = True

    @property
    def every_block(self) -> list[Block]:
        return [*self.blocks, *self.details]


ORIGIN = (
    Column("source_file", "File", is_for_everyone=False),
    Column("source_row", "Row", str, is_for_everyone=False),
)


def note(text: str, *, is_for_everyone: bool = False) -> Text:
    return Text(text, "note", is_for_everyone)


def notes_of(frame: pl.DataFrame) -> list[Text]:
    """The distinct reasons in a table's note column."""
    return [note(text) for text in frame["note"].drop_nulls().unique(maintain_order=True)]


def filled(frame: pl.DataFrame, columns: Sequence[Column]) -> list[Column]:
    """The columns that have any value."""
    return [column for column in columns if frame[column.name].count()]
