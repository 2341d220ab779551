"""What a header means, from its words."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

from stormline.readers.tables import key, roles_among, score_header, words

_ESSENTIAL = {"start", "end", "duration", "customers", "customer_minutes"}
# Beside the ranks of whole names, where 0 is a full name such as "Customers Affected" and 1 or 2 a bare one.
ALL_WORDS_KNOWN, LOOSE = 0.5, 10


@dataclass(frozen=True)
class Wording:
    words: tuple[str, ...]
    meanings: frozenset[str]
    unknown: int


@cache
def _vocabulary() -> tuple[dict[str, set[str]], dict[str, Any]]:
    data = tomllib.loads(files("stormline.readers.outages").joinpath("column_words.toml").read_text(encoding="utf-8"))
    meanings: dict[str, set[str]] = {}
    for meaning, aliases in data["meanings"].items():
        for word in aliases.split():
            meanings.setdefault(word, set()).add(meaning)
    return meanings, data["roles"]


@lru_cache(maxsize=4096)
def _parted(run: str) -> tuple[str, ...] | None:
    """NUMCUSTAFF as the fewest known words that spell all of it."""
    known = _vocabulary()[0]
    if run in known:
        return (run,)
    heads = (run[:at] for at in range(2, len(run)) if run[:at] in known)
    return min(((head, *rest) for head in heads if (rest := _parted(run[len(head) :]))), key=len, default=None)


@lru_cache(maxsize=4096)
def wording(header: str) -> Wording:
    spaced = re.sub(
        r"\b(de|re|un) (?=energi|planned|sched)", r"\1", " ".join(words(re.sub(r" #\d+$", "", header[:100])))
    )
    spaced = re.sub(r"\b(in|on) (?=thousand|million|000|min|hour|hr|sec|the|circuit|feeder)", "", spaced)
    found = tuple(word for run in spaced.split() for word in _parted(run) or (run,))
    known = _vocabulary()[0]
    meanings = frozenset(meaning for word in found for meaning in known.get(word, ()))
    return Wording(found, meanings, sum(word not in known for word in found))


@lru_cache(maxsize=4096)
def word_ranks(header: str) -> dict[str, float]:
    """The roles that the words allow. The column's values have yet to confirm them."""
    said, ranks = wording(header), {}
    for role, rule in _vocabulary()[1].items():
        need = next((at for at, need in enumerate(rule["needs"]) if said.meanings >= set(need.split())), None)
        if need is not None and not said.meanings & set(rule["unless"].split()):
            is_vague = said.unknown or (role == "customers" and "hit" not in said.meanings)
            if not is_vague or rule.get("is_loose"):
                ranks[role] = LOOSE + said.unknown + (role == "customers") * need if is_vague else ALL_WORDS_KNOWN
    if is_of_power(header):
        ranks.pop("customers", None)
        ranks.pop("customer_minutes", None)
    if said.unknown and not any("ended" in wording(word).meanings and len(word) > 2 for word in said.words):
        ranks.pop("end", None)  # "in" and "on" are too slight beside a word that is not known
    if {"etr", "etor", "ert"} & set(said.words):
        ranks["end"] = LOOSE
    return ranks


def is_of_power(header: str) -> bool:
    """Megawatts and the like, which are whole numbers too, and "lost" or "affected" as customers are."""
    said = wording(header)
    has_unit = re.search(r"\b([kmg]wh?|[km]va|(kilo|mega)watts?)\b|(mw|kwh?|kva)$", " ".join(words(header)))
    is_of_people = said.meanings & {"customers", "customer"}
    return bool(has_unit or (not is_of_people and re.search("energy|load|demand|capacity", key(header))))


def asks_if_outage(header: str) -> bool:
    return bool(
        re.fullmatch("(is|was|real|actual|confirmed)?(outage|interruption)(flag|ind|indicator|yn)?", key(header))
    )


def _names(cells: list[str]) -> list[str]:
    return [cell for cell in cells if 0 < len(cell) < 100 and not re.search(r"^\W*\d+\b|\d[:/]\d", cell)]


def log_roles(headers: list[str]) -> set[str]:
    by_words = {role for name in _names(headers) if wording(name).unknown < 3 for role in word_ranks(name)}
    return roles_among("outages", _names(headers)) | (by_words & _ESSENTIAL)


def score_log_header(mapping: dict[str, str], cells: list[str]) -> int:
    """Words count only where they make a whole header, since a title has such words too."""
    score = score_header("outages", mapping, cells)
    return max(score, len(log_roles(cells) & _ESSENTIAL)) if score < 3 and is_log_header(mapping, cells) else score


def is_log_header(mapping: dict[str, str], cells: list[str]) -> bool:
    if len(_names(cells)) < max(2, 0.8 * sum(bool(cell.strip()) for cell in cells)):
        return False
    keys = set(map(key, cells)) - {""}
    mapped = {role.removesuffix("_date").removesuffix("_time") for role, name in mapping.items() if key(name) in keys}
    roles = (log_roles(cells) | mapped) & _ESSENTIAL
    return "start" in roles and bool(roles - {"start", "customers"})
