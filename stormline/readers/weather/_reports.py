"""What each format's reader hands back, and the tools that they share."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from stormline.config import WeatherSource
from stormline.readers._flags import shown
from stormline.readers.tables import MISSING, Table, key, parse_numbers, quoted

MS_PER = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "knots": 1852 / 3600}
MM_PER = {"mm": 1.0, "cm": 10.0, "in": 25.4, "m": 1000.0}
HPA_PER = {"hpa": 1.0, "kpa": 10.0, "pa": 0.01, "inhg": 33.8639}

# How well a report stands for its hour.
ROUTINE, OTHER, SPECIAL = 2, 1, 0

# Headers, as keys, that hold wind or rain, and those that only say something about it.
_HOLDS = {
    "wind": r".*(wind(?!ow)|gust|rafale|vento|viento).*|wspd.*|wsf.|wdmv",
    "rain": r".*(precip|(?<!ter)(?<![dgt])rain|prcp|pluie|snowfall|showers).*|mdpr",
}
_ASIDES = re.compile(
    r".*(dir|drct|chill|flag|indicateur|code|quality|qc|source|type|attributes|prob|chance|time|date|period|hours"
    r"|cover|unit|equipment|monthly|shortduration|stationid).*"
)


def holds_weather(header: str, **more: str) -> str | None:
    """Whether the column holds "wind" or "rain", by its name or by a format's own patterns."""
    name = key(header)
    kinds = (kind for kind, pattern in _HOLDS.items() if re.fullmatch(f"{pattern}|{more.get(kind, '')}", name))
    return next(kinds, None) if name and not _ASIDES.fullmatch(name) else None


def celsius(degrees: pl.Expr, unit: str) -> pl.Expr:
    return {"c": degrees, "f": (degrees - 32) / 1.8, "k": degrees - 273.15}[unit.lower()]


@dataclass(frozen=True)
class Request:
    path: Path
    source: WeatherSource
    timezone: str | None  # the utility's
    is_forecast: bool = False
    # Filled as one table is read: source_row and a description of each value that could not be.
    lost_values: list[pl.DataFrame] = field(default_factory=list)


@dataclass(frozen=True)
class Reports:
    """One row per input row (or per day of one), in SI units.

    `frame` has source_row, station_id and `problem` (why the row is rejected, else null). A row with `reported_at`
    (an instant) feeds the hourly table, and one with `local_date` the daily table. It may have any column of those
    tables and of `stations`, and also `standing` (ROUTINE, OTHER or SPECIAL) and `peak_wind_ms` with `peak_wind_at`.
    """

    format: str
    frame: pl.DataFrame
    details: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    # Airport reports give a running total for the hour; a logger's rows give an amount each.
    sums_precipitation: bool = False
    preceding: tuple[str, ...] = ()  # columns that are for the period that ends at `reported_at`
    unused: dict[str, str] = field(default_factory=dict)  # headers left out that hold "wind" or "rain"
    spare: tuple[str, ...] = ()  # any other headers that nothing asked for
    is_by_names: bool = False  # neither a known format nor a mapping chose the columns


@dataclass(frozen=True)
class TableFormat:
    """A format that is a table with a header. Headers are given as keys: lower case, without punctuation."""

    recognises: Callable[[set[str]], bool]
    read: Callable[[Table, Request], Reports]
    uses: Callable[[str], bool] = lambda name: True


@dataclass(frozen=True)
class LineFormat:
    """A fixed-width format, whose table has the one column `line` unless `split` makes more of it."""

    pattern: str
    read: Callable[[Table, Request], Reports]
    split: Callable[[Table], Table] = lambda lines: lines


class Cells:
    """Expressions over a table's columns, by key. A value that should be a number and is not is lost."""

    def __init__(self, table: Table, request: Request, missing: tuple[str, ...] = ("M",)) -> None:
        self.table = table
        self._request, self._decimal = request, request.source.decimal
        self.headers = {key(header): header for header in reversed(table.headers)}
        self._missing = [*MISSING, *missing]
        self._problems: list[pl.Expr] = []
        self.used: set[str | None] = set()

    def find(self, *names: str) -> str | None:
        header = next((self.headers[name] for name in names if name in self.headers), None)
        self.used.add(header)
        return header

    def unused(self, wind: str = "", rain: str = "") -> dict[str, str]:
        """The columns that nothing asked for, and that have values of wind or rain."""
        kinds = {
            name: holds_weather(name, wind=wind, rain=rain) for name in self.table.headers if name not in self.used
        }
        return {
            name: kind for name, kind in kinds.items() if kind and self.table.cells[name].str.contains("[1-9]").any()
        }

    def text(self, *names: str) -> pl.Expr:
        header = self.find(*names)
        return pl.lit(None, pl.String) if header is None else pl.col(header)

    def number(self, *names: str, tidy: Callable[[pl.Expr], pl.Expr] | None = None) -> pl.Expr:
        header = self.find(*names)
        if header is None or self.table.cells[header].null_count() == self.table.cells.height:
            return pl.lit(None, pl.Float64)
        column = self.table.cells[header]
        plain = column.cast(pl.Float64, strict=False)
        if self._decimal != "," and plain.null_count() == column.null_count() and plain.is_finite().all():
            return pl.lit(plain)
        text: pl.Expr = pl.when(~pl.col(header).is_in(self._missing)).then(pl.col(header))
        written = self.table.cells.select((tidy(text) if tidy else text).replace("", None).alias(header)).to_series()
        numbers, is_bad = parse_numbers(written, self.table, self._decimal)
        self.lose(is_bad, header, "a number")
        return pl.lit(numbers)

    def lose(self, where: pl.Series, header: str, expected: str) -> None:
        """The row's other values stand. Not so in a forecast, which would mislead without one."""
        if self._request.is_forecast:
            self.reject(pl.lit(where), header, expected)
        elif where.any():
            why = (
                '"' + shown(self.table.cells[header].filter(where)) + f'" in column {quoted(header)} is not {expected}'
            )
            self._request.lost_values.append(pl.DataFrame({"source_row": self.table.rows.filter(where), "why": why}))

    def spare(self) -> tuple[str, ...]:
        return tuple(name for name in self.table.headers if name not in self.used and self.table.cells[name].count())

    def reject(self, where: pl.Expr, header: str, expected: str) -> None:
        value = pl.col(header).fill_null("").str.slice(0, 60).str.replace_all(r"\p{Cc}", " ")
        text = pl.concat_str(pl.lit('"'), value, pl.lit(f'" in column {quoted(header)} is not {expected}'))
        self._problems.append(pl.when(where).then(text))

    def reject_because(self, where: pl.Expr, reason: str) -> None:
        self._problems.append(pl.when(where).then(pl.lit(reason)))

    def select(self, **columns: pl.Expr | pl.Series) -> pl.DataFrame:
        problem = pl.coalesce(*self._problems, pl.lit(None, pl.String))
        return self.table.cells.select(source_row=self.table.rows, problem=problem, **columns)


def strip_marks(text: pl.Expr) -> pl.Expr:
    """A trace is zero. NOAA's trailing s (suspect) and V (variable) leave the number standing; * is no value."""
    return text.str.replace(r"^[Tt]s?$", "0").str.replace(r"[sV]$", "").str.replace(r"^(\*+|VRB|M)$", "")


def within(value: pl.Expr, low: float, high: float) -> pl.Expr:
    return pl.when(value.is_between(low, high)).then(value)
