"""Gives each storm an identifier that lasts."""

from collections import defaultdict
from itertools import count

import polars as pl

from stormline.common import slug

_KEPT = ["storm_id", "region", "started_at", "last_started_at"]


def identified(storms: pl.DataFrame, known: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The storms with their storm_id, and the new register. One that overlaps a known storm takes its identifier."""
    spans = known.join(
        storms.with_row_index().select("index", "region", first="started_at", last="last_started_at"), "region"
    )
    overlapping = defaultdict(list)
    for index, storm_id in (
        spans.filter(pl.col("started_at") <= pl.col("last"), pl.col("last_started_at") >= pl.col("first"))
        .sort("started_at", "storm_id")["index", "storm_id"]
        .rows()
    ):
        overlapping[index].append(storm_id)
    ever, given = set(known["storm_id"]), dict[str, None]()
    for index, (region, day) in enumerate(storms["region", "local_date"].rows()):
        stem = str(day) if region == "all" else f"{day}-{slug(region, 'region')}"
        fresh = (
            name for n in count(1) if (name := stem + (f"-{n}" if n > 1 else "")) not in ever and name not in given
        )
        given[next((each for each in overlapping[index] if each not in given), None) or next(fresh)] = None
    storms = storms.with_columns(storm_id=pl.Series(list(given), dtype=pl.String))
    return storms, pl.concat([known.join(storms, "storm_id", "anti"), storms.select(_KEPT)])
