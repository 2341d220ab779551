"""A start and an end in one cell, as in "9.00 a.m. – 5.00 p.m."."""

import polars as pl

_HALF = r"[ap]\.? ?m\.?"
_CLOCK = rf"\d\d?(?:[:.h]\d\d(?::\d\d)?(?: ?(?:{_HALF}|hrs?|h|uhr))?| ?{_HALF})"
_DATED = rf".*\d[ T,]+{_CLOCK}(?:Z| ?[-+]\d\d:?\d\d| [a-z]{{3,4}})?"
# A bare hyphen after a date and a time would be the start of an offset from UTC.
_BETWEEN = r"(?: ?[–—] ?| - | (?:to|until|bis|à) )"
_RANGE = (
    rf"(?i)^(?:from )?(?:(?P<a>{_CLOCK}|\d\d?)(?:{_BETWEEN}| ?- ?)(?P<b>{_CLOCK})"
    rf"|(?P<a2>{_DATED}){_BETWEEN}(?P<b2>{_DATED}|{_CLOCK})"
    r"|(?P<a3>\d{4}-\d\d-\d\dT[^/]+)/(?P<b3>\d{4}-\d\d-\d\dT[^/]+))$"
)


def _with_colons(text: pl.Series) -> pl.Series:
    """0900-1130, which would otherwise be a time with its offset."""
    return text.str.replace(r"^([0-2]\d)([0-5]\d) ?(?:[-–]|to) ?([0-2]\d)([0-5]\d)$", "${1}:${2} - ${3}:${4}")


def holds_ranges(text: pl.Series) -> bool:
    sample = text.drop_nulls().head(200)
    sample = sample if sample.str.contains(r"^(19|20)\d\d ?- ?(19|20)\d\d$").all() else _with_colons(sample)  # years
    return 2 * sample.str.contains(_RANGE).sum() > len(sample)


def split_ranges(text: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The starts and the ends. A cell that is no range is a start alone."""
    parts = _with_colons(text).str.extract_groups(_RANGE).struct.unnest().with_columns(whole=text)
    parts = parts.select(start=pl.coalesce("a", "a2", "a3", "whole"), end=pl.coalesce("b", "b2", "b3"))
    start, end = pl.col("start"), pl.col("end")
    # In "1:00 - 5:00 pm" the half of the day is written once.
    first, last = (
        each.str.extract(pattern).cast(pl.Int32)
        for each, pattern in ((start, r"(?:^| )(\d\d?)(?:[:.]\d\d)?$"), (end, rf"(?i)^(\d\d?)(?:[:.]\d\d)? ?{_HALF}$"))
    )
    is_afternoon = end.str.contains("(?i)p") == (first % 12 <= last % 12)
    halved = start + pl.when(is_afternoon).then(pl.lit(" pm")).otherwise(pl.lit(" am"))
    is_shared = first.is_between(1, 12) & last.is_not_null()
    return parts.select(pl.when(is_shared).then(halved).otherwise(start)).to_series(), parts["end"]
