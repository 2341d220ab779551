"""A basis's periods, and its indices in each."""

from datetime import date, timedelta

import polars as pl

from stormline.config import Basis, is_target_met
from stormline.transforms.bases._events import MajorEvents

_DAY = pl.col("local_date")
_NO_INDICES = "No indices: they need customers in the log, and the customers served in each year."
_TOTALS = pl.Schema(
    {
        **dict.fromkeys(("period_start", "period_end"), pl.Date()),
        **dict.fromkeys(("days_covered", "sample_size"), pl.Int64()),
        "is_part_period": pl.Boolean(),
        "note": pl.String(),
        **dict.fromkeys(("customers_served", "customer_minutes", "customers"), pl.Float64()),
        **dict.fromkeys(("customer_minutes_excl_med", "customers_excl_med"), pl.Float64()),
    }
)


def periods_of(basis: Basis, days: pl.DataFrame) -> pl.DataFrame:
    """Each year with a covered day. Rolling ones only where the record reaches both of their ends."""
    covered = days.filter("is_covered")["local_date"].sort()
    month, day = map(int, basis.year_starts.split("-"))
    rows = []
    for year in range(covered[0].year - 1, covered[-1].year + 1) if covered.len() else ():
        for later in range(month - 1, month + 11, basis.rolling_months or 12):
            start = date(year + later // 12, later % 12 + 1, day)
            end = start.replace(year=start.year + 1) - timedelta(days=1)
            is_inside = (covered[0] - start).days < 28 and (end - covered[-1]).days < 28
            if covered.is_between(start, end).any() and (is_inside or not basis.rolling_months):
                rows.append((start, end))
    return pl.DataFrame(rows, {"period_start": pl.Date, "period_end": pl.Date}, orient="row")


def with_customers(days: pl.DataFrame, served: pl.DataFrame, regions: tuple[str, ...] | None) -> pl.DataFrame:
    """The days, with the customers served in those regions, or none where a region lacks its count."""
    if regions is None:
        return days
    own = served.filter(pl.col("region").is_in(regions))
    counts = own.group_by("year").agg(pl.when(pl.len() == len(regions)).then(pl.col("customers_served").sum()))
    return (
        days.drop("customers_served")
        .with_columns(year=_DAY.dt.year())
        .join(counts, "year", "left", maintain_order="left")
        .drop("year")
    )


def period_totals(
    periods: pl.DataFrame, days: pl.DataFrame, sums: pl.DataFrame, events: MajorEvents, served_notes: dict[int, str]
) -> pl.DataFrame:
    """What bases/indices.sql needs. ``sums`` is from bases/days.sql; ``served_notes`` are on each year's customers."""
    rows = []
    for start, end in periods.rows():
        covered = days.filter(_DAY.is_between(start, end), "is_covered")
        inside, counts = sums.filter(_DAY.is_between(start, end)), covered["customers_served"]
        is_known = covered["customer_minutes"].count() > 0 and not counts.has_nulls()
        served = float(counts.sum()) / counts.len() if is_known else None
        reason, caveat = (
            next((notes[day] for day in covered["local_date"] if day in notes), None)
            for notes in (events.unclassed, events.provisional)
        )
        row: dict[str, object] = {
            "period_start": start,
            "period_end": end,
            "days_covered": covered.height,
            "is_part_period": covered.height <= (end - start).days,
            "customers_served": served,
            "sample_size": inside["sample_size"].sum(),
        }
        notes = [served_notes[year] for year in covered["local_date"].dt.year().unique().sort() if year in served_notes]
        if served:
            row["note"] = " ".join(filter(None, [*notes, reason or caveat])) or None
        else:
            row["note"] = " ".join(notes) or _NO_INDICES
        for suffix, part in (("", inside), ("_excl_med", inside.filter(~pl.col("is_major_event")))):
            if served and not (suffix and reason):
                row |= {name + suffix: float(part[name].sum()) for name in ("customer_minutes", "customers")}
        rows.append(row)
    return pl.DataFrame(rows, _TOTALS)


def against_targets(basis: Basis, indices: pl.DataFrame, shares: pl.DataFrame) -> pl.DataFrame:
    rows = []
    for period in indices.iter_rows(named=True):
        values = dict(period)
        if period.get("saidi_minutes_excl_med") is not None:
            for _, figure, is_count, value in shares.filter(period_start=period["period_start"]).rows():
                values[figure] = value / period["customers_served"] if is_count else value
        for figure in basis.figures:
            value, target = values.get(figure), basis.targets.get(figure)
            is_met = is_target_met(figure, value, target, is_part=period["is_part_period"])
            rows.append((period["period_start"], figure, value, target, is_met))
    schema = {
        "period_start": pl.Date,
        "figure": pl.String,
        "value": pl.Float64,
        "target": pl.Float64,
        "is_met": pl.Boolean,
    }
    return pl.DataFrame(rows, schema, orient="row")
