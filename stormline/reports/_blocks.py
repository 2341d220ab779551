"""What a report is made of. The page and the workbook are both written from these, so they cannot differ."""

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


@dataclass(frozen=True)
class Column:
    """``name`` is a column of the frame. With ``interval``, two more columns are shown after it in brackets."""

    name: str
    label: str
    show: Callable[[Any], str] = plain
    interval: tuple[str, str] | None = None
    has_bar: bool = False


@dataclass(frozen=True)
class Table:
    """The workbook gets the whole frame; the page gets ``columns`` of its first ``most_rows``."""

    sheet: str
    caption: str
    frame: pl.DataFrame
    columns: Sequence[Column]
    max_rows: int = 25
    has_sheet: bool = True  # False for a part of a frame that a Data block holds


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
    """A card for each row of figure, basis, label, unit, value, last_year and five_year_mean."""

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


def note(text: str) -> Text:
    return Text(text, "note")


def notes_of(frame: pl.DataFrame) -> list[Text]:
    """The distinct reasons in a table's note column."""
    return [note(text) for text in frame["note"].drop_nulls().unique(maintain_order=True)]


def filled(frame: pl.DataFrame, columns: Sequence[Column]) -> list[Column]:
    """The columns that have any value."""
    return [column for column in columns if frame[column.name].count()]
