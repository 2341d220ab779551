"""Columns that are made from a log's own: the sum of several counts, and the two ends of a range of times."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import polars as pl

from stormline.config import OutageSource
from stormline.readers.outages._candidates import LogColumns
from stormline.readers.outages._customers import is_identifier
from stormline.readers.outages._words import is_of_power, wording
from stormline.readers.tables import Table, find_mapped, holds_ranges, key, parse_counts, split_ranges, words

# Within each family no customer is in two classes.
_CLASSES = (
    r"(non ?)?(domestic|residential|res|household)|(small |large )?(commercial|comm?|business)|industrial|ind"
    r"|agricultural|agri?|farm|irrigation|municipal|government|govt?|other|(street )?lighting"
    r"|(small |large )?c (and )?i( small| large)?",
    r"urban|suburban|rural|cbd",
)
_PLUS = " + "


@dataclass(frozen=True)
class Derived:
    summed: tuple[str, ...] = ()
    ranged: str | None = None

    @property
    def sources(self) -> set[str]:
        return {*self.summed, *filter(None, [self.ranged])}

    def added_to(self, table: Table, source: OutageSource) -> Table:
        made = [_total(table, self.summed, source)] if self.summed else []
        if self.ranged:
            made += map(pl.Series.alias, split_ranges(table.cells[self.ranged]), _end_names(self.ranged))
        return replace(table, cells=table.cells.with_columns(made)) if made else table

    def mapping(self, table: Table, given: dict[str, str]) -> dict[str, str]:
        """The user's mapping, with the made columns in their roles."""
        mapping = {role: name for role, name in given.items() if key(name) not in map(key, self.sources)}
        if self.summed:
            mapping["customers"] = _PLUS.join(self.summed)
        if self.ranged:
            ends = split_ranges(table.cells[self.ranged].drop_nulls().head(200))
            for role, name, text in zip(("start", "end"), _end_names(self.ranged), ends, strict=True):
                is_dated = text.str.contains(r"\d[-/.]\w+[-/.]\d|\d{4}").any()
                mapping[role if is_dated else f"{role}_time"] = name
        return mapping


def _end_names(header: str) -> tuple[str, str]:
    return f"{header}: from", f"{header}: to"


def _total(table: Table, headers: tuple[str, ...], source: OutageSource) -> pl.Series:
    """As text. A row with an unreadable or negative part has its parts as written, and is rejected or flagged."""
    counts, slips = [], []
    for header in headers:
        count, is_bad = parse_counts(table.cells[header], table, source.decimal)
        counts.append(pl.lit(count))
        slips.append(pl.lit(is_bad | (count < 0).fill_null(False)))
    total = pl.when(pl.coalesce(counts).is_not_null()).then(pl.sum_horizontal(counts)).cast(pl.String)
    written = pl.concat_str(pl.col(headers).fill_null("0"), separator="+")
    text = pl.when(pl.any_horizontal(slips)).then(written).otherwise(total)
    return table.cells.select(text.alias(_PLUS.join(headers))).to_series()


def summed_columns(table: Table, source: OutageSource, mapping: dict[str, str]) -> tuple[str, ...]:
    """Those that the mapping names, or else the classes of customer of a log that has no count of all."""
    if "customers" in mapping:
        wanted = mapping["customers"]
        is_sum = _PLUS in wanted and key(wanted) not in map(key, table.headers)
        return tuple(find_mapped(table, "columns.customers", name) for name in wanted.split(_PLUS)) if is_sum else ()
    columns, groups = LogColumns(table, source, {}), defaultdict(list)
    for header in (name for name in table.headers if name not in columns.excluded):
        for family in _CLASSES:
            rest, found = re.subn(rf"\b({family})\b", "", " ".join(words(header)))
            meant = wording(rest).meanings
            is_count = not rest.strip() or meant & {"customers", "customer"} or meant == {"hit"}
            is_other = not meant.isdisjoint({"served", "minutes", "hours", "duration", "when", "aside"})
            is_other = is_other or is_identifier(rest) or is_of_power(header)
            if found and is_count and not is_other and (meant or columns.holds("customers", header)):
                groups[family, key(rest)].append(header)
    classed = {name for group in groups.values() for name in group}
    # "Gov" belongs with "Residential Customers".
    joined = [[*group, *(groups.get((family, ""), []) if rest else [])] for (family, rest), group in groups.items()]
    classes = [name for name in table.headers if name in max(joined, key=len, default=[])]
    if len(classes) < 2 or not set(columns.candidates("customers")) <= classed:
        return ()
    summed = _total(table, tuple(classes), source).cast(pl.Int64, strict=False)
    for name in (name for name in table.headers if key(name) in ("total", "all") and columns.holds("customers", name)):
        if (parse_counts(table.cells[name], table, source.decimal)[0] / summed).is_between(1, 2).mean() == 1:
            return (name,)  # it also has any class that is not known
    return tuple(classes)


def ranged_column(table: Table, source: OutageSource) -> str | None:
    names = [name for name in table.headers if key(name) not in map(key, source.ignore)]
    names = [name for name in names if "estimate" not in wording(name).meanings or "planned" in wording(name).meanings]
    mapped = [name for name in names if key(name) in map(key, source.columns.values())]
    return next((name for name in (*mapped, *names) if holds_ranges(table.cells[name])), None)
