"""When each circuit was in the log."""

from datetime import date

import numpy as np
import polars as pl

_TOO_UNLIKELY = 1e-5
_DAYS_WITH_OUTAGES = 0.5  # for each outage, as a fault often has several tickets
_FEW_OUTAGES = 5


def circuit_spans(sums: pl.DataFrame, listed: pl.DataFrame, days: pl.DataFrame) -> pl.DataFrame:
    """A row for each circuit, with its region, its first and last covered day, its years and a note.

    One that had no outage at an end of the log for too long to be chance was built, retired or renamed.
    """
    by_region = sums.group_by("circuit", "region").agg(pl.sum("outages")).sort("outages", "region")
    logged = sums.group_by("circuit").agg(
        pl.min("first_day"),
        pl.max("last_day", "is_unnamed"),
        pl.sum("outages"),
        ordinary=pl.col("outages").filter(~pl.col("is_major_event_day")).sum(),
        largest=pl.max("largest"),
    )
    circuits = (
        logged.join(by_region.group_by("circuit").agg(pl.last("region")), "circuit")
        .join(listed, "circuit", "full", coalesce=True)
        .filter(pl.col("outages").is_not_null() | pl.col("customers_served").is_not_null())
        .with_columns(
            pl.col("outages", "ordinary", "largest").fill_null(0),
            pl.col("is_unnamed").fill_null(False),
            region=pl.coalesce("region", "listed_region", pl.lit("all")),
        )
        .sort("circuit")
    )
    dates, last = days["local_date"], days.height - 1
    usual = np.append(0, np.cumsum(np.where(days["is_major_event_day"], 0, days["outages"].fill_null(0))))
    shares, lumps = usual / max(usual[-1], 1), _DAYS_WITH_OUTAGES * circuits["ordinary"].to_numpy()

    def places(column: str, if_absent: date) -> np.ndarray:
        return dates.search_sorted(circuits[column].fill_null(if_absent)).to_numpy().astype(int)

    first, final = places("first_day", dates[0]), places("last_day", dates[-1])
    begins = np.where((1 - shares[first]) ** lumps < _TOO_UNLIKELY, first, 0)
    ends = np.where(shares[final + 1] ** lumps < _TOO_UNLIKELY, final, last)
    # The asset list's dates hold, unless an outage contradicts them.
    built, retired = places("in_service_on", date.min), places("retired_on", date.max) - 1
    is_empty = circuits["outages"].to_numpy() == 0
    begins = np.where((built > 0) & (is_empty | (built <= first)), np.minimum(built, last), begins)
    ends = np.where((retired < last) & (is_empty | (retired >= final)), np.maximum(retired, begins), ends)
    spans = circuits.with_columns(
        first_day=dates.gather(begins),
        last_day=dates.gather(ends),
        years=(ends - begins + 1) / 365.25,
        has_left=ends < last,
    )
    notes = (
        pl.when("is_unnamed").then(pl.lit("These outages name no circuit.")),
        pl.when(pl.col("first_day") > dates[0]).then(pl.format("It enters the log on {}.", "first_day")),
        pl.when("has_left").then(pl.format("It leaves the log after {}, as if retired or renamed.", "last_day")),
        pl.when(pl.col("outages") < _FEW_OUTAGES).then(pl.lit("With so few outages, its figures rest on its peers'.")),
    )
    return spans.with_columns(note=pl.concat_str(notes, separator=" ", ignore_nulls=True).replace("", None))
