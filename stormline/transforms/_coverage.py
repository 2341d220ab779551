"""Which days a log covers. A day in a gap must not pass for a day without outages."""

from datetime import date

import polars as pl

from stormline.config import IndexSettings

_CARRIED_OVER_DAYS = 30
_SHORTEST_GAP_DAYS = 14
# At the log's own rate, a silence that would have held this many days with outages has a chance below e^-20.
_EXPECTED_DAYS_IN_GAP = 20


def covered_days(outage_days: pl.Series, first_restored: date | None, settings: IndexSettings) -> pl.DataFrame:
    """Every day from the first outage to the last, as local_date and is_covered.

    Exports often open with outages that began long ago and were still out. If the first outage began more than
    30 days before anything was restored, the log is taken to start on the day of that first restoration.
    """
    active: list[date] = outage_days.unique().sort().to_list()
    if not active:
        return pl.DataFrame(schema={"local_date": pl.Date, "is_covered": pl.Boolean})
    first = active[0]
    if first_restored and (first_restored - first).days > _CARRIED_OVER_DAYS and first_restored <= active[-1]:
        first = first_restored
    first, last = settings.first_day or first, settings.last_day or active[-1]
    day = pl.col("local_date")
    days = pl.DataFrame({"local_date": pl.date_range(min(first, active[0]), max(last, active[-1]), eager=True)})
    days = days.with_columns(is_inside=day.is_between(first, last), is_active=day.is_in(active))
    longest_silence_days = settings.max_gap_days or _longest_credible_silence_days(days.filter("is_inside"))
    spell_days = pl.len().over(pl.col("is_active").rle_id(), "is_inside")
    return days.select(
        day, is_covered=pl.col("is_inside") & (pl.col("is_active") | (spell_days <= longest_silence_days))
    )


def gaps(days: pl.DataFrame) -> list[tuple[date, date]]:
    """The first and last day of each uncovered stretch that has covered days on both sides."""
    spells = days.group_by(pl.col("is_covered").rle_id().alias("spell"), maintain_order=True).agg(
        pl.col("is_covered").first(), first=pl.col("local_date").min(), last=pl.col("local_date").max()
    )
    return spells[1:-1].filter(~pl.col("is_covered")).select("first", "last").rows()


def _longest_credible_silence_days(days: pl.DataFrame) -> float:
    # The rate leaves out the longest silence, which may itself be the gap.
    silences = days["is_active"].rle().struct.unnest().filter(~pl.col("value"))["len"].to_list()
    active_days = days.height - sum(silences)
    if active_days < 2 * _EXPECTED_DAYS_IN_GAP:  # too few to tell a gap from a quiet time
        return float("inf")
    active_share = active_days / (days.height - max(silences, default=0))
    return float(max(_SHORTEST_GAP_DAYS, _EXPECTED_DAYS_IN_GAP / active_share))
