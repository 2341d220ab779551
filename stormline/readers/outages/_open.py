"""Rows that say of themselves that they are still out, or no longer are."""

import re

import polars as pl

from stormline.readers.outages._words import wording
from stormline.readers.tables import YES_OR_NO, Table, key, parse_choice

_IN_PROGRESS = (
    r"(?i)^\W*(open|active|on\W?going|in\W?progress|current|still out|unrestored|not (yet )?restored|investigating|"
    r"assessing|(awaiting|pending)( (crews?|assessment|repairs?|dispatch|investigation|parts))?|"
    r"(crews? )?(un)?(assigned|dispatched|en\W?route|on\W?site)|en cours)\W*$"
)
_OVER = (
    r"(?i)^\W*(power )?(is )?(restored|resolved|closed|completed?|fixed|cleared|r[ée]tabli|(re-?)?energi[sz]ed|"
    r"back( on)?)\W*$"
)
# An assessment, a crew or a switch has a status too.
_OF_THE_OUTAGE = (
    "(current|outage|incident|event|interruption|power|supply|restoration|ticket|job)*(status|state|statut|etat|estado)"
    "(desc|description|text|name|label|code)?"
)
_ASKS_IF_OVER = r"(is)?(restored|resolved|closed|completed?)(flag|yn|ind)?"
_ASKS_IF_OUT = r"(is)?(open|active|ongoing)(flag|yn|ind)?"
_MIN_ROWS_ENDING_TOGETHER = 3
_TOGETHER_MINUTES = 2


def says_restored(table: Table, unused: list[str]) -> tuple[pl.Series, str | None]:
    """True or false by the first column that tells, and null where it does not. Also that column."""
    for name in unused:
        text = table.cells[name]
        if re.fullmatch(f"{_ASKS_IF_OVER}|{_ASKS_IF_OUT}", key(name)):
            answers = parse_choice(text, YES_OR_NO)[0] == bool(re.fullmatch(_ASKS_IF_OVER, key(name)))
        elif "status" in wording(name).meanings and re.fullmatch(_OF_THE_OUTAGE, key(name.rpartition(".")[2])):
            is_over = text.str.contains(_OVER)
            answers = is_over.set(~(is_over | text.str.contains(_IN_PROGRESS)).fill_null(False), None)
        else:
            continue
        if answers.count():
            return answers, name
    return pl.repeat(None, table.cells.height, dtype=pl.Boolean, eager=True), None


def is_elapsed_so_far(
    table: Table, header: str, unused: list[str], written_end: pl.Series | None, values: dict[str, pl.Series]
) -> pl.Series:
    """The rows whose duration, in column `header`, only runs up to the moment of the export."""
    by_duration = values["ended_at"].is_not_null()
    if written_end is not None:
        by_duration &= written_end.is_null()
    if not by_duration.any() or re.search("sofar|todate|tonow|current|ongoing|running", key(header)):
        return by_duration
    is_restored = says_restored(table, unused)[0]
    is_running = False
    if "elapsed" in key(header) or written_end is None:
        starts, ends = (values[name].filter(by_duration).dt.epoch("s") for name in ("started_at", "ended_at"))
        end_together = ends.sort()[-1] - ends.sort()[0] <= 60 * _TOGETHER_MINUTES
        least = _MIN_ROWS_ENDING_TOGETHER + ("elapsed" not in key(header))
        is_running = written_end is not None or (end_together and starts.n_unique() >= least)
    return by_duration & ~is_restored.fill_null(not is_running)
