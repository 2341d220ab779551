"""What could not be settled about a log and could move a figure, with its size."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field

import polars as pl

from stormline.config import OutageSource
from stormline.readers._frames import DOUBTS
from stormline.readers.tables import conform


def setting_line(name: str, value: object) -> str:
    def toml(value: object) -> str:
        if isinstance(value, dict):
            return "{ " + ", ".join(f"{toml(name)} = {toml(each)}" for name, each in value.items()) + " }"
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

    return f"{name} = {toml(value)}"


@dataclass
class Doubts:
    source: OutageSource
    zone: str | None  # the utility's, whose years they are
    _found: list[tuple[dict[str, str | None], pl.Series, pl.Series]] = field(default_factory=list)

    def add(
        self, about: tuple[str, str], message: str, setting: str | None, where: pl.Series, stake: pl.Series
    ) -> None:
        """`about` is the kind and the subject. `stake` has each row's customer-minutes that hang on the doubt."""
        if where.any():
            facts = {"kind": about[0], "subject": about[1], "message": message, "setting": setting}
            self._found.append((facts, where.fill_null(False), stake.cast(pl.Float64)))

    def ignoring(self, header: str) -> str:
        return setting_line("ignore", [*self.source.ignore, header])

    def by_year(self, started_at: pl.Series, is_kept: pl.Series) -> pl.DataFrame:
        frames = []
        for facts, where, stake in self._found:
            rows = pl.DataFrame({"start": started_at, "customer_minutes_at_stake": stake.abs()}).filter(where & is_kept)
            year = pl.col("start").dt.convert_time_zone(self.zone or "UTC").dt.year()
            literals = {name: pl.lit(text, pl.String) for name, text in facts.items()}
            frames.append(conform(DOUBTS, rows.with_columns(year=year, row_count=1, **literals)))
        return merge_doubts(frames)


def merge_doubts(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """One row per doubt and year, in the words in which it was first raised."""
    doubts = pl.concat([DOUBTS.to_frame(), *frames])
    if doubts.is_empty():
        return doubts
    stake = pl.col("customer_minutes_at_stake")
    return (
        doubts.with_columns(pl.col("message", "setting").first().over("kind", "subject"))
        .group_by("kind", "subject", "message", "setting", "year")
        .agg(pl.when(stake.count() > 0).then(stake.sum()), pl.col("row_count").sum())
        .sort("kind", "subject", "year")
    )


def doubt_warnings(doubts: pl.DataFrame) -> list[str]:
    return [
        message + (f" To settle it, set under [[outages]]: {setting}" if setting else "")
        for message, setting in doubts.select("message", "setting").unique(maintain_order=True).iter_rows()
    ]
