"""Put the causes written in a log into distribution and transmission categories."""

import re
import tomllib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import polars as pl

from stormline.config import CauseSettings
from stormline.readers.tables import words

CAUSES = pl.Schema(
    {
        "cause": pl.String(),
        "cause_category": pl.String(),
        "transmission_category": pl.String(),
        "weather_kind": pl.String(),
        "is_mapped": pl.Boolean(),
        "is_planned": pl.Boolean(),
        "is_loss_of_supply": pl.Boolean(),
    }
)
_NOT_PLANNED = re.compile(r"\b(un|non|not|nao|no) ?(planned|scheduled|programad[ao]|planifiee?|geplant)\b")
_DENIED = re.compile(
    r"\b(non|not|no) (an? |due to |caused by )?(weather|storms?|winds?|trees?|vegetation|lightning|animals?|wildlife"
    r"|equipment|transmission|upstream|loss of supply)( related| contact| failure)?\b"
)


@cache
def _built_in() -> dict[str, Any]:
    return tomllib.loads(files("stormline.transforms").joinpath("cause_rules.toml").read_text(encoding="utf-8"))


@cache
def _starting_a_word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{pattern})")


def _matches(rule: dict[str, str], text: str) -> bool:
    is_turned = "unless" in rule and _starting_a_word(rule["unless"]).search(text)
    return not is_turned and _starting_a_word(rule["words"]).search(text) is not None


def _plain(text: str) -> str:
    return " ".join(words(text))


def _built_in_rule(cause: str) -> tuple[dict[str, str] | None, bool]:
    """The rule for the category, and whether the cause is a loss of supply, which any category can be."""
    text, denials = _NOT_PLANNED.subn("", cause)
    text = " ".join(_DENIED.sub("", text).split())
    if not text:
        return {"category": "unknown"}, False
    rules = [rule for rule in _built_in()["rules"] if not (denials and rule["category"] == "planned")]
    is_supply = any(_matches(rule, text) for rule in rules if rule["category"] == "power_supply")
    return next((rule for rule in rules if _matches(rule, text)), None), is_supply


def categorise_causes(causes: Sequence[str], settings: CauseSettings) -> pl.DataFrame:
    """One row per cause. A cause that no rule matches is "other", with is_mapped false."""
    exact = {_plain(cause): category for cause, category in settings.categories.items()}
    own_rules = [(_plain(rule.contains), rule.model_dump(exclude_none=True)) for rule in settings.rules]
    rows = []
    for cause in causes:
        text = _plain(cause or "")
        built_in, is_supply = _built_in_rule(text)
        own = {"category": exact[text]} if text in exact else next((r for part, r in own_rules if part in text), None)
        # A user's rule that agrees with the built-in one keeps its finer detail.
        agrees = own and built_in and own["category"] == built_in["category"]
        if own and built_in and (own["category"], built_in["category"]) == ("other", "human_error"):
            own = {"transmission_category": "human_element"} | own
        rule = {**(built_in or {}), **(own or {})} if agrees else own or built_in or {}
        category = rule.get("category", "other")
        transmission = rule.get("transmission_category", _built_in()["transmission"].get(category))
        kind = rule.get("weather_kind", "lightning" if category == "lightning" else None)
        if built_in and built_in["category"] == "power_supply":  # then a user's other category denies it
            is_supply = False
        is_supply = bool(rule.get("loss_of_supply", is_supply or category == "power_supply"))
        is_planned = bool(rule.get("planned", category == "planned"))
        rows.append((cause, category, transmission, kind, bool(rule), is_planned, is_supply))
    return pl.DataFrame(rows, schema=CAUSES, orient="row")
