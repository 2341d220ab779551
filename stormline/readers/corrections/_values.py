"""The cells of a sheet of corrections as values of each field."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import polars as pl

from stormline.config import OUTAGE_FIELDS, CorrectionSource
from stormline.readers.outages import self_described_minutes
from stormline.readers.tables import (
    YES_OR_NO,
    Table,
    TimeRules,
    Unreadable,
    localise,
    parse_choice,
    parse_counts,
    parse_label,
    parse_numbers,
    parse_stamps,
    quoted,
)

_WORDS = {
    **dict.fromkeys(("planned", "scheduled", "terminal", "secondary"), True),
    **dict.fromkeys(("unplanned", "forced", "line", "primary"), False),
}
_LIMITS = {"latitude": (-90, 90), "longitude": (-180, 180)}


class Parsed(NamedTuple):
    value: Any = None
    fault: str | None = None


class Values:
    def __init__(self, table: Table, source: CorrectionSource, timezone: str) -> None:
        self._table, self._source, self._zone = table, source, source.timezone or timezone

    def of_field(self, field: str, texts: Sequence[str], zone: str | None = None) -> list[Parsed]:
        kind = OUTAGE_FIELDS[field].type
        if kind == "TIMESTAMPTZ":
            return _each_if_need_be(lambda column: self._instants(column, zone or self._zone), texts)
        if field == "duration":  # a bare number could be in the log's unit or in minutes
            minutes = self_described_minutes(pl.Series(texts, dtype=pl.String), "")
            what = "a duration with its unit, such as 90 min or 1:30"
            return [_checked(each, text, what) for each, text in zip(minutes, texts, strict=True)]
        if kind == "VARCHAR":
            labels = parse_label(pl.Series(texts, dtype=pl.String), keep=tuple(texts))
            return [Parsed(each if field == "id" else " ".join(each.split())) for each in labels]
        if kind == "BOOLEAN":
            answers = parse_choice(pl.Series(texts, dtype=pl.String), YES_OR_NO | _WORDS)[0]
            return [_checked(each, text, "yes or no") for each, text in zip(answers, texts, strict=True)]
        return _each_if_need_be(lambda column: self._numbers(field, column), texts)

    def days(self, texts: Sequence[str]) -> list[Parsed]:
        def parse(column: pl.Series) -> list[Parsed]:
            days = self._stamps(column)["wall"].dt.date()
            return [_checked(day, text, "a date") for day, text in zip(days, column, strict=True)]

        return _each_if_need_be(parse, texts)

    def _stamps(self, column: pl.Series) -> pl.DataFrame:
        rules = TimeRules(self._source.date_order, self._source.time_format, self._zone)
        return parse_stamps([column], rules)[0][0]

    def _instants(self, column: pl.Series, zone: str) -> list[Parsed]:
        stamps, found = self._stamps(column), []
        placed = localise(stamps, zone).with_columns(stamps["has_clock"], text=column)
        for each in placed.with_columns(pl.col("instant").dt.round("1ms")).iter_rows(named=True):
            text = quoted(each["text"])
            if each["instant"] is None:
                found.append(Parsed(fault=f"{text} is not a date and time"))
            elif not each["has_clock"]:
                found.append(Parsed(fault=f"{text} has no time of day"))
            elif each["later"] is not None:
                why = "comes twice, as the clocks go back. Add its offset from UTC, as in 01:30-05:00"
                found.append(Parsed(fault=f"{text} {why}"))
            elif each["is_skipped"]:
                found.append(Parsed(fault=f"{text} never comes, as the clocks go forward"))
            else:
                found.append(Parsed(each["instant"]))
        return found

    def _numbers(self, field: str, column: pl.Series) -> list[Parsed]:
        is_whole, (low, high) = OUTAGE_FIELDS[field].type == "BIGINT", _LIMITS.get(field, (0, 1e15))
        numbers = (parse_counts if is_whole else parse_numbers)(column, self._table, self._source.decimal)[0]
        what = f"a {'whole ' * is_whole}number " + (f"from {low} to {high}" if low else "of zero or more")
        return [
            _checked(each if each is not None and low <= each <= high else None, text, what)
            for each, text in zip(numbers, column, strict=True)
        ]


def _checked(value: object, text: str, what: str) -> Parsed:
    return Parsed(value) if value is not None else Parsed(fault=f"{quoted(text)} is not {what}")


def _each_if_need_be(parse: Callable[[pl.Series], list[Parsed]], texts: Sequence[str]) -> list[Parsed]:
    """Together, so that one value can settle another's date order. A doubt then refuses only the lines that have it."""
    with suppress(Unreadable):
        return parse(pl.Series("value", texts, dtype=pl.String)) if texts else []
    found = []
    for text in texts:
        try:
            found += parse(pl.Series("value", [text]))
        except Unreadable as error:
            found.append(Parsed(fault=str(error).rstrip(".").replace("[[outages]]", "[[corrections]]")))
    return found
