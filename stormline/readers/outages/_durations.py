"""A log's duration column as minutes."""

import polars as pl

from stormline.config import OutageSource
from stormline.readers.tables import Decision, Table, Unreadable, parse_numbers, quoted, stated_unit

_MINUTES_PER = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0, "days": 1440.0}
_ALIASES = {
    "seconds": "seconds|second|secs|sec|s|segundos|sekunden",
    "minutes": "minutes|minute|mins|min|m|minutos|minuten",
    "hours": "hours|hour|hrs|hr|h|heures|horas|stunden|std",
    "days": "days|day",
}
_AMOUNT = r"\d+(?:[.,]\d+)?"
_WITH_COLONS = (
    r"^(?:(?P<days>\d+)(?: ?d(?:ays?)?,? ?|[. ]))?"
    r"(?P<hours>\d+):(?P<minutes>[0-5]?\d)(?::(?P<seconds>[0-5]?\d(?:[.,]\d+)?))?$"
)
_WITH_UNITS = (
    rf"^p?(?:(?P<days>{_AMOUNT}) ?d(?:ays?)?[, ]*)?t?(?:(?P<hours>{_AMOUNT}) ?h(?:ours?|rs?)?[, ]*)?"
    rf"(?:(?P<minutes>{_AMOUNT}) ?m(?:inutes?|ins?)?[, ]*)?(?:(?P<seconds>{_AMOUNT}) ?s(?:econds?|ecs?)?)?$"
)
_LONGEST_MINUTES = 200 * 366 * 1440


def self_described_minutes(text: pl.Series, header: str) -> pl.Series:
    """Minutes of values that carry their own unit: 1:30, 1h 30m, PT90M, or a spreadsheet's time cell."""
    value = pl.first().str.to_lowercase().str.replace(r"^(\d+) ?h ?(\d\d)$", "${1}:${2}")

    def total(pattern: str) -> pl.Expr:
        groups = value.str.extract_groups(pattern)
        parts = [
            groups.struct.field(unit).str.replace(",", ".").cast(pl.Float64, strict=False) * minutes
            for unit, minutes in _MINUTES_PER.items()
        ]
        return pl.when(pl.coalesce(parts).is_not_null()).then(pl.sum_horizontal(parts))

    colons = total(_WITH_COLONS)
    if "mm:ss" in header.lower() and "h:mm" not in header.lower():
        colons = colons / 60
    # A workbook shows 26:00 as 02:00 on the first day of 1900, and it counts a 29 February in that year.
    cell = pl.first().str.extract(r"^((?:1899|1900)-.*)").str.to_datetime("%Y-%m-%d %H:%M:%S%.f", strict=False)
    since_origin = (cell - pl.datetime(1899, 12, 31)).dt.total_milliseconds() / 60_000
    since_origin = since_origin + (cell >= pl.datetime(1900, 3, 1)).cast(pl.Int32) * 1440
    return text.to_frame().select(pl.coalesce(colons, total(_WITH_UNITS), since_origin)).to_series()


def parse_durations(
    text: pl.Series, table: Table, source: OutageSource, elapsed_minutes: pl.Series | None
) -> tuple[pl.Series, pl.Series, float, Decision]:
    """Minutes; where the text is no duration; the rounding step of the figures in minutes; and their unit."""
    numbers, is_bad = parse_numbers(text, table, source.decimal)
    described = None
    if is_bad.any():
        distinct = text.filter(is_bad).unique()
        described = text.replace_strict(
            distinct, self_described_minutes(distinct, text.name), default=None, return_dtype=pl.Float64
        )
        is_bad &= described.is_null()
    unit = source.duration_unit or stated_unit(table, text.name, _ALIASES)
    decision = Decision(str(unit), proven=unit)
    if unit is None and not (numbers != 0).any():
        unit, decision = "minutes", Decision("written in each value")
    if unit is None and elapsed_minutes is not None:
        unit = unit_that_agrees(numbers, elapsed_minutes)
        decision = Decision(str(unit), "agrees with the end times", unit)
        if unit is None and not (numbers.is_not_null() & elapsed_minutes.is_null()).any():
            return numbers.clear(len(numbers)), is_bad, 0.0, Decision("unknown, so only the end times are used")
    if unit is None:
        raise Unreadable(
            f"{quoted(text.filter(numbers != 0)[0])} in column {quoted(text.name)} could be seconds, minutes or hours. "
            'Set duration_unit = "seconds", "minutes" or "hours" under [[outages]].',
            ("duration_unit", "minutes"),
        )
    minutes = numbers / 60 if unit == "seconds" else numbers * _MINUTES_PER[unit]
    if described is not None:
        minutes = minutes.fill_null(described)
    is_absurd = (minutes.abs() > _LONGEST_MINUTES).fill_null(False)
    if is_absurd.any():
        minutes = minutes.set(is_absurd, None)
    sample = numbers.drop_nulls().head(5000)
    digits = next((count for count in range(4) if (sample.round(count) == sample).all()), 4)
    return minutes, is_bad | is_absurd, _MINUTES_PER[unit] / 10**digits if len(sample) else 0.0, decision


def unit_that_agrees(numbers: pl.Series, elapsed_minutes: pl.Series) -> str | None:
    ratios = (elapsed_minutes / numbers).filter((numbers > 0) & (elapsed_minutes > 0))
    for unit, minutes in _MINUTES_PER.items():
        if (ratios / minutes).is_between(0.7, 1.4).sum() * 2 > len(ratios):
            return unit
    return None
