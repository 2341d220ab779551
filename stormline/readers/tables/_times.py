"""Text as dates and times. The order of day and month is settled for a whole file and never row by row."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import polars as pl

from stormline.readers.tables._decisions import Decision
from stormline.readers.tables._limits import Unreadable
from stormline.readers.tables._names import quoted
from stormline.readers.tables._numeric_times import NumericForm, parse_numeric, settle_numeric_form
from stormline.readers.tables._time_parts import (
    FIRST_YEAR,
    LAST_YEAR,
    LEADING_CLOCK,
    STAMPS,
    DateOrder,
    assemble,
    date_in_order,
    split_parts,
)

_SAMPLE_ROWS = 400
_SLICE_ROWS = 500_000
_NUMERIC = r"^\d{5,19}([.,]\d+)?$"
_BEFORE_DATE = rf"^\W*(?:{LEADING_CLOCK},? )?(?:[^\W\d]+\W+)?"
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_CLOCKS = {
    r"": "",
    r"([ T])\d\d?:\d\d": "%H:%M",
    r"([ T])\d\d?:\d\d:\d\d": "%H:%M:%S",
    r"([ T])\d\d?:\d\d:\d\d\.\d+": "%H:%M:%S%.f",
    r"( )\d\d?:\d\d [AP]M": "%I:%M %p",
    r"( )\d\d?:\d\d:\d\d [AP]M": "%I:%M:%S %p",
}


@dataclass(frozen=True)
class TimeRules:
    date_order: DateOrder | None = None
    time_format: str | None = None
    zone: str | None = None  # only to tell what an abbreviation such as CST means


def parse_stamps(columns: Sequence[pl.Series], rules: TimeRules) -> tuple[list[pl.DataFrame], Decision]:
    """Frames in the STAMPS schema, one per column, and the date order.

    `wall` is null where the text is blank or no time. All the columns share one date order.
    """
    if rules.time_format and "%" in rules.time_format:
        return [_parse_with_pattern(column, rules.time_format) for column in columns], Decision(rules.time_format)
    samples = [_sample(column) for column in columns]
    forms = [_numeric_form(column, sample, rules) for column, sample in zip(columns, samples, strict=True)]
    written = [column for column, form in zip(columns, forms, strict=True) if form is None]
    order, how, is_proven = rules.date_order, "as set", False
    if order is None and any(sample.str.contains(_BEFORE_DATE + r"\d\d?[-/. ]+\d").any() for sample in samples):
        order, how, is_proven = _settle_order(written)
    results = []
    for column, sample, form in zip(columns, samples, forms, strict=True):
        if form is not None:
            stamps = parse_numeric(column, form, rules.date_order)
        else:
            stamps = _parse_quickly(column, sample, order)
        rest = (stamps["wall"].is_null() & column.is_not_null()).arg_true()
        if len(rest):
            texts = column.gather(rest)
            if order is None:
                order, how, is_proven = _settle_order([texts])
            slow = _parse_any(texts, order, rules)
            if rules.date_order is None and order is not None:
                _refuse_other_order(texts.filter(slow["wall"].is_null()), order, how)
            stamps = pl.DataFrame([stamps[name].rechunk().scatter(rest, slow[name]) for name in STAMPS])
        results.append(stamps)
    numeric = ", ".join(dict.fromkeys(form.replace("_", " ") for form in forms if form))
    if order is None:
        return results, Decision(numeric or "unambiguous")
    return results, described_order(order, how, is_proven=is_proven)


def described_order(order: str, why: str, *, is_proven: bool = False) -> Decision:
    return Decision(_ORDER_WORDS[order], why, order if is_proven else None)


def proven_order(decision: Decision) -> DateOrder | None:
    return next((order for order in _ORDERS if order == decision.proven), None)


def _sample(column: pl.Series) -> pl.Series:
    present = column.drop_nulls() if column.has_nulls() else column
    return present.gather_every(max(1, len(present) // _SAMPLE_ROWS))


def _numeric_form(column: pl.Series, sample: pl.Series, rules: TimeRules) -> NumericForm | None:
    numeric = sample.filter(sample.str.contains(_NUMERIC))
    if len(numeric) * 2 <= len(sample):
        return None
    return settle_numeric_form(numeric.alias(column.name), rules.time_format, rules.date_order)


def _parse_with_pattern(column: pl.Series, pattern: str) -> pl.DataFrame:
    try:
        wall = column.str.to_datetime(pattern, strict=False, time_unit="us")
    except pl.exceptions.PolarsError:
        raise Unreadable(f'time_format {quoted(pattern)} is not usable. An example is "%d/%m/%Y %H:%M".') from None
    has_zone = getattr(wall.dtype, "time_zone", None) is not None
    return _stamps(wall.dt.replace_time_zone(None), has_zone, has_clock=True)


def _stamps(wall: pl.Series, is_utc: bool, *, has_clock: bool) -> pl.DataFrame:
    column = pl.col("wall")
    return wall.to_frame("wall").select(
        pl.when(column.is_between(pl.datetime(FIRST_YEAR, 1, 1), pl.datetime(LAST_YEAR, 12, 31))).then(column),
        offset_minutes=pl.lit(0 if is_utc else None, pl.Int16),
        has_clock=pl.lit(has_clock),
    )


def _quick_pattern(value: str, order: DateOrder | None) -> str | None:
    if match := re.match(r"\d{4}([-/])\d\d?\1\d\d?(?!\d)", value):
        date = match[1].join(("%Y", "%m", "%d"))
    elif order in ("dmy", "mdy") and (match := re.match(r"\d\d?([-/.])\d\d?\1\d{4}(?!\d)", value)):
        date = match[1].join(("%d", "%m", "%Y") if order == "dmy" else ("%m", "%d", "%Y"))
    else:
        return None
    for shape, clock in _CLOCKS.items():
        if rest := re.fullmatch(shape + r"(?P<zone>Z| UTC|[-+]\d\d:\d\d)?", value[match.end() :]):
            zone = rest["zone"] or ""
            return date + (rest[1] + clock if clock else "") + ("%:z" if ":" in zone else zone)
    return None


def _parse_quickly(column: pl.Series, sample: pl.Series, order: DateOrder | None) -> pl.DataFrame:
    """Parse the values that have the column's usual form, which is nearly always all of them."""
    patterns = [_quick_pattern(value, order) for value in sample.gather_every(max(1, len(sample) // 5))]
    pattern = max(patterns, key=patterns.count, default=None)
    if pattern is None:
        return STAMPS.to_frame().clear(len(column))
    parsed = pl.first().str.to_datetime(pattern, strict=False, cache=False, time_unit="us").dt.replace_time_zone(None)
    wall = column.to_frame().lazy().select(parsed).collect().to_series()
    return _stamps(wall, pattern.endswith(("Z", "UTC", "z")), has_clock=":" in pattern)


def _parse_any(texts: pl.Series, order: DateOrder | None, rules: TimeRules) -> pl.DataFrame:
    slices = [texts.slice(start, _SLICE_ROWS) for start in range(0, len(texts), _SLICE_ROWS)]
    stamps = pl.concat(assemble(split_parts(chunk), order, rules.zone) for chunk in slices)
    # A spreadsheet leaves bare serial numbers among dates where a cell has lost its format.
    strays = texts.str.contains(r"^[2-5]\d{4}([.,]\d+)?$").arg_true()
    if len(strays):
        serials = parse_numeric(texts.gather(strays), "serial", None)
        stamps = pl.DataFrame([stamps[name].rechunk().scatter(strays, serials[name]) for name in STAMPS])
    return stamps


def _orderable(texts: pl.Series) -> pl.DataFrame:
    """The distinct dates whose meaning depends on the order, read in each order."""
    dates = texts.str.extract(_BEFORE_DATE + r"(\d\d?[-/. ]+\d\d?[-/. ]+(?:\d{4}|\d\d(?:[^:\d]|$)))").drop_nulls()
    parts = split_parts(dates.unique(maintain_order=True).str.replace(r"\D$", ""))
    return parts.select("text", *(date_in_order(order).alias(order) for order in _ORDERS), column=pl.lit(texts.name))


def _settle_order(columns: Sequence[pl.Series]) -> tuple[DateOrder | None, str, bool]:
    """The order, why, and whether a date proves it."""
    dates = pl.DataFrame()
    orders: list[DateOrder] = []
    # A sample nearly always settles it; the values that then fail to parse are checked against the other orders.
    for pick in (_sample, pl.Series.drop_nulls):
        if not columns:
            break
        dates = pl.concat(_orderable(pick(column)) for column in columns)
        dates = dates.filter(pl.any_horizontal(pl.col(_ORDERS).is_not_null()))
        if dates.is_empty():
            continue
        fewest = min(dates[order].null_count() for order in _ORDERS)
        orders = _drop_scattered([order for order in _ORDERS if dates[order].null_count() == fewest], dates)
        if len(orders) == 1:
            alternative = "mdy" if orders[0] == "dmy" else "dmy"
            proof = dates.filter(pl.col(orders[0]).is_not_null()).sort(
                pl.col(alternative).is_not_null(), maintain_order=True
            )
            return orders[0], f"settled by {quoted(proof['text'][0])}", True
    if dates.is_empty():
        return None, "", False
    first, second = orders[:2]
    differing = dates.filter(pl.any_horizontal(pl.col(first).ne_missing(pl.col(order)) for order in orders[1:]))
    if differing.is_empty():
        return first, "every date reads the same either way", False
    if "dmy" in orders and dates["text"].str.contains(r"^\d+\. ?\d+\. ?\d{4}$").all() and not dates["dmy"].has_nulls():
        return "dmy", "as is usual with dots", False
    for order in orders:
        hint = {"dmy": r"dd\W?mm\W?yy|jj\W?mm\W?aa", "mdy": r"mm\W?dd\W?yy", "ymd": r"yy\W?mm\W?dd"}[order]
        if any(re.search(hint, column.name, re.IGNORECASE) for column in columns):
            return order, "as the header says", False
    row = differing.row(0, named=True)
    if row[first] is None or row[second] is None:
        return first, f"settled by {quoted(dates.filter(pl.col(second).is_null())['text'].first())}", True
    second = next(order for order in orders if row[order] != row[first])
    readings = " or ".join(f"{row[order].day} {row[order]:%B %Y}" for order in (first, second))
    # An export tends to cover a short run of days, which the wrong order scatters over the year.
    spread = dates.select(pl.col(first, second).to_physical().std(ddof=0).fill_null(0)).row(0)
    raise Unreadable(
        f"{quoted(row['text'])} in column {quoted(row['column'])} could be {readings}, and no row settles it.",
        ("date_order", first if spread[0] <= spread[1] else second),
        f'Set date_order = "{first}" or "{second}" for these files.',
    )


def _drop_scattered(orders: list[DateOrder], dates: pl.DataFrame) -> list[DateOrder]:
    """With two-digit years, mistaking days for years scatters a log over decades. Drop such a reading."""
    if "ymd" not in orders or len(orders) == 1:
        return orders
    years = {order: dates[order].dt.year().n_unique() for order in orders}
    fewest = min(years.values())
    kept = [order for order in orders if years[order] < max(fewest + 2, 1.5 * fewest)]
    is_slashed = dates["text"].str.contains("[/.]").all()
    if is_slashed and len(kept) > 1 and years["ymd"] >= min(years[order] for order in kept if order != "ymd"):
        return [order for order in kept if order != "ymd"]
    return kept


def _refuse_other_order(failed: pl.Series, order: DateOrder, how: str) -> None:
    """One date in the other order makes every date up to the 12th doubtful, so rejecting that row is not enough."""
    if order == "ymd" or failed.is_empty():
        return
    other: Literal["dmy", "mdy"] = "mdy" if order == "dmy" else "dmy"
    contrary = _orderable(failed).filter(pl.col(order).is_null() & pl.col(other).is_not_null())
    if contrary.height:
        raise Unreadable(
            f"{quoted(contrary['text'][0])} in column {quoted(failed.name)} is {_ORDER_WORDS[other]}, but other dates "
            f'are {_ORDER_WORDS[order]} ({how}). Correct the file, or set date_order = "dmy" or "mdy" to reject the '
            "rows that do not fit."
        )
