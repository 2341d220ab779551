"""Finds rows that repeat earlier ones."""

import zlib

import numpy as np
import polars as pl

from stormline.readers.tables import key

_RUN_ROWS = 4_000_000  # adding to a run copies it


def identical_to_earlier(cells: pl.DataFrame, id_header: str | None) -> pl.Series:
    """Within one table. Hashes narrow the search, and the cells decide."""
    is_repeat = pl.repeat(False, cells.height, eager=True)
    if id_header and cells[id_header].hash().n_unique() == cells.height:
        return is_repeat
    hashes = cells.hash_rows()
    ordered = hashes.sort()
    shared = ordered.filter(ordered == ordered.shift(1))
    if shared.is_empty():
        return is_repeat
    suspects = hashes.is_in(shared.implode()).arg_true()
    is_first = cells[suspects].select(pl.struct(pl.all()).is_first_distinct()).to_series()
    return is_repeat.scatter(suspects, ~is_first)


def in_a_later_poll(values: dict[str, pl.Series], polled_at: pl.Series) -> pl.Series:
    """The rows whose outage a later poll lists again: by id and start, or by start and place."""
    places = [name for name in ("region", "feeder", "latitude", "longitude", "customer_id") if name in values]
    rows = pl.DataFrame({name: values[name] for name in ("started_at", *places)}).with_columns(polled_at=polled_at)
    ids = pl.lit(values["outage_id"]) if "outage_id" in values else pl.lit(None, pl.String)
    rows = rows.with_columns(ids.alias("id"), *(pl.when(ids.is_null()).then(name).alias(name) for name in places))
    last = pl.col("polled_at").max().over("id", "started_at", *places)
    return rows.select((pl.col("polled_at") < last).fill_null(False)).to_series()


class EarlierRows:
    """The rows of a file's earlier tables, each as a 64-bit hash of its values and the second of its start."""

    def __init__(self) -> None:
        self._runs: list[tuple[np.ndarray, np.ndarray]] = []  # each sorted by hash

    def note(self, values: dict[str, pl.Series]) -> pl.Series:
        """Which of these rows were noted before. A blank and a missing column are alike."""
        starts = values["started_at"].dt.epoch("s").fill_null(0).to_numpy().astype(np.uint32)
        hashes = np.zeros(len(starts), np.uint64)
        for name, column in values.items():
            each = column.hash(zlib.crc32(key(name).encode()))
            hashes += (each * column.is_not_null().cast(pl.UInt64) if column.has_nulls() else each).to_numpy()
        order = np.argsort(hashes)
        hashes, starts = hashes[order], starts[order]
        is_known = np.zeros(len(order), bool)
        for run_hashes, run_starts in self._runs:
            near = np.minimum(np.searchsorted(run_hashes, hashes), len(run_hashes) - 1)
            is_known[order] |= (run_hashes[near] == hashes) & (run_starts[near] == starts)
        if self._runs and len(self._runs[-1][0]) < _RUN_ROWS:
            run_hashes, run_starts = self._runs.pop()
            places = np.searchsorted(run_hashes, hashes)
            hashes, starts = np.insert(run_hashes, places, hashes), np.insert(run_starts, places, starts)
        if len(hashes):
            self._runs.append((hashes, starts))
        return pl.Series(is_known)


class EarlierExports:
    """Finds outages that a later sheet or appended export holds again, with some other column added or changed."""

    def __init__(self) -> None:
        self._rows = EarlierRows()
        self._last: dict[str, pl.Series] | None = None  # hashed only if another table follows

    def note(self, values: dict[str, pl.Series], has_inner_headers: bool) -> pl.Series:
        names = ("outage_id", "started_at", "ended_at", "customers", "customer_id", "feeder")
        own = {name: values[name] for name in names if name in values}
        is_again = pl.repeat(False, len(own["started_at"]), eager=True)
        if "outage_id" not in own:
            return is_again
        if has_inner_headers:
            is_again = identical_to_earlier(pl.DataFrame(own), "outage_id")
        if self._last is None:
            self._last = own
        else:
            if self._last:
                self._rows.note(self._last)
            self._last = {}
            is_again |= self._rows.note(own)
        return is_again & own["outage_id"].is_not_null()
