"""Text as numbers, with the decimal mark settled for a whole column and never value by value."""

from dataclasses import replace
from typing import Literal

import polars as pl

from stormline.readers.tables._limits import Unreadable
from stormline.readers.tables._names import quoted
from stormline.readers.tables._table import Table

DecimalMark = Literal[".", ","]

_MISSING_WORDS = (
    *("na", "n/a", "n.a.", "#n/a", "null", "(null)", "nan", "nat", "none"),
    *("\\n", "<na>", "-", "--", "—", "–"),
)
MISSING = sorted(
    {form for word in _MISSING_WORDS for form in (word, word.upper(), word.title())} | {"NaN", "NaT"},
)
_UNKNOWN = r"(?i)^(unknown|unk|undetermined|not known|tbd|tba|missing|not available|\?+|\.|-+)$"
# Forms that only one convention allows.
_PROVES_POINT = r"^[-+]?(\d*\.(\d{1,2}|\d{4,})|(0|\d{4,})?\.\d+|\d{1,3}(,\d{3})+\.\d*|\d{1,3}(,\d{2,3})+,\d{3})$"
_PROVES_COMMA = r"^[-+]?(\d*,(\d{1,2}|\d{4,})|(0|\d{4,})?,\d+|\d{1,3}(\.\d{3})+,\d*|\d{1,3}(\.\d{3}){2,})$"
_COUNTS_SAMPLED = 50_000
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"


def blank_missing(text: pl.Series) -> pl.Series:
    is_missing = text.is_in(MISSING)
    return text.set(is_missing.fill_null(False), None) if is_missing.any() else text


def parse_numbers(
    text: pl.Series, table: Table, decimal: DecimalMark | None = None, *, is_count: bool = False
) -> tuple[pl.Series, pl.Series]:
    """The numbers, and where there was text that is no number. Counts are known to be whole."""
    text = blank_missing(text)
    whole = text.cast(pl.Int64, strict=False)
    if whole.null_count() == text.null_count():
        return whole.cast(pl.Float64), pl.repeat(False, len(text), eager=True)
    numbers = text.cast(pl.Float64, strict=False)
    is_plain = numbers.null_count() == text.null_count() and decimal != ","
    if not (is_plain and (decimal == "." or text.head(1000).str.contains(_PROVES_POINT).any())):
        distinct = text.drop_nulls().unique(maintain_order=True)
        bare = _bare(distinct)
        mark = decimal or _settle_mark(bare.alias(text.name), table, is_count)
        numbers = text.replace_strict(distinct, _convert(bare, mark, table), default=None, return_dtype=pl.Float64)
        text = text.set(text.is_in(distinct.filter(distinct.str.contains(_UNKNOWN)).implode()).fill_null(False), None)
    if not numbers.is_finite().all():
        numbers = numbers.set(~numbers.is_finite().fill_null(True), None)
    return numbers, numbers.is_null() & text.is_not_null()


def noting_thousands(table: Table, counts_header: str | None) -> Table:
    """The table, knowing its decimal mark if a column of counts has thousands separators."""
    if counts_header is None:
        return table
    counts = table.cells[counts_header].head(_COUNTS_SAMPLED)
    signs = set(counts.filter(~counts.str.ends_with("000")).str.extract(r"^[1-9]\d{0,2}([.,])\d{3}$").drop_nulls())
    return replace(table, decimal_by_counts="," if signs == {"."} else ".") if len(signs) == 1 else table


def _bare(text: pl.Series) -> pl.Series:
    """Without a spreadsheet's text guard or spaces between thousands, and with an accountant's minus in front."""
    text = text.str.normalize("NFKC").str.replace(r'^="(.*)"$', "${1}").str.strip_prefix("'")
    text = text.str.replace("−", "-", literal=True).str.replace(r"^\(([\d., ]+)\)$|^([\d., ]+)-$", "-${1}${2}")
    is_grouped = text.str.contains(r"^[-+]?\d{1,3}([\s'’_]\d{3})+([.,]\d*)?$")
    return text.str.replace_all(r"[\s'’_]", "").zip_with(is_grouped, text)


def _convert(bare: pl.Series, mark: DecimalMark, table: Table) -> pl.Series:
    if mark == ".":
        is_grouped = bare.str.contains(r"^[-+]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?$")
        return bare.str.replace_all(",", "", literal=True).zip_with(is_grouped, bare).cast(pl.Float64, strict=False)
    is_grouped = bare.str.contains(r"^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$")
    bare = bare.str.replace_all(".", "", literal=True).zip_with(is_grouped, bare)
    return bare.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)


def _proven_mark(bare: pl.Series) -> DecimalMark | None:
    points, commas = bare.str.contains(_PROVES_POINT).sum(), bare.str.contains(_PROVES_COMMA).sum()
    return None if points == commas else "." if points > commas else ","


def _settle_mark(bare: pl.Series, table: Table, is_count: bool) -> DecimalMark:
    ambiguous = bare.filter(bare.str.contains(_EITHER))
    proven = _proven_mark(bare)
    if ambiguous.is_empty():
        # Among decimal points a lone "1,5" is a slip to report, but two conventions in equal number are both meant.
        return proven or ("," if bare.str.contains(_PROVES_COMMA).any() else ".")
    is_mixed = bare.str.contains(_PROVES_POINT).any() and bare.str.contains(_PROVES_COMMA).any()
    if proven and not is_mixed:
        return proven
    signs = set(ambiguous.str.extract("([.,])"))
    if len(signs) == 1 and not is_mixed:
        sign: DecimalMark = "." if signs == {"."} else ","
        other: DecimalMark = "," if sign == "." else "."
        is_all_zeros = ambiguous.str.ends_with("000").all()
        if is_count and not is_all_zeros:
            return other
        # A few round thousands are common; many, and nothing else, are whole numbers printed to three places.
        if is_all_zeros and len(ambiguous) == len(bare) >= 20:
            return sign
        if sign == "." and table.has_typed_numbers:
            return "."
        others = [column for column in table.samples() if column.name != bare.name]
        if others and (proven := _proven_mark(pl.concat([column.alias("") for column in others]))):
            return proven
        if table.decimal_by_counts:
            return table.decimal_by_counts
        whole = bare.cast(pl.Int64, strict=False).abs()
        if (whole >= 1000).any() and not is_count:  # thousands are not separated in this column
            return sign
        # Beside 450 and 870, 1.035 is as likely a thousand as one.
        is_small = not is_count and not (whole >= 100).any()
        if table.separator == "," and (sign == "," or is_small):
            return "."
    raise Unreadable(
        f"{quoted(ambiguous[0])} in column {quoted(bare.name)} could have a decimal mark or a thousands separator, "
        "and no row settles it.",
        ("decimal", "," if table.separator == ";" else "."),
        'Set decimal = "." or "," for these files.',
    )
