"""Which columns hold the customers and the customer-minutes.

Names propose, and customers × duration = customer-minutes decides where the log has all three.
"""

import re
from dataclasses import dataclass

import polars as pl

from stormline.readers.outages._candidates import LogColumns
from stormline.readers.outages._durations import unit_that_agrees
from stormline.readers.outages._samples import sampled_minutes, sampled_numbers
from stormline.readers.outages._words import LOOSE, wording
from stormline.readers.tables import key

_AGREEING_RATIOS = (0.97, 1.03)  # of a stated figure to the product, allowing for rounding
_MIN_AGREEING_SHARE = 0.5
_PLAUSIBLE_RATIOS = (0.02, 1.5)  # steps can only lower the figure; a tiny one is per customer served, as CML often is
_FOLLOWING_RATIOS = (0.25, 1.03)
_MIN_FOLLOWING_SHARE = 0.8
_MIN_FACTOR = 5  # customers or minutes; below it, the product looks like the other factor
_MIN_INFORMATIVE_ROWS = 5
_MIN_PRODUCT_SPREAD = 10  # largest over smallest
_PEAK_WORDS = {"max", "maximum", "peak"}
_COUNT_WORDS = "(num|number|of|cust|custs|customers?|out|off|affected|impacted|count)"
_OF_THE_MOMENT = f"(?=.*(cust|out|off)){_COUNT_WORDS}*(still|remaining|current|currently|now){_COUNT_WORDS}*"
_IDENTIFIER_WORDS = ("number", "no", "num", "nbr", "nr", "id")


@dataclass(frozen=True)
class CustomerChoice:
    minutes_per_stated: float  # 60 for customer-hours
    is_sure: bool
    is_by_elimination: bool


@dataclass(frozen=True)
class _Stated:
    """A column of customer-minutes, in the sampled rows."""

    columns: LogColumns
    header: str
    totals: pl.Series
    minutes: pl.Series

    def ratios(self, customers: str, scale: float) -> pl.Series:
        product = sampled_numbers(self.columns, customers) * self.minutes
        return (self.totals * scale / product).filter((product > 0) & (self.totals > 0))

    def agreement(self, customers: str, scale: float) -> float:
        ratios = self.ratios(customers, scale)
        return int(ratios.is_between(*_AGREEING_RATIOS).sum()) / max(len(ratios), 1)


def take_customers(columns: LogColumns, *, prefers_peak: bool) -> CustomerChoice:
    """A log's peak is its customers interrupted. A poll's count of the moment shows the restoration."""
    by_name = sorted(
        columns.candidates("customers"),
        key=lambda name: (columns.is_blank(name), columns.ranks(name)["customers"], _is_peak(name) != prefers_peak),
    )
    if not prefers_peak and (now := [name for name in columns.free() if _is_count_of_the_moment(columns, name)]):
        columns.excluded.update(set(by_name) - {now[0]})
        by_name = now[:1]
    stated, proven, scale = None, None, 1.0
    if header := columns.take("customer_minutes"):
        stated = _Stated(columns, header, sampled_numbers(columns, header), sampled_minutes(columns))
        proven, scale = _proven_by_product(stated, by_name)
    is_named = bool(by_name) and by_name[0] in columns.named("customers")
    taken = columns.take("customers", [proven] if proven else by_name, must_be_sure=is_named)
    if proven:
        columns.excluded.update(by_name)
        return CustomerChoice(scale, is_sure=True, is_by_elimination=False)
    is_sure = not taken or "customers" in columns.mapping or _is_surely_interrupted(columns, taken, bool(stated))
    lone = None if taken or "customers" in columns.mapping else columns.take("customers", _only_possible(columns))
    counts = taken or lone
    if stated and counts and "customer_minutes" not in columns.mapping and _is_something_else(stated, counts, scale):
        del columns.chosen["customer_minutes"]
    return CustomerChoice(scale, is_sure, is_by_elimination=bool(lone))


def _is_peak(header: str) -> bool:
    return not _PEAK_WORDS.isdisjoint(wording(header).words)


def _is_count_of_the_moment(columns: LogColumns, header: str) -> bool:
    return bool(re.fullmatch(_OF_THE_MOMENT, key(header))) and columns.holds("customers", header)


def is_identifier(header: str) -> bool:
    said = wording(header)
    return "customers" not in said.meanings and bool(said.words) and said.words[-1] in _IDENTIFIER_WORDS


