"""Which columns hold a time, and whether whole or as a date and a time of day."""

from itertools import permutations

import polars as pl

from stormline.readers.tables import Columns, Table, blank_missing, key

_CLOCK_ONLY = (
    r"(?i)^((1899-12-3[01]|1900-01-01|1970-01-01)[ T])?\d\d?([:h.]\d\d([:.]\d\d([.,]\d+)?)?| ?[ap]\.?m\.?)"
    r"\s?([ap]\.?m?\.?)?\s?([a-z]{1,4}|[-+]\d\d:?\d\d)?$|^\d{1,4}$|^0?[.,]\d+$"
)
_DATED = r"\d[-/. ]+\w+[-/., ]+\d|\p{L}{3}\.? \d|\d\p{L}{3}\d|^\d{5,}"
_TIMED = r"(?i)\d[:h]\d\d|\d ?[ap]m|\d[ T]\d{4}(\d\d)?Z?$|^\d{9,}|^\d{5}[.,]\d| \d\d?\.\d\d$"
_MIDNIGHT = r"(?i)[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? AM)$|^\d{5}[.,]0+$|^\d\d? \p{L}+ \d{4}$|^\p{L}+ \d\d? \d{4}$"


def sample_of(table: Table, header: str) -> pl.Series:
    column = table.cells[header]
    spread = blank_missing(column.gather_every(max(1, len(column) // 300))).drop_nulls()
    return spread if len(spread) else blank_missing(column).drop_nulls().head(300)


def time_shape(table: Table, header: str) -> str:
    """What a column mostly holds: "full" times, a "date", a "clock" time, or "other"; "blank" if no digits."""
    sample = sample_of(table, header)
    sample = sample.filter(sample.str.contains(r"\d"))
    if sample.is_empty():
        return "blank"
    is_clock = sample.str.contains(_CLOCK_ONLY)
    says_time = any(word in key(header) for word in ("time", "hour", "heure", "hora", "zeit"))
    if says_time and "date" not in key(header) and sample.str.contains(r"^\d{1,6}$").all():
        return "clock"
    if is_clock.sum() * 2 > len(sample):
        is_bare = sample.str.contains(r"^[\d.,]+$").all()
        return "other" if is_bare and not says_time and not sample.str.contains(r"^0\d|^\d{4}$").any() else "clock"
    if not sample.str.contains(_DATED).any():
        return "other"
    return "full" if (sample.str.contains(_TIMED) & ~sample.str.contains(_MIDNIGHT)).any() else "date"


def _has_bare_dates(table: Table, header: str) -> bool:
    values = blank_missing(table.cells[header]).drop_nulls()
    is_bare = values.str.contains(_DATED) & (~values.str.contains(_TIMED) | values.str.contains(_MIDNIGHT))
    return bool(is_bare.any())


def _find_time_beside_mixed_dates(columns: Columns, role: str, shapes: dict[str, str]) -> None:
    """Some cells of a date column, or of the time column beside it, may hold both. They are still a pair."""
    table = columns.table
    for date, clock in permutations(shapes, 2):
        is_possible = shapes[date] in ("full", "date") and shapes[clock] in ("full", "clock")
        if is_possible and "full" in (shapes[date], shapes[clock]):
            has_clocks = shapes[clock] == "clock" or sample_of(table, clock).str.contains(_CLOCK_ONLY).any()
            if has_clocks and columns.ranks(clock)[role] <= columns.ranks(date)[role] and _has_bare_dates(table, date):
                shapes[date], shapes[clock] = "date", "clock"
                return


def take_time(columns: Columns, role: str) -> None:
    """Leave either `role` or its date and time among the chosen. Names do not tell which is which; values do."""
    table, chosen, date, clock = columns.table, columns.chosen, f"{role}_date", f"{role}_time"
    if columns.mapping.get(role) == "":
        return
    shapes = {name: time_shape(table, name) for name in columns.candidates(role)}
    _find_time_beside_mixed_dates(columns, role, shapes)

    def shaped(*wanted: str) -> list[str]:
        return [name for name, shape in shapes.items() if shape in wanted and name not in chosen.values()]

    if role in chosen:
        shape = time_shape(table, chosen[role])
        if shape == "full" and (clock in chosen or shaped("clock")) and _has_bare_dates(table, chosen[role]):
            shape = "date"
        if shape == "clock" or (shape == "date" and (clock in chosen or shaped("clock"))):
            chosen[clock if shape == "clock" else date] = chosen.pop(role)
        else:
            return
    if date not in chosen and clock not in chosen:
        # A well-named date and time beat a vaguer full column such as "Timestamp".
        has_pair = shaped("date") and shaped("clock") and shaped("full", "date", "clock")[0] not in shaped("full")
        if shaped("full") and not has_pair:
            columns.take(role, shaped("full"), must_be_sure=True)
            return
        if not shaped("clock"):
            columns.take(role, shaped("date") or shaped("blank") or shaped("other"), must_be_sure=True)
            return
    columns.take(clock, shaped("clock") or shaped("full"), must_be_sure=True)
    columns.take(date, shaped("date") or shaped("full") or shaped("blank"), must_be_sure=True)
