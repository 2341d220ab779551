"""Counts of customers, as people write them."""

import re

import polars as pl

from stormline.config import OutageSource
from stormline.readers._flags import shown
from stormline.readers.outages._timing import Findings
from stormline.readers.tables import Table, parse_counts

_AMOUNT = re.compile(
    r"(?i)(?<![\w.,])(?:(\d+(?:\.\d+)?) ?(million|thousand|k)\b|(\d{1,3}(?:,\d{3})+|\d+)(?![\w]|[.,]\d))"
)
_SCALES = {"million": 1e6, "thousand": 1e3, "k": 1e3}
_ONE_AMOUNT = re.compile(
    r"(?i)((approx\w*|about|around|est\w*|ca|peak|~)\W*)?#( customers?)?( (at )?peak| \((peak|est\w*|approx\w*)\W*\))?"
)
_BOUND = re.compile(r"(?i)^([<>≤≥]=? ?#|# ?\+|# ?[-–] ?#|#; ?#|all|\*+|masked|redacted|withheld|suppressed)$")


def _understand(text: str) -> tuple[int | None, int | None] | None:
    """The count if the text gives just one, and the largest number in it. None if it is no remark but a slip."""
    amounts = [
        round(float(scaled) * _SCALES[scale.lower()]) if scale else int(plain.replace(",", "")[:18])
        for scaled, scale, plain in _AMOUNT.findall(text)
    ]
    shape, largest = _AMOUNT.sub("#", text), max(amounts, default=None)
    if largest is not None and largest >= 2**31:
        return None
    if _ONE_AMOUNT.fullmatch(shape):
        return largest, largest
    is_phrase = " " in shape and re.search(r"[^\W\d]{2}", shape) and (amounts or not re.search(r"\d", shape))
    return (None, largest) if is_phrase or _BOUND.match(shape) else None


def read_customers(
    text: pl.Series, table: Table, source: OutageSource, found: Findings
) -> tuple[pl.Series, pl.Series | None]:
    """The counts; and if some are only described, the largest number in each description, or 0."""
    customers, is_bad = parse_counts(text, table, source.decimal)
    remarks = {value: meant for value in text.filter(is_bad).unique() if (meant := _understand(value))}
    if len(remarks) >= 3:  # where people write freely, a lone word is one more remark, not a slip
        remarks |= {word: (None, None) for word in text.filter(is_bad).unique() if not re.search(r"\d", word)}
    described = None
    if remarks:
        counts = {value: count for value, (count, _) in remarks.items()}
        bounds = {value: largest or 0 for value, (count, largest) in remarks.items() if count is None}
        is_remark = text.is_in(list(remarks)).fill_null(False)
        customers = customers.fill_null(text.replace_strict(counts, default=None, return_dtype=pl.Int64))
        found.flags.add(
            is_remark, "inexact_count", value=lambda rows: shown(text.gather(rows)).str.replace_all("; ", ", ")
        )
        described = text.replace_strict(bounds, default=None, return_dtype=pl.Int64) if bounds else None
        is_bad &= ~is_remark
    found.reasons.add_bad_values(is_bad, text, "a whole number")
    if customers.count():
        found.flags.add(customers.is_null() & ~text.is_in(list(remarks)).fill_null(False), "blank_count")
    return customers, described
