"""Rows of totals among snapshots. They are known by their sums, and then serve as a check."""

from itertools import accumulate

import polars as pl

from stormline.common import counted
from stormline.readers.tables import listed

_NAMED_TOTAL = (
    r"(?i)^\W*((grand|sub|state|system)\W?)?(totals?|all|system|statewide|overall)( (areas|regions|counties))?\W*$"
)
_NAMED_SUBTOTAL = r"(?i)\b(sub\W?)?totals?\b"
_MIN_LEVELS = 3  # distinct readings of a subtotal that is known by its sums alone
_MIN_SHARE_UNNAMED = 0.5  # of its readings that equal the sum of the others, for a place with no name
_MIN_SHARE_NAMED = 0.8  # and for one whose name says nothing of a total
_MIN_PROOFS = 2  # such readings with two or more other places out, which chance does not give


def without_totals(frame: pl.DataFrame, *, has_earlier_parts: bool) -> tuple[pl.DataFrame, list[str]]:
    """Those of the whole system, and of each state. `has_earlier_parts` tells of places in earlier chunks."""
    names = [name for name in ("code", "region", "state") if name in frame]
    if not names:
        return frame, []
    frame, warnings = _without_subtotals(frame, names)
    labels = frame["region" if "region" in names else names[0]].unique()
    is_suspected = labels.has_nulls() or labels.str.contains(_NAMED_TOTAL).any()
    has_states = "state" in names and len(names) > 1 and frame["state"].n_unique() > 1
    for within in (["observed_at", "state"], ["observed_at"]) if has_states else (["observed_at"],):
        if not (is_suspected or _has_proofs(frame, within)):  # most feeds, and so the quick way out
            continue
        frame = frame.with_columns(place=frame.select(names).hash_rows())
        if len(places := _total_places(frame, names, within, has_earlier_parts)):
            is_total = frame["place"].is_in(places.implode())
            warnings += _compare(frame.filter(is_total), frame.filter(~is_total), within)
            frame = frame.filter(~is_total)
    return frame.drop("place", strict=False), warnings


def _without_subtotals(frame: pl.DataFrame, names: list[str]) -> tuple[pl.DataFrame, list[str]]:
    """Such as "North Total", or a place that is always the sum of some that are listed just before it or after it."""
    label, out = "region" if "region" in names else names[0], pl.col("customers_out")
    placed = frame.with_columns(place=frame.select(names).hash_rows())
    # With a random weight for each time, equal sums mean equal readings.
    weight = (pl.col("observed_at").hash() % 2**20).cast(pl.Int64)
    places = placed.group_by("place", maintain_order=True).agg(
        pl.col(label).first(), weighted=(out * weight).sum(), levels=out.filter(out > 0).n_unique()
    )
    name = pl.col(label).fill_null("")
    is_named = places.select(name.str.contains(_NAMED_SUBTOTAL) & ~name.str.contains(_NAMED_TOTAL)).to_series()
    found = set(is_named.arg_true()) if not is_named.all() else set()
    sums = [0, *accumulate(places["weighted"])]
    edges = {total: at for at, total in enumerate(sums)}
    for at in (places["levels"] >= _MIN_LEVELS).arg_true():
        own = sums[at + 1] - sums[at]
        for first, end in ((edges.get(sums[at] - own, at), at), (at + 1, edges.get(sums[at + 1] + own, at + 1))):
            parts = places["weighted"][first : max(first, end)]
            if (parts > 0).sum() > 1 and parts.sum() < sums[-1] - own:  # a total of all is compared with them below
                found.add(at)
    if not found:
        return frame, []
    chosen = places[sorted(found)]
    kept = frame.filter(~placed["place"].is_in(chosen["place"].implode()))
    return kept, [f"{listed(chosen[label].fill_null('').to_list())}: taken as subtotals, and not counted."]


def _has_proofs(frame: pl.DataFrame, within: list[str]) -> bool:
    out = pl.col("customers_out")
    times = frame.group_by(within).agg(highest=out.max(), summed=out.sum(), places=pl.len())
    return times.filter(2 * pl.col("highest") == pl.col("summed"), pl.col("places") > 2).height >= _MIN_PROOFS


def _total_places(frame: pl.DataFrame, names: list[str], within: list[str], has_earlier_parts: bool) -> pl.Series:
    out = pl.col("customers_out")
    others = (out > 0).sum().over(within) - 1
    is_sum = (2 * out == out.sum().over(within)) & (out > 0)
    places = (
        frame.with_columns(is_sum=is_sum, others=others)
        .group_by("place")
        .agg(
            pl.col(names).first(),
            share=pl.col("is_sum").sum() / (out > 0).sum(),
            proofs=(pl.col("is_sum") & (pl.col("others") > 1)).sum(),
        )
        .fill_nan(0)
    )
    label = pl.col("region") if "region" in names else pl.col(names[0])
    is_named = label.str.contains(_NAMED_TOTAL).fill_null(False)
    peers = (~is_named).sum().over(within[1]) if len(within) > 1 else (~is_named).sum()
    return places.filter(
        (is_named & ((peers > 0) | has_earlier_parts))
        | (label.is_null() & (pl.col("share") >= _MIN_SHARE_UNNAMED) & (label.count() > 0))
        | ((pl.col("share") >= _MIN_SHARE_NAMED) & (pl.col("proofs") >= _MIN_PROOFS))
    )["place"]


def _compare(totals: pl.DataFrame, parts: pl.DataFrame, within: list[str]) -> list[str]:
    sums = parts.group_by(within).agg(summed=pl.col("customers_out").sum())
    both = totals.join(sums, within, "left", nulls_equal=True, maintain_order="left").fill_null(0)
    differing = both.with_columns(gap=(pl.col("customers_out") - pl.col("summed")).abs()).filter(pl.col("gap") > 0)
    if differing.is_empty():
        return []
    worst = differing.sort("gap", descending=True, maintain_order=True).row(0, named=True)
    return [
        f"in {counted(differing.height, 'row')} the total is not the sum of the places, which is what counts. The "
        f"furthest is row {worst['source_row']}: {worst['customers_out']:,} against {worst['summed']:,}."
    ]
