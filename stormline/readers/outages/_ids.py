"""Which column identifies an outage, and whether its values do."""

import difflib

import polars as pl

from stormline.readers.outages._candidates import LogColumns
from stormline.readers.outages._samples import sampled_timing
from stormline.readers.tables import key, quoted

_USUAL_NAMES = [
    event + number
    for event in ("outage", "incident", "interruption", "event", "ticket")
    for number in ("id", "no", "number", "ref", "reference")
]
_MIN_LIKENESS = 0.85
_PLACEHOLDERS = ["0", "00", "0.0", "-1", "?", "unknown", "Unknown", "UNKNOWN", "tbd", "TBD"]
# The steps of one outage start within a few days, and a log that reuses its ids does so once a year.
_MAX_DAYS_OF_ONE_ID = 3
_MAX_MEAN_DAYS_OF_AN_ID = 50


def take_id(columns: LogColumns) -> None:
    """A misspelt "Incidnet ID" beats a column that only counts the rows."""
    named = columns.candidates("id")
    if not named or (columns.ranks(named[0])["id"] > 0 and _counts_rows(columns.table.cells[named[0]])):
        free = [name for name in columns.free() if not columns.ranks(name)]
        alike = [name for name in free if difflib.get_close_matches(key(name), _USUAL_NAMES, 1, _MIN_LIKENESS)]
        ends = ("id", "no", "number", "ref", "reference", "nmber", "numbr")
        if alike := [name for name in alike if key(name).endswith(ends) or key(name)[:-2] in ("outage", "incident")]:
            named = alike[:1]
    columns.take("id", named)


def _counts_rows(text: pl.Series) -> bool:
    numbers = text.head(1000).cast(pl.Int64, strict=False).drop_nulls()
    return len(numbers) > 0 and 2 * (numbers.diff() == 1).sum() >= len(numbers) - 1


def drop_useless_id(columns: LogColumns) -> list[str]:
    """An id that most rows share would make them steps of one outage. Returns the warning."""
    if (header := columns.chosen.get("id")) is None:
        return []
    ids = columns.rows_sampled()[header].alias("id")
    if 2 * ids.drop_nulls().n_unique() > ids.count() or not ids.count():
        return []
    rows = pl.DataFrame([ids, sampled_timing(columns)["started_at"].dt.date().alias("day")]).drop_nulls()
    days = rows.group_by("id").agg(pl.col("day").n_unique())["day"]
    if not len(days) or days.sum() <= (_MAX_DAYS_OF_ONE_ID if len(days) == 1 else _MAX_MEAN_DAYS_OF_AN_ID * len(days)):
        return []
    del columns.chosen["id"]
    columns.excluded.add(header)
    return [f"the ids in column {quoted(header)} do not tell its rows apart, and are not used. Each row is an outage."]


def without_placeholders(ids: pl.Series, started_at: pl.Series) -> tuple[pl.Series, int]:
    """A 0 that outages with different starts share stands for no id. Also how many rows had one."""
    is_placeholder = ids.is_in(_PLACEHOLDERS).fill_null(False)
    if not is_placeholder.any() or started_at.filter(is_placeholder).n_unique() < 2:
        return ids, 0
    return ids.set(is_placeholder, None), int(is_placeholder.sum())
