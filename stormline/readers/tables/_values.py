"""Text as identifiers, yes or no, voltages and lengths."""

import re
from collections.abc import Mapping

import polars as pl

from stormline.common import name_key
from stormline.readers.tables._columns import stated_unit
from stormline.readers.tables._decisions import Decision
from stormline.readers.tables._limits import Unreadable
from stormline.readers.tables._names import key, quoted
from stormline.readers.tables._numbers import MISSING, DecimalMark, blank_missing, parse_numbers
from stormline.readers.tables._table import Table

YES_OR_NO = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "10", "x", "oui", "vrai", "sim", "si", "ja", "wahr"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "00", "non", "faux", "nao", "nein", "falsch"), False),
}
_KM_PER = {"km": 1.0, "m": 0.001, "miles": 1.609344, "feet": 0.0003048}
_LENGTH_ALIASES = {
    "km": "km|kms|kilometers|kilometres",
    "miles": "miles|mile|mi",
    "feet": "feet|ft",
    "m": "m|meters|metres",
}
_SCALES = {
    1e6: r"\bmillions?\b|\bmio\b|\((?:m|mn|x ?1[ ,.]?000[ ,.]?000)\)",
    1e3: r"\b(?:thousands?|milliers|tausend|tsd)\b|(?:[(\[]|\bx ?|×|\bin )['’]?(?:1[ ,.]?)?000(?:['’]?s)?(?![\d,.])"
    r"|\b1?000['’]?s\b|['’]000\b|[(\[]k[)\]]",
    1e2: r"\bhundreds\b",
}
_HIGHEST_KV = 1200
_MAX_CUSTOMERS = 2**31 - 1


def parse_label(text: pl.Series, *, keep: tuple[str, ...] = ()) -> pl.Series:
    """An id or name as written, less the guard that keeps a spreadsheet from taking it for a number."""
    is_missing = text.is_in([word for word in MISSING if word not in keep])
    if is_missing.any():
        text = text.set(is_missing.fill_null(False), None)
    if text.str.starts_with('="').any():
        text = text.str.replace(r'^="(.*)"$', "${1}")
    # pandas writes whole numbers with a point once a column has a gap.
    if text.head(100).str.ends_with(".0").any() and not text.str.contains(r"^\d+\.(\d\d|[1-9])").any():
        text = text.str.replace(r"^(\d+)\.0$", "${1}")
    return text


def parse_name(text: pl.Series, *, keep: tuple[str, ...] = ()) -> pl.Series:
    """A label that many rows share. Spellings that differ only in case or spacing become the commonest one."""
    distinct = text.unique().drop_nulls()
    if len(distinct) == 1 and distinct[0].isascii() and distinct[0].isalnum() and distinct[0] not in MISSING:
        return text  # one station's id, in each of hundreds of files
    names = (
        parse_label(distinct, keep=keep).str.normalize("NFC").str.replace_all(r"\s+", " ").str.strip_chars("\ufffd ")
    )
    names = names.replace("", None)
    folded = pl.Series([name and name_key(name) for name in names], dtype=pl.String)
    if folded.drop_nulls().is_duplicated().any():
        counts = text.rename("written").value_counts()
        aliases = pl.DataFrame({"written": distinct, "name": names, "folded": folded})
        aliases = aliases.join(counts, on="written", maintain_order="left")
        names = aliases.select(pl.col("name").sort_by("count", "name").last().over("folded")).to_series()
    if names.equals(distinct):
        return text
    return text.replace_strict(distinct, names, default=None, return_dtype=pl.String)


def without_unit(text: pl.Series, aliases: str) -> pl.Series:
    """Less the column's unit where a cell repeats it, as in "12 km". Any other unit stays, and is no number."""
    pattern = aliases.replace(" ", "[ /]?")
    return text.str.replace(rf"(?i)(\d)\s*°?(?:{pattern})$", "${1}")


