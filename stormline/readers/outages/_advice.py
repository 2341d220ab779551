"""Tries a setting on some of a log's rows before it is offered."""

import tomllib
from collections.abc import Callable
from dataclasses import replace

import polars as pl

from stormline.config import OutageSource
from stormline.readers._frames import ParseResult
from stormline.readers.tables import Table, Unreadable

_ROWS_TRIED = 300
_MAX_MORE_REJECTED_SHARE = 0.2

Read = Callable[[Table, OutageSource], ParseResult]


def with_tried_advice(
    parse_result: ParseResult,
    table: Table,
    source: OutageSource,
    read: Read,
    in_use: dict[str, str],
    verdicts: dict[str, bool],
) -> ParseResult:
    """Less each mapping of a column under which the rows could not be read. `verdicts` keeps those already tried."""
    offered = parse_result.assumptions["setting"].drop_nulls().unique()
    step = max(1, table.cells.height // _ROWS_TRIED)
    rejected_share = (parse_result.rejected.height - len(table.broken)) / max(table.cells.height, 1)
    for line in (each for each in offered if each.startswith("columns.") and each not in verdicts):
        if (mapping := tomllib.loads(line)["columns"]).items() <= in_use.items():  # it confirms what has just been read
            continue
        sample = replace(table, cells=table.cells.gather_every(step), rows=table.rows.gather_every(step), broken={})
        trial = source.model_copy(update={"columns": source.columns | mapping})
        try:
            tried = read(sample, trial)
        except Unreadable as error:
            verdicts[line] = error.guess is not None  # it then names the one further setting that it needs
        else:
            bad = tried.rejected.height + (tried.tables["outages"]["duration_minutes"] < 0).sum()
            verdicts[line] = bad <= (rejected_share + _MAX_MORE_REJECTED_SHARE) * sample.cells.height
    failed = [line for line, is_good in verdicts.items() if not is_good]
    if not failed:
        return parse_result
    setting = pl.col("setting")
    return replace(
        parse_result, assumptions=parse_result.assumptions.with_columns(pl.when(~setting.is_in(failed)).then(setting))
    )
