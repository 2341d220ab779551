"""A storm's restoration in steps, by region."""

from datetime import UTC, datetime, timedelta

import polars as pl

from stormline.reports._blocks import Column, Table
from stormline.reports._numbers import whole
from stormline.zones import local_time

_STEP_HOURS = 4
_REGIONS_SHOWN = 6


def changes_of(outages: pl.DataFrame, *, has_customers: bool) -> pl.DataFrame:
    """By instant and region, how many were interrupted and restored: customers, or outages if none are logged."""
    weight, none = pl.col("customers").fill_null(0) if has_customers else pl.lit(1, pl.Int64), pl.lit(0, pl.Int64)
    return pl.concat(
        [
            outages.select("region", at="started_at", interrupted=weight, restored=none),
            outages.drop_nulls("restored_at").select("region", at="restored_at", interrupted=none, restored=weight),
        ]
    ).sort("at")


def curve_of(changes: pl.DataFrame) -> pl.DataFrame:
    totals = changes.group_by("at", maintain_order=True).agg(pl.col("interrupted", "restored").sum())
    totals = totals.with_columns(pl.col("interrupted", "restored").cum_sum())
    return totals.with_columns(out=pl.col("interrupted") - pl.col("restored"))


def steps_table(
    changes: pl.DataFrame,
    timezone: str,
    what: str,
    known_until: datetime | None = None,
    max_rows: int = 36,
    *,
    has_last_row: bool = True,
) -> Table:
    """Nothing is said of a time after ``known_until``, which gets a row too if it ``has_last_row``."""
    start, step = changes["at"][0].replace(minute=0, second=0, microsecond=0), timedelta(hours=_STEP_HOURS)
    times = [start + n * step for n in range(1, ((known_until or changes["at"][-1]) - start) // step + 2)]
    if known_until:
        times = sorted({*(each for each in times if each <= known_until), *([known_until] if has_last_row else [])})
    steps = pl.DataFrame({"at": [each.astimezone(UTC) for each in times]}, {"at": changes["at"].dtype})
    regions = {name: curve_of(own) for (name,), own in changes.partition_by("region", as_dict=True).items()}
    largest = sorted(regions, key=lambda name: (-regions[name]["out"].to_numpy().max(), name or ""))
    curves = {"All": curve_of(changes)}
    curves |= {f"{name or 'No region'} ": regions[name] for name in largest if len(regions) > 1}
    frame = steps.select(local_time=local_time("at", timezone).dt.strftime("%d %b %H:%M")).with_columns(
        steps.join_asof(each, on="at")["out"].fill_null(0).alias(name) for name, each in curves.items()
    )
    room = 1 + _REGIONS_SHOWN + (len(curves) == _REGIONS_SHOWN + 2)  # one more needs no more room than their sum
    shown, rest = list(curves)[:room], list(curves)[room:]
    columns = [Column("local_time", "Time"), *(Column(name, name.strip(), whole) for name in shown)]
    if rest:
        others = frame.select(pl.sum_horizontal(frame[name] for name in rest)).to_series()
        frame = frame.insert_column(len(columns), others.alias("Others"))
        columns.append(Column("Others", f"{len(rest)} more", whole))
    return Table("customers_out", f"{what} out every {_STEP_HOURS} hours", frame, columns, max_rows)
