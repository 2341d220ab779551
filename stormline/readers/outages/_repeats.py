"""Finds rows that repeat earlier ones."""

import zlib

import numpy as np
import polars as pl

from stormline.readers.tables import key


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


class EarlierRows:
    """The rows of a file's earlier tables, each as a 64-bit hash of its values and the second of its start."""

    def __init__(self) -> None:
        self._hashes, self._starts = np.empty(0, np.uint64), np.empty(0, np.uint32)

    def note(self, values: dict[str, pl.Series]) -> pl.Series:
        """Which of these rows were noted before. A blank and a missing column are alike."""
        starts = values["started_at"].dt.epoch("s").fill_null(0).to_numpy().astype(np.uint32)
        hashes = np.zeros(len(starts), np.uint64)
        for name, column in values.items():
            each = column.hash(zlib.crc32(key(name).encode()))
            hashes += (each * column.is_not_null().cast(pl.UInt64) if column.has_nulls() else each).to_numpy()
        order = np.argsort(hashes)
        hashes, starts = hashes[order], starts[order]
        places, is_known = np.searchsorted(self._hashes, hashes), np.zeros(len(order), bool)
        if len(self._hashes):
            near = np.minimum(places, len(self._hashes) - 1)
            is_known[order] = (self._hashes[near] == hashes) & (self._starts[near] == starts)
        self._hashes, self._starts = np.insert(self._hashes, places, hashes), np.insert(self._starts, places, starts)
        return pl.Series(is_known)
