"""One spelling for each region and feeder."""

import polars as pl

from stormline.common import name_key

_PART_OF_A_LINE = "^.* (section of|tap to|tap of) "


def name_keys(spellings: pl.Series) -> pl.DataFrame:
    """Each distinct spelling with its name_key."""
    distinct = spellings.cast(pl.String).drop_nulls().unique().alias("spelling")
    return distinct.to_frame().with_columns(name_key=pl.Series(map(name_key, distinct), dtype=pl.String))


def settled_names(written: pl.DataFrame) -> pl.DataFrame:
    """The rows of store.names, from kind, spelling and standing.

    The lowest standing gives a name its spelling; failing that, mixed case wins. The order of files plays no part.
    """
    spelling = pl.col("spelling")
    is_one_case = (spelling == spelling.str.to_lowercase()) | (spelling == spelling.str.to_uppercase())
    return (
        written.join(name_keys(written["spelling"]), "spelling")
        .sort("standing", is_one_case, "spelling")
        .select(
            "kind",
            "spelling",
            "name_key",
            name=spelling.first().over("kind", "name_key"),
            line_key=pl.col("name_key").str.replace(_PART_OF_A_LINE, ""),
        )
        .with_columns(
            line=pl.col("name")
            .str.replace(f"(?i){_PART_OF_A_LINE}", "")
            .sort_by(pl.col("name_key") != pl.col("line_key"), "name")
            .first()
            .over("kind", "line_key")
        )
        .unique()
        .sort("kind", "spelling")
    )
