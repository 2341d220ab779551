"""Keeps a query's rows as Parquet files, each outage in one file only, so that no two files disagree on it."""

from pathlib import Path

import polars as pl

from stormline.fetch._client import FetchError
from stormline.fetch._folder import Folder
from stormline.readers.outages import log_roles
from stormline.readers.tables import listed


def _parts(folder: Folder) -> list[Path]:
    return sorted(folder.path.glob("part-*.parquet"))


def _name(number: int) -> str:
    return f"part-{number:05}.parquet"


def _scan(path: Path) -> pl.LazyFrame:
    return pl.scan_parquet(path, glob=False)


def replace_rows(draft: Path, folder: Folder) -> None:
    if len(_parts(folder)) > 1:
        raise FetchError("Its files came from a query with :since. Withdraw them, and give the block a new `into`.")
    if _scan(draft).limit(1).collect().is_empty():
        raise FetchError("The query gave no rows. Any earlier ones are kept.")
    folder.keep(draft, _name(1))


def outage_column(draft: Path) -> str | None:
    """The one column that the log's reader would take for the outage's id, if every row fills it."""
    named = [name for name in _scan(draft).collect_schema() if "id" in log_roles([name])]
    return named[0] if len(named) == 1 and not _scan(draft).select(named).collect().to_series().has_nulls() else None


def _held(folder: Folder) -> pl.LazyFrame:
    return pl.concat(map(_scan, _parts(folder)), how="diagonal")


def alters_an_outage(draft: Path, folder: Folder, outage: str) -> bool:
    """Whether the draft has a row, or one more like it, that an outage in the folder lacks."""
    names, held = _scan(draft).collect_schema().names(), _held(folder)
    if not set(names) <= set(held.collect_schema()):
        return True
    ours = _scan(draft).join(held, outage, "semi").group_by(names).agg(_rows=pl.len())
    theirs = held.join(_scan(draft), outage, "semi").group_by(names).agg(_held=pl.len())
    both = ours.join(theirs, names, "left", nulls_equal=True)
    return not both.filter(pl.col("_rows") > pl.col("_held").fill_null(0)).collect().is_empty()


def drop_held(draft: Path, folder: Folder, outage: str) -> None:
    _scan(draft).join(_held(folder), outage, "anti", maintain_order="left").collect().write_parquet(draft)


def _require_columns(path: Path, key: tuple[str, ...], where: str) -> None:
    if absent := [name for name in key if name not in _scan(path).collect_schema()]:
        raise FetchError(f"{where} no column {listed(absent)}, which key names.")


def require_distinct(draft: Path, key: tuple[str, ...]) -> None:
    _require_columns(draft, key, "The query gives")
    keys = _scan(draft).select(key).collect()
    if keys[key[0]].has_nulls() or keys.is_duplicated().any():
        raise FetchError(
            f"Rows lack or share their {listed(list(key))}, so a corrected one could not be told from another. "
            "Add to key a column that tells an outage's steps apart."
        )


def merge_rows(draft: Path, folder: Folder, key: tuple[str, ...], rows_per_file: int) -> None:
    """Rows replace those with their key. They join their outage's file, and a new outage joins the last file."""
    rows, outage, parts = _scan(draft), key[0], _parts(folder)
    for path in parts:
        _require_columns(path, key, f"{path.name}, from an earlier query, has")
    keys = rows.select(outage).collect()
    if keys.is_empty() and not parts:
        raise FetchError("The query gave no rows.")
    sizes = keys.group_by(outage, maintain_order=True).len()
    wanted: dict[str, list[pl.Series]] = {}
    last_rows = 0
    for path in parts:
        held = _scan(path).select(outage).collect().to_series()
        is_here = sizes[outage].is_in(held.implode())
        wanted[path.name], sizes, last_rows = [sizes[outage].filter(is_here)], sizes.filter(~is_here), len(held)
    last_number = int(parts[-1].stem[5:]) if parts else 1
    rows_before = pl.col("len").cum_sum() - pl.col("len") + min(last_rows, rows_per_file)
    for (later,), group in sizes.group_by(later=rows_before // rows_per_file, maintain_order=True):
        wanted.setdefault(_name(last_number + later), []).append(group[outage])
    for name, ids in wanted.items():
        if any(map(len, ids)):
            _update(folder, name, rows.filter(pl.col(outage).is_in(pl.concat(ids).implode())).collect(), key)


def _update(folder: Folder, name: str, rows: pl.DataFrame, key: tuple[str, ...]) -> None:
    held = _scan(folder.path / name).collect() if (folder.path / name).exists() else rows.clear()
    merged = pl.concat([rows, held.join(rows, key, "anti", nulls_equal=True)], how="diagonal").sort(
        key, maintain_order=True
    )
    if not merged.equals(held):
        with folder.draft(name) as draft:
            merged.write_parquet(draft)
            folder.keep(draft, name)
