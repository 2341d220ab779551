"""What could not be settled about a log and could move a figure, with its size."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field

import polars as pl

from stormline.common import counted
from stormline.config import OutageSource
from stormline.readers._frames import ASSUMPTIONS
from stormline.readers.tables import conform
from stormline.zones import local_time


def setting_line(name: str, value: object) -> str:
    def toml(value: object) -> str:
        if isinstance(value, dict):
            return "{ " + ", ".join(f"{toml(name)} = {toml(each)}" for name, each in value.items()) + " }"
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

    return f"{name} = {toml(value)}"


@dataclass
class Assumptions:
    source: OutageSource
    zone: str | None  # the utility's, whose years they are
    _found: list[tuple[dict[str, str | None], pl.Series, pl.Series]] = field(default_factory=list)

    def add(
        self, about: tuple[str, str], message: str, setting: str | None, where: pl.Series, impact: pl.Series
    ) -> None:
        """`about` is the kind and the subject. `stake` has each row's customer-minutes that hang on the assumption."""
        if where.any():
            facts = {"kind": about[0], "subject": about[1], "message": message, "setting": setting}
            self._found.append((facts, where.fill_null(False), impact.cast(pl.Float64)))

    def ignoring(self, header: str) -> str:
        return setting_line("ignore", [*self.source.ignore, header])

    def by_year(self, started_at: pl.Series, is_kept: pl.Series) -> pl.DataFrame:
        frames = []
        for facts, where, impact in self._found:
            rows = pl.DataFrame({"start": started_at, "customer_minutes_at_stake": impact.abs()}).filter(
                where & is_kept
            )
            year = local_time("start", self.zone or "UTC").dt.year()
            literals = {name: pl.lit(text, pl.String) for name, text in facts.items()}
            frames.append(conform(ASSUMPTIONS, rows.with_columns(year=year, row_count=1, **literals)))
        return merge_assumptions(frames)


def merge_assumptions(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """One row per assumption and year, in the words in which it was first raised."""
    assumptions = pl.concat([ASSUMPTIONS.to_frame(), *frames])
    if assumptions.is_empty():
        return assumptions
    impact = pl.col("customer_minutes_at_stake")
    return (
        assumptions.with_columns(pl.col("message", "setting").first().over("kind", "subject"))
        .group_by("kind", "subject", "message", "setting", "year")
        .agg(pl.when(impact.count() > 0).then(impact.sum()), pl.col("row_count").sum())
        .sort("kind", "subject", "year")
    )


def assumption_warnings(assumptions: pl.DataFrame, block: str = "outages") -> list[str]:
    sizes = assumptions.group_by("kind", "message", "setting", maintain_order=True).agg(
        pl.col("row_count", "customer_minutes_at_stake").sum()
    )
    return [
        f"{message} It bears on {counted(rows, 'gap' if kind == 'gap' else 'row')}"
        + (f" and {minutes:,.0f} customer-minutes." if minutes else ".")
        + (f" To settle it, set under [[{block}]]: {setting}" if setting else "")
        for kind, message, setting, rows, minutes in sizes.iter_rows()
    ]
