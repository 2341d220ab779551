"""Which of a log's columns holds what."""

import polars as pl

from stormline.config import OutageSource
from stormline.readers.tables import (
    YES_OR_NO,
    Columns,
    Table,
    Unreadable,
    blank_missing,
    key,
    length_unit,
    listed,
    quoted,
)

PLANNED_WORDS = {
    **dict.fromkeys(("planned", "plan", "scheduled", "sched", "prearranged", "maintenance", "p"), True),
    **dict.fromkeys(("plannedoutage", "programada", "planifiee", "planifie", "programmee", "geplant"), True),
    **dict.fromkeys(("unplanned", "unscheduled", "forced", "auto", "automatic", "fault", "emergency", "u"), False),
    **dict.fromkeys(("unplannedoutage", "forcedoutage", "notplanned", "naoprogramada", "noprogramada"), False),
    **dict.fromkeys(("nonplanifiee", "imprevue", "ungeplant"), False),
}
_CLOCK_ONLY = (
    r"(?i)^((1899-12-3[01]|1900-01-01|1970-01-01)[ T])?\d\d?([:h.]\d\d([:.]\d\d([.,]\d+)?)?| ?[ap]\.?m\.?)"
    r"\s?([ap]\.?m?\.?)?\s?([a-z]{1,4}|[-+]\d\d:?\d\d)?$|^\d{1,4}$|^0?[.,]\d+$"
)
_DATED = r"\d[-/. ]+\w+[-/., ]+\d|\p{L}{3}\.? \d|\d\p{L}{3}\d|^\d{5,}"
_TIMED = r"(?i)\d[:h]\d\d|\d ?[ap]m|\d[ T]\d{4}(\d\d)?Z?$|^\d{9,}|^\d{5}[.,]\d| \d\d?\.\d\d$"
_MIDNIGHT = r"(?i)[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? AM)$|^\d{5}[.,]0+$|^\d\d? \p{L}+ \d{4}$|^\p{L}+ \d\d? \d{4}$"
_PLAIN_ROLES = (
    *("timezone", "customers_served", "customer_id", "cause", "region", "feeder", "equipment", "voltage"),
    *("kva", "mw", "loss_of_supply", "terminal", "latitude", "longitude"),
)


class NotALog(Unreadable):
    """The table lacks the columns of an outage log."""


def _sample(table: Table, header: str) -> pl.Series:
    column = table.cells[header]
    spread = blank_missing(column.gather_every(max(1, len(column) // 300))).drop_nulls()
    return spread if len(spread) else blank_missing(column).drop_nulls().head(300)


def time_shape(table: Table, header: str) -> str:
    """What a column mostly holds: "full" times, a "date", a "clock" time, or "other"; "blank" if no digits."""
    sample = _sample(table, header)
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


def take_time(columns: Columns, role: str) -> None:
    """Leave either `role` or its date and time among the chosen. Names do not tell which is which; values do."""
    table, chosen, date, clock = columns.table, columns.chosen, f"{role}_date", f"{role}_time"
    if columns.mapping.get(role) == "":
        return
    shapes = {name: time_shape(table, name) for name in columns.candidates(role)}

    def shaped(*wanted: str) -> list[str]:
        return [name for name, shape in shapes.items() if shape in wanted and name not in chosen.values()]

    if role in chosen:
        shape = time_shape(table, chosen[role])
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


def find_columns(table: Table, source: OutageSource) -> tuple[Columns, list[str]]:
    """The columns, and warnings about those that could not be used."""
    try:
        columns = Columns(table, "outages", source.columns)
    except Unreadable as error:
        raise NotALog(str(error)) from None
    chosen, warnings = columns.chosen, []
    columns.take("id")
    # "Length (km)" is no duration, nor "Outage length (min)" a distance; "Time out (min)" is no start.
    lengths = [name for name in columns.candidates("length") if length_unit(table, name, source.length_unit)]
    columns.take("length", lengths)
    columns.take("duration", must_be_sure=True)
    take_time(columns, "end")
    take_time(columns, "start")
    if not {"start", "start_date"} & chosen.keys():
        raise NotALog(
            f"no column is recognised as the start date and time among {listed(table.headers)}. "
            'Name it under [[outages]], as in columns = { start = "...", end = "..." }.'
        )
    columns.take("customers", must_be_sure=True)
    if not {"end", "end_date", "end_time", "duration"} & chosen.keys() and not (
        "customers" in chosen and columns.take("customer_minutes")
    ):
        raise NotALog(
            f"no column is recognised as the end or the duration among {listed(columns.unused())}. "
            'Name one under [[outages]], as in columns = { end = "..." } or { duration = "..." }.'
        )
    for role in _PLAIN_ROLES:
        columns.take(role)
    columns.take("planned", [name for name in columns.candidates("planned") if _tells_planned(table, name)])
    if "length" not in chosen and "length" not in source.columns:
        warnings += [
            f"column {quoted(name)} is unused until length_unit is set." for name in columns.candidates("length")
        ]
    likely = [name for name in columns.unused() if "cust" in key(name) or "consum" in key(name)]
    if likely and not {"customers", "customer_id"} & chosen.keys() and "customers" not in source.columns:
        warnings.append(f"no customer counts were read. If they are in {listed(likely)}, set columns.customers.")
    return columns, warnings


def planned_meanings(header: str) -> dict[str, bool]:
    name = key(header)
    is_negated = name.removeprefix("is").startswith(("unplanned", "unscheduled", "forced"))
    return {word: answer != is_negated for word, answer in YES_OR_NO.items()} | PLANNED_WORDS


def _tells_planned(table: Table, header: str) -> bool:
    """A column called "Type" says whether work was planned only if its values do."""
    if any(word in key(header) for word in ("plan", "sched", "forced", "programada")):
        return True
    values = [key(value) for value in _sample(table, header)]
    return sum(value in PLANNED_WORDS and len(value) > 1 for value in values) * 2 > len(values)