def _only_possible(columns: LogColumns) -> list[str]:
    """In a log with a row for each restoration stage, the customers restored are those of the row."""
    counts = [
        name
        for name in columns.free()
        if (meant := wording(name).meanings) & {"customers", "customer"} and not is_identifier(name)
        if not meant & {"served", "minutes", "hours", "duration", "when"} and columns.holds("customers", name)
    ]
    is_partial = len(counts) == 1 and wording(counts[0]).meanings & {"aside", "partial"}
    return counts if len(counts) == 1 and not is_partial and not columns.candidates("customer_id") else []


def _proven_by_product(stated: _Stated, by_name: list[str]) -> tuple[str | None, float]:
    """The column of customers that gives the stated figures, if any does, and the minutes in one of their units."""
    columns, said = stated.columns, wording(stated.header).meanings
    own_scale = 60.0 if "hours" in said and "minutes" not in said else 1.0
    others = [name for name in columns.free() if name not in by_name and columns.holds("customers", name)]
    tried = [columns.chosen["customers"]] if "customers" in columns.chosen else [*by_name, *others]
    for scale in dict.fromkeys((own_scale, 1.0, 60.0, 1 / 60)):
        # Another unit than the header's is believed only of a column that its name proposes.
        shares = {name: stated.agreement(name, scale) for name in tried if scale == own_scale or name not in others}
        if shares and shares[best := max(shares, key=shares.__getitem__)] >= _MIN_AGREEING_SHARE:
            return best, scale
    return None, own_scale


def _is_surely_interrupted(columns: LogColumns, taken: str, has_stated: bool) -> bool:
    said = wording(taken).meanings
    is_contradicted = "total" in said and (has_stated or _is_one_per_feeder(columns, taken))
    is_contradicted |= _is_one_per_feeder(columns, taken, min_repeats=10, min_counts=3)
    return "hit" in said or (columns.ranks(taken)["customers"] < LOOSE and not is_contradicted)


def _is_something_else(stated: _Stated, customers: str, scale: float) -> bool:
    """A duration, a figure per customer served, or one part of the total, as "Rural CMI" beside another is."""
    columns, ratios = stated.columns, stated.ratios(customers, scale)
    rank = columns.ranks(stated.header)["customer_minutes"]
    is_duration = rank > 0 and unit_that_agrees(stated.totals, stated.minutes) is not None
    units = wording(stated.header).meanings & {"product", "minutes", "hours"}
    is_part = rank >= LOOSE and len(ratios) > 0 and any(wording(name).meanings & units for name in columns.free())
    return is_duration or is_part or (~ratios.is_between(*_PLAUSIBLE_RATIOS)).sum() * 2 > len(ratios)


def following_the_product(columns: LogColumns) -> list[str]:
    """Whatever its name, a column that stays at or somewhat under customers × duration may be customer-minutes."""
    if "customers" not in columns.chosen or "customer_minutes" in columns.chosen:
        return []
    names = [name for name in columns.free() if columns.holds("customer_minutes", name)]
    if not names:
        return []
    customers = sampled_numbers(columns, columns.chosen["customers"])
    product = customers * sampled_minutes(columns)
    is_informative = ((customers > _MIN_FACTOR) & (product > _MIN_FACTOR * customers)).fill_null(False)
    product = product.filter(is_informative)
    if len(product) < _MIN_INFORMATIVE_ROWS or not (product / _MIN_PRODUCT_SPREAD > product.min()).any():
        return []
    ratios = {name: sampled_numbers(columns, name).filter(is_informative) / product for name in names}
    least = _MIN_FOLLOWING_SHARE * len(product)
    return [name for name, each in ratios.items() if each.is_between(*_FOLLOWING_RATIOS).sum() >= least]


def _is_one_per_feeder(columns: LogColumns, name: str, min_repeats: int = 2, min_counts: int = 1) -> bool:
    """A "Total Customers" that never varies within a feeder is what the feeder serves."""
    feeder = columns.chosen.get("feeder") or next(iter(columns.candidates("feeder")), None)
    if feeder is None:
        return False
    rows = columns.rows_sampled().select(feeder, name).drop_nulls()
    is_varied = rows[name].n_unique() >= min_counts
    return is_varied and rows.n_unique() == rows[feeder].n_unique() <= rows.height - min_repeats
