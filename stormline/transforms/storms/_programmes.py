"""Whether trimming or hardening worked: treated feeders before and after, against the others on the same days."""

from typing import Any

import numpy as np
import polars as pl
import scipy

from stormline.models.core import BoolArray
from stormline.models.statistics import TAIL, Floats, effective_blocks

_BLOCK_DAYS = 14  # resampled whole, as one storm hits every feeder
_MIN_BLOCKS = 13  # half a year on each side
_MIN_OUTAGES = 20
_RESAMPLES = 500


def programme_effect(counts: pl.DataFrame, treated: pl.DataFrame, picked_on_years: float) -> dict[str, Any]:
    """``counts`` has local_date, outages and a member, which is null for the untreated. ``treated`` has their dates."""
    if not counts["member"].has_nulls() or not counts["member"].count():
        return {"note": "It needs outages both where the work was done and elsewhere. Check the names in its table."}
    day = pl.col("local_date").cast(pl.Int64)
    first_day = counts.select(day.min()).item()
    treated = treated.sort("member").with_row_index("at").with_columns(block=(day - first_day) // _BLOCK_DAYS)
    counts = counts.with_columns(block=(day - first_day) // _BLOCK_DAYS).join(treated["member", "at"], "member", "left")
    blocks, dates = np.arange(counts["block"].to_numpy().max() + 1), treated["block"].to_numpy()
    table = np.zeros((treated.height + 1, len(blocks)))
    np.add.at(
        table,
        (counts["at"].fill_null(treated.height).to_numpy(), counts["block"].to_numpy()),
        counts["outages"].to_numpy(),
    )
    own, others = table[:-1], table[-1]
    picked_from = dates[:, None] - np.ceil(picked_on_years * 365.25 / _BLOCK_DAYS)
    before, after = blocks < picked_from, blocks > dates[:, None]
    is_usable = np.minimum(before.sum(axis=1), after.sum(axis=1)) >= _MIN_BLOCKS
    before, after = before & is_usable[:, None], after & is_usable[:, None]
    row: dict[str, Any] = {
        "treated": int(is_usable.sum()),
        "outages_before": int(own[before].sum()),
        "outages_after": int(own[after].sum()),
    }
    if not (effect := _ratio(own, others, before, after)):
        return row | {
            "note": f"Too little record: it needs half a year and {_MIN_OUTAGES} outages before the "
            f"{picked_on_years:g} years on which the work was picked, and half a year since."
        }
    row |= dict(zip(("rate_ratio", "ci_low", "ci_high"), effect, strict=True)) | {"is_effect_shown": effect[2] < 1}
    is_early = blocks < picked_from / 2
    if placebo := _ratio(own, others, before & is_early, before & ~is_early):
        row |= dict(zip(("placebo_ratio", "placebo_ci_low", "placebo_ci_high"), placebo, strict=True))
        if not placebo[1] <= 1 <= placebo[2]:
            row["note"] = (
                "They were already moving apart from the others before the work, so the ratio may not be its effect."
            )
    return row


def _ratio(own: Floats, others: Floats, before: BoolArray, after: BoolArray) -> tuple[float, float, float] | None:
    if min(own[before].sum(), (others * before.any(axis=0)).sum()) < _MIN_OUTAGES or not (others * after).any():
        return None
    weights = np.vstack([np.ones(len(others)), np.random.default_rng(0).exponential(size=(_RESAMPLES, len(others)))]).T
    own_before, own_after, others_before, others_after = (
        (each * span) @ weights for each in (own, others) for span in (before, after)
    )
    expected_by_feeder = own_before * others_after / np.where(others_before > 0, others_before, np.inf)
    expected = expected_by_feeder.sum(axis=0)
    if not own_after.any():
        return 0.0, 0.0, float(3 / expected[0])  # no count at all is still likely below a mean of 3
    logs = np.log(own_after.sum(axis=0) / expected)
    drift, feeders = _drift(own_after, expected_by_feeder)
    # The untreated drift too, but are averaged over more.
    drift *= 1 + float(own_before[:, 0].sum() / others_before[:, 0].max())
    of_days, blocks = logs[1:].var(ddof=1), min(effective_blocks((own * span).sum(axis=0)) for span in (before, after))
    # Either may rest on few values: feeders, or storms (Welch and Satterthwaite).
    freedom = (of_days + drift) ** 2 / (of_days**2 / max(blocks - 1, 1) + drift**2 / max(feeders - 1, 1))
    margin = scipy.special.stdtrit(freedom, 1 - TAIL) * np.sqrt(of_days + drift)
    return float(np.exp(logs[0])), float(np.exp(logs[0] - margin)), float(np.exp(logs[0] + margin))


def _drift(after: Floats, expected: Floats) -> tuple[float, int]:
    """The variance that feeders add to the logarithm of the ratio by drifting apart, and their number.

    Each has a row for a feeder, and a column for the sample and for each resample of days. What the feeders differ by
    beyond what those resamples explain is their own.
    """
    is_used = expected[:, 0] > 0
    after, expected, count = after[is_used], expected[is_used], int(is_used.sum())
    shares = expected[:, 0] / expected[:, 0].sum()
    if count < 2 or shares.max() > 0.999:
        return 0.0, count
    residuals = after / after.sum(axis=0) - expected / expected.sum(axis=0)
    # A large feeder pulls the ratio towards itself, which hides its own residual.
    excess = (residuals[:, 0] ** 2 - residuals[:, 1:].var(axis=1, ddof=1)) / (1 - shares)
    return max(float(excess.sum()), 0.0), count
