"""Times written as one number: spreadsheet serials, epoch values and compact digits."""

from datetime import datetime
from typing import Literal, get_args

import polars as pl

from stormline.readers.tables._limits import Unreadable
from stormline.readers.tables._names import quoted
from stormline.readers.tables._time_parts import FIRST_YEAR, LAST_YEAR, DateOrder

NumericForm = Literal[
    "serial", "epoch_seconds", "epoch_milliseconds", "epoch_microseconds", "epoch_nanoseconds", "yyyymmdd", "yymmdd"
]
_FORMS: tuple[NumericForm, ...] = get_args(NumericForm)
_MICROSECONDS_PER = {
    "epoch_seconds": 1e6,
    "epoch_milliseconds": 1e3,
    "epoch_microseconds": 1,
    "epoch_nanoseconds": 1e-3,
}
_SERIAL_OF_1970 = 25569
# The years in which a guessed form must put the dates. Small numbers are all "early 1970" as epoch values.
_BELIEVABLE = {"epoch": (1980, 2039), "other": (1930, 2039)}


def parse_numeric(text: pl.Series, form: NumericForm, order: DateOrder | None) -> pl.DataFrame:
    """STAMPS. Epoch values are UTC; the other forms are on the file's clock."""
    value = pl.first()
    number = value.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    number = pl.when(number > 0).then(number)  # 0 and -1 stand for "none"
    has_clock = pl.lit(True)
    if form == "serial":
        # A serial's last digits are rounding noise, so it is taken to the second.
        wall = (((number - _SERIAL_OF_1970) * 86400).round() * 1e6).cast(pl.Int64, strict=False)
        has_clock = (number % 1 != 0).any()
    elif form in _MICROSECONDS_PER:
        wall = (number * _MICROSECONDS_PER[form]).round().cast(pl.Int64, strict=False)
    else:
        year, width = ("%Y", 8) if form == "yyyymmdd" else ("%y", 6)
        date = {"dmy": f"%d%m{year}", "mdy": f"%m%d{year}"}.get(order or "", f"{year}%m%d")
        # A spreadsheet drops the leading zero of 050314.
        value = value.str.strip_suffix(".0")
        digits = pl.when(value.str.len_bytes() % 2 == 1).then("0" + value).otherwise(value)
        has_clock = digits.str.len_bytes() > width
        padded = pl.when(digits.str.len_bytes() >= width).then(digits.str.pad_end(width + 6, "0"))
        wall = padded.str.to_datetime(date + "%H%M%S", strict=False, time_unit="us").cast(pl.Int64)
        if form == "yyyymmdd" and order in ("dmy", "mdy"):
            year_first = padded.str.to_datetime("%Y%m%d%H%M%S", strict=False, time_unit="us").cast(pl.Int64)
            wall = pl.coalesce(_within(wall, FIRST_YEAR, LAST_YEAR), year_first)
    return text.to_frame().select(
        wall=_within(wall, FIRST_YEAR, LAST_YEAR).cast(pl.Datetime("us")),
        offset_minutes=pl.lit(0 if form in _MICROSECONDS_PER else None, pl.Int16),
        has_clock=has_clock,
    )


def _within(microseconds: pl.Expr, first_year: int, last_year: int) -> pl.Expr:
    low, high = (
        (datetime(year, 1, 1) - datetime(1970, 1, 1)).days * 86400 * 10**6 for year in (first_year, last_year + 1)
    )
    return pl.when(microseconds.is_between(low, high, closed="left")).then(microseconds)


def settle_numeric_form(sample: pl.Series, setting: str | None, order: DateOrder | None) -> NumericForm:
    """The form that makes believable dates of the most values."""
    if setting in _FORMS:
        return _FORMS[_FORMS.index(setting)]
    walls = {}
    for form in _FORMS:
        wall = parse_numeric(sample, form, order)["wall"]
        walls[form] = wall.filter(wall.dt.year().is_between(*_BELIEVABLE["epoch" if "epoch" in form else "other"]))
    max_count = max(map(len, walls.values()))
    best = [form for form in _FORMS if len(walls[form]) == max_count]
    if len(best) > 1 and max_count:
        # Cutting the digits in the wrong places scatters a log over more years.
        years = {form: walls[form].dt.year().n_unique() for form in best}
        if "serial" in best or sorted(years.values())[1] < min(years.values()) + 2:
            if "serial" in best and sample.str.len_bytes().max() == 5 and not order:
                return "serial"
            readings = " or ".join(f"{walls[form][0]:%Y-%m-%d %H:%M}" for form in best)
            choices = " or ".join(f'"{form}"' for form in best)
            raise Unreadable(
                f"{quoted(sample[0])} in column {quoted(sample.name)} could be {readings}, and no row settles it.",
                ("time_format", best[0]),
                f"Set time_format = {choices} for these files.",
            )
        return min(best, key=years.__getitem__)
    return best[0]
