"""Names and kinds of equipment, and the columns of an asset list by which outages can be split."""

import json
import math
import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

import polars as pl

from stormline.readers.tables import words
from stormline.transforms._names import settled_names

LINE_KINDS = ("line", "cable")
_MAX_MEMBERS, _MAX_NUMBERS, _BANDS = 50, 12, 6


@cache
def _kinds() -> list[dict[str, Any]]:
    text = files("stormline.transforms").joinpath("equipment_kinds.toml").read_text(encoding="utf-8")
    return [each | {"words": re.compile(rf"\b(?:{each['words']})")} for each in tomllib.loads(text)["kinds"]]


def _rule(name: str) -> dict[str, Any]:
    text = " ".join(words(name))
    return next((each for each in _kinds() if each["words"].search(text)), {})


def equipment_kind(name: str) -> str | None:
    return _rule(name).get("kind")


def settled_equipment(written: pl.DataFrame) -> pl.DataFrame:
    """The rows of store.equipment, from spelling and standing."""
    names = settled_names(written.with_columns(kind=pl.lit("equipment")))
    rules = [_rule(each) for each in names["name"]]
    return names.select(
        "spelling",
        "name",
        kind=pl.Series([each.get("kind") for each in rules], dtype=pl.String),
        is_terminal=pl.Series([each.get("is_terminal") for each in rules], dtype=pl.Boolean),
    )


def asset_splits(assets: pl.DataFrame) -> pl.DataFrame:
    """A row for each asset and other column of its list. Numbers go into bands, and names or notes are left out."""
    cells = pl.DataFrame(
        [
            (asset_id, since, column, " ".join(value.split()))
            for asset_id, since, extra in assets.drop_nulls("extra")["asset_id", "in_service_on", "extra"].rows()
            for column, value in json.loads(extra).items()
            if value and value.strip()
        ],
        {"asset_id": pl.String, "in_service_on": pl.Date, "split": pl.String, "member": pl.String},
        orient="row",
    )
    columns = [own.with_columns(member=_members(own["member"])) for own in cells.partition_by("split")]
    return pl.concat(
        [cells.clear(), *(own for own in columns if own["member"].n_unique() <= max(_MAX_MEMBERS, own.height / 5))]
    )


def _members(values: pl.Series) -> pl.Series:
    numbers = values.cast(pl.Float64, strict=False)
    if numbers.n_unique() > _MAX_NUMBERS and numbers.is_finite().fill_null(False).all():
        span = numbers.sort()[-1] - numbers.sort()[0]
        power = 10 ** math.floor(math.log10(span / _BANDS))
        width = next(step * power for step in (1, 2, 5, 10) if step * power * _BANDS >= span)
        lows = (numbers / width).round(9).floor() * width
        return pl.Series([f"{low:g} to under {low + width:g}" for low in lows])
    names = settled_names(pl.DataFrame({"kind": "", "spelling": values.unique(), "standing": 0}))
    return values.replace_strict(names["spelling"], names["name"])
