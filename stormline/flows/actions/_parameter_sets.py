"""Finds stored parameter sets."""

from collections.abc import Sequence
from functools import lru_cache

import polars as pl
from pydantic import ValidationError

from stormline.common import StormlineError, spelt_as
from stormline.models.core import ParameterSet
from stormline.warehouse import Warehouse


def list_parameter_sets(warehouse: Warehouse) -> pl.DataFrame:
    """Every set without its document: the default first, then the other current ones, then the earlier ones."""
    return warehouse.query("statistics/parameter_set_list")


def load_parameter_set(warehouse: Warehouse, which: str = "latest", region: str | None = None) -> ParameterSet:
    """The set with the identifier ``which``, or the current one of ``region``.

    Without a region that is the whole system's if it has one, else that of the region with most outages.
    """
    sets = list_parameter_sets(warehouse)
    region = region and spelt_as(sets["region"])(region)
    if which != "latest":
        named = sets.filter(parameter_set_id=which)
        if named.is_empty():
            raise StormlineError(f'There is no parameter set "{which}". `stormline parameters --list` shows them all.')
        if region not in (None, named["region"][0]):
            raise StormlineError(f'Parameter set "{which}" is for "{named["region"][0]}", not "{region}". Drop either.')
        return _read(warehouse, which)
    current = sets.filter("is_current")
    matching = current if region is None else current.filter(region=region)
    if matching.is_empty():
        raise StormlineError(_why_missing(warehouse, region, current["region"].to_list()))
    return _read(warehouse, matching["parameter_set_id"][0])


def current_parameter_sets(warehouse: Warehouse, regions: Sequence[str] = ()) -> dict[str, ParameterSet]:
    """By region: all of them, or those named."""
    current = list_parameter_sets(warehouse).filter("is_current")
    current = current.filter(pl.col("region").is_in(regions)) if regions else current
    return {region: _read(warehouse, set_id) for region, set_id in current["region", "parameter_set_id"].rows()}


def _why_missing(warehouse: Warehouse, region: str | None, available: list[str]) -> str:
    reasons = warehouse.query("statistics/parameter_set_reasons")
    if region is not None:
        reasons = reasons.filter(region=region)
    parts = ["There is no current parameter set" + ("." if region is None else f' for the region "{region}".')]
    parts += [f"{name}: {note}" for name, note in reasons.head(3).iter_rows()]
    if available:
        parts.append(f"Choose one of: {', '.join(available)}.")
    elif reasons.is_empty():
        parts.append("One needs outages and hourly station files for the same days: add them and run `stormline run`.")
    return " ".join(parts)


def _read(warehouse: Warehouse, parameter_set_id: str) -> ParameterSet:
    document = warehouse.query("statistics/parameter_set_document", parameter_set_id=parameter_set_id)["document"][0]
    try:
        return _parsed(document)
    except ValidationError:
        raise StormlineError(
            f'Parameter set "{parameter_set_id}" was written by a newer Stormline, or is damaged. Upgrade Stormline.'
        ) from None


@lru_cache(maxsize=32)  # each study and forecast of a night asks for every region's set
def _parsed(document: str) -> ParameterSet:
    return ParameterSet.model_validate_json(document)