def parse_choice(text: pl.Series, meanings: Mapping[str, bool]) -> tuple[pl.Series, pl.Series]:
    """Booleans by the key of each value, and where a value has no meaning."""
    text = blank_missing(text)
    distinct = text.drop_nulls().unique()
    answers = pl.Series([None if value == "10" else meanings.get(key(value)) for value in distinct], dtype=pl.Boolean)
    result = text.replace_strict(distinct, answers, default=None, return_dtype=pl.Boolean)
    return result, result.is_null() & text.is_not_null()


def header_scale(table: Table, header: str) -> float:
    """1,000 for "Customers (thousands)". "Per 1,000" is a rate, and "(m)" after minutes is their unit."""
    label = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", f"{header} {table.units.get(header, '')}").lower()
    label = re.sub(r"\(m\)", "", label) if re.search(r"min|cm[il]|dur", label) else label
    if re.search(r"\bper\b|/ ?1", label):
        return 1.0
    return next((scale for scale, pattern in _SCALES.items() if re.search(pattern, label)), 1.0)


def parse_amounts(
    text: pl.Series, table: Table, decimal: DecimalMark | None = None, *, is_count: bool = False
) -> tuple[pl.Series, pl.Series]:
    """`parse_numbers`, times any scale that the header states."""
    scale = header_scale(table, text.name)
    numbers, is_bad = parse_numbers(text, table, decimal, is_count=is_count and scale == 1)
    return numbers if scale == 1 else (numbers * scale).round(0 if is_count else 6), is_bad


def parse_counts(text: pl.Series, table: Table, decimal: DecimalMark | None) -> tuple[pl.Series, pl.Series]:
    numbers, is_bad = parse_amounts(text, table, decimal, is_count=True)
    is_unfit = ((numbers != numbers.round()) | (numbers.abs() > _MAX_CUSTOMERS)).fill_null(False)
    if is_unfit.any():
        numbers = numbers.set(is_unfit, None)
    return numbers.cast(pl.Int64), is_bad | is_unfit


def parse_voltage_kv(
    text: pl.Series, table: Table, decimal: DecimalMark | None, unit: str | None
) -> tuple[pl.Series, pl.Series, Decision]:
    """Also returns how the unit was settled. No line runs above 1,200 kV, so a larger figure means volts."""
    written = None
    if text.str.ends_with("V").any() or text.str.ends_with("v").any():
        written = text.str.extract(r"(?i)(k?v)$").str.len_bytes().replace_strict({1: 0.001, 2: 1.0}, default=None)
        text = text.str.replace(r"(?i)\s*k?v$", "")
    numbers, is_bad = parse_numbers(text, table, decimal)
    unit = unit or stated_unit(table, text.name, {"kV": "kv|k v|kilovolts", "V": "v|volts"})
    why = ""
    if unit is None:
        bare = (numbers if written is None else numbers.filter(written.is_null())).drop_nulls()
        # One slip among kilovolts must not turn them all into volts; no supply is below 100 V.
        unit = "V" if (bare > _HIGHEST_KV).sum() > bare.is_between(0, 100, closed="none").sum() else "kV"
        why = "from the size of the values"
    scale = 0.001 if unit == "V" else 1.0
    return (
        (numbers * (scale if written is None else written.fill_null(scale))).round(6),
        is_bad,
        Decision(unit, why, unit),
    )


def length_unit(table: Table, header: str, setting: str | None) -> str | None:
    return setting or stated_unit(table, header, _LENGTH_ALIASES)


def parse_length_km(
    text: pl.Series, table: Table, decimal: DecimalMark | None, setting: str | None
) -> tuple[pl.Series, pl.Series]:
    unit = length_unit(table, text.name, setting)
    if unit is None:
        raise Unreadable(
            f'column {quoted(text.name)} does not say its unit. Set length_unit = "km", "miles", "m" or "feet".',
            ("length_unit", "km"),
        )
    numbers, is_bad = parse_numbers(text, table, decimal)
    if is_bad.any():
        numbers, is_bad = parse_numbers(without_unit(text, _LENGTH_ALIASES[unit]), table, decimal)
    return numbers * _KM_PER[unit], is_bad
