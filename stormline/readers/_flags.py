"""Flags: why a row that is kept may be wrong. Code goes by a flag's code and what it affects, and never by its words.

A row's flags are stored as a JSON list of objects with a code and, where it has them, a subject, a value and another
value. The subject is what many rows share, such as a column's header or a limit. The values are the row's own.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from string import Formatter
from typing import Literal

import polars as pl

Affects = Literal["time", "count", "row", "clock_change", "category", "position", "detail"]
# A flag on one of these puts the outage's size in question, so storms and the fits of impact leave the row out.
_AFFECTS_SIZE = ("time", "count", "row")
AFFECTS_SAIDI = (*_AFFECTS_SIZE, "category")  # planned work and loss of supply may be left out
_FLAG = pl.Struct(dict.fromkeys(("code", "subject", "value", "other_value"), pl.String()))


@dataclass(frozen=True)
class FlagKind:
    affects: Affects
    words: str
    summary: str = ""  # the words without a row's own values
    # The summary is part of a finding's identifier. Before you reword one, copy it here.
    identity: str = ""


def _unreadable(affects: Affects, expected: str) -> FlagKind:
    return FlagKind(
        affects,
        f'"{{value}}" in column "{{subject}}" is not {expected}',
        f'a value in column "{{subject}}" is not {expected}',
        f"a value in column a value is not {expected}",
    )


FLAG_KINDS = {
    "long_duration": FlagKind("time", "implausible duration: over {subject} days"),
    "long_open": FlagKind("time", "still open after {subject} days"),
    "future_start": FlagKind("time", "starts after the day on which it was loaded"),
    "no_time_of_day": FlagKind("time", "{subject} has no time of day, so midnight is used"),
    "end_without_time": FlagKind("time", "ends on the day that it began, at no stated time, so it is left open"),
    "end_at_midnight": FlagKind("time", "ends at midnight of the day that it began, taken as the end of that day"),
    "end_against_duration": FlagKind(
        "time",
        "end and duration disagree: {value} minutes by the end, {other_value} stated",
        "end and duration disagree",
    ),
    "end_in_gap": FlagKind("time", "ends in a gap in the polling, and is taken to end just after its last poll"),
    "repeated_hour": FlagKind("clock_change", "{subject} is in the hour repeated when the clocks go back"),
    "skipped_hour": FlagKind("clock_change", "{subject} is in the hour skipped when the clocks go forward"),
    "above_customers_served": FlagKind("count", "more customers than the {subject} served"),
    "blank_count": FlagKind("count", "no customer count"),
    "no_customers": FlagKind("count", "no number of customers, so it adds nothing to the indices"),
    "inexact_count": FlagKind(
        "count",
        'no exact count of customers: "{value}"',
        "no exact count of customers",
        "no exact count of customers: a value",
    ),
    "minutes_above_product": FlagKind("count", "stated customer-minutes are above customers × duration"),
    "minutes_not_stated": FlagKind("count", "no customer-minutes are stated, so customers × duration is used"),
    "unused_step": FlagKind("count", "a restoration step is incomplete or lies outside the outage, so it is not used"),
    "fewer_fields": FlagKind("row", "has fewer fields than the header"),
    "more_fields": FlagKind("row", "has more fields than the header, so values may have shifted"),
    "identical_row": FlagKind("row", "identical to an earlier row, and has no id"),
    "called_off": FlagKind(
        "row",
        'column "{subject}" says that it may not have been an outage',
        identity="column a value says that it may not have been an outage",
    ),
    "latitude_outside": FlagKind("position", "latitude is not in degrees"),
    "unreadable_latitude": _unreadable("position", "a latitude"),
    "unreadable_longitude": _unreadable("position", "a longitude"),
    "unreadable_minutes": _unreadable("count", "a number of customer-minutes"),
    "unreadable_yes_or_no": _unreadable("category", "yes or no"),
    "unreadable_duration": _unreadable("detail", "a duration"),  # of a row that has an end
    "unreadable_number": _unreadable("detail", "a number"),
    "unreadable_terminal": _unreadable("detail", "line or terminal"),
    "unreadable_secondary": _unreadable("detail", "primary or secondary"),
    "unknown": FlagKind("row", "{subject}"),  # stored as words by an earlier release, and not known to the migration
}

Values = Callable[[pl.Series], pl.Series]  # from the rows' positions to a text for each


class RowFlags:
    """The flags of a few rows of a large table."""

    def __init__(self, height: int) -> None:
        self._height = height
        self._flags: list[pl.DataFrame] = []

    def __bool__(self) -> bool:
        return bool(self._flags)

    def add(self, where: pl.Series, code: str, subject: str | None = None, **values: Values) -> None:
        if code not in FLAG_KINDS:
            raise KeyError(f"There is no flag {code}.")
        if where.any():
            positions = where.arg_true()
            own = {name: pl.lit(texts(positions)) for name, texts in values.items()}
            self._flags.append(positions.to_frame("position").with_columns(flag=_encoded(code, subject, **own)))

    def add_unreadable(self, where: pl.Series, code: str, text: pl.Series) -> None:
        self.add(where, code, text.name, value=lambda rows: shown(text.gather(rows)))

    def details(self) -> pl.Series:
        """Null for a row without flags."""
        blank = pl.select(pl.repeat(None, self._height, dtype=pl.String)).to_series()
        if not self._flags:
            return blank
        rows = pl.concat(self._flags).group_by("position").agg(pl.col("flag").unique(maintain_order=True).str.join(","))
        return blank.scatter(rows["position"], "[" + rows["flag"] + "]")


def shown(values: pl.Series) -> pl.Series:
    return values.fill_null("").str.slice(0, 60).str.replace_all(r"\p{Cc}", " ")


def _encoded(code: str | None, subject: str | None = None, **values: pl.Expr) -> pl.Expr:
    given = {"code": pl.lit(code), "subject": pl.lit(subject, pl.String), **values}
    return pl.struct(
        [given.get(name, pl.lit(None, pl.String)).alias(name) for name in _FLAG.to_schema()]
    ).struct.json_encode()


def with_flag(details: pl.Expr, where: pl.Expr | pl.Series, code: str | None, subject: str | None = None) -> pl.Expr:
    opening = (details.str.strip_suffix("]") + ",").fill_null("[")
    return pl.when(where).then(opening + _encoded(code, subject) + "]").otherwise(details)


def each_flag(details: pl.Series) -> pl.DataFrame:
    """A row for each flag: the position of its row, its stored fields, what it affects, and its message."""
    flags = (
        details.to_frame("flag")
        .with_row_index("position")
        .drop_nulls()
        .with_columns(pl.col("flag").str.json_decode(pl.List(_FLAG)))
        .explode("flag", empty_as_null=False)
        .unnest("flag")
    )
    code, message = pl.col("code"), pl.lit(None, pl.String)
    for each in flags["code"].unique():
        message = pl.when(code == each).then(_filled(FLAG_KINDS[each].words)).otherwise(message)
    affects = {name: kind.affects for name, kind in FLAG_KINDS.items()}
    return flags.with_columns(affects=code.replace_strict(affects, return_dtype=pl.String), message=message)


def _filled(words: str) -> pl.Expr:
    parts = [(text, name) for text, name, _, _ in Formatter().parse(words)]
    return pl.concat_str([each for text, name in parts for each in (pl.lit(text), *([pl.col(name)] if name else []))])


def described_flags(details: pl.Series) -> pl.DataFrame:
    """For each row, as the table outages has them: flag_details, flags in words, and is_size_flagged."""
    rows = (
        each_flag(details)
        .group_by("position")
        .agg(
            flag_details="[" + pl.struct(pl.exclude("position")).struct.json_encode().str.join(",") + "]",
            flags=pl.col("message").str.join("; "),
            is_size_flagged=pl.col("affects").is_in(_AFFECTS_SIZE).any(),
        )
    )
    every = details.to_frame().with_row_index("position").select("position")
    return every.join(rows, "position", "left", maintain_order="left").drop("position")


def flag_summary(flags: Iterable[Mapping[str, str | None]], *, is_for_identity: bool = False) -> str:
    """Flags that many rows share, each a code and a subject, in words."""
    texts = []
    for flag in flags:
        kind = FLAG_KINDS[str(flag["code"])]
        words = (is_for_identity and kind.identity) or kind.summary or kind.words
        texts.append(words.format(subject=flag["subject"]))
    return "; ".join(texts)
