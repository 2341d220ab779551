"""Puts the utility's clock first in a storm's workbook."""

from dataclasses import replace

import polars as pl

from stormline.reports._blocks import Block, Chart, Data, Section, Table
from stormline.zones import local_time


def in_local_time(section: Section, timezone: str) -> Section:
    """Each instant gives its place to the local time and moves to the end, where it tells a repeated hour apart."""

    def frame(rows: pl.DataFrame) -> pl.DataFrame:
        instants = [name for name, kind in rows.schema.items() if getattr(kind, "time_zone", None)]
        names = {name: f"{name[:-3]}_local" if name.endswith("_at") else "local_time" for name in instants}
        if "local_time" in rows and instants:  # a chart's frame, which has it already
            return rows.select("local_time", pl.exclude("local_time", *instants), *instants)
        first = (
            local_time(name, timezone).alias(names[name]) if name in names else rows[name] for name in rows.columns
        )
        return rows.select(*first, *instants) if instants else rows

    def block(each: Block) -> Block:
        if isinstance(each, Chart):
            return replace(each, frames={name: frame(rows) for name, rows in each.frames.items()})
        return replace(each, frame=frame(each.frame)) if isinstance(each, Table | Data) else each

    return replace(section, blocks=[*map(block, section.blocks)])
