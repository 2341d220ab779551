"""Recognise columns by name, from patterns kept as data, and read the units in their headers."""

import difflib
import re
import tomllib
from collections.abc import Mapping
from functools import cache, lru_cache
from importlib.resources import files

from stormline.config import OUTAGE_FIELDS
from stormline.readers.tables._limits import Unreadable
from stormline.readers.tables._names import key, listed, quoted, words
from stormline.readers.tables._table import Table

_BRACKETS = re.compile(r"\([^)]*\)|\[[^\]]*\]| #\d+$")
_ZONE_WORDS = ("utc", "gmt", "local", "lst", "pst", "mst", "cst", "est", "ppt", "cet", "aest")


@cache
def _patterns(kind: str) -> dict[str, list[re.Pattern[str]]]:
    text = files("stormline.readers.tables").joinpath("column_names.toml").read_text(encoding="utf-8")
    data = tomllib.loads(text)
    data["outages"] = {name: each.headers for name, each in OUTAGE_FIELDS.items() if each.headers}
    return {
        role: [re.compile(re.sub(r"<(\w+)>", lambda name: f"(?:{data['words'][name[1]]})", line)) for line in lines]
        for role, lines in data[kind].items()
    }


@lru_cache(maxsize=16384)
def _ranks(kind: str, header: str) -> dict[str, int]:
    """The roles that a header could have, each with the position of the pattern that says so."""
    bare = words(_BRACKETS.sub(" ", header))
    forms = {
        key(re.sub(r" #\d+$", "", header)),
        "".join(bare),
        "".join(word for word in bare if word not in _ZONE_WORDS),
    }
    forms |= {re.sub(r"(ddmm|mmdd)?yy(yy)?(mmdd)?(hhmm(ss)?)?$|(utc|local)$", "", form) for form in forms}
    if header.strip() == "#":
        forms.add("number")
    ranks = {}
    for role, patterns in _patterns(kind).items():
        rank = next((at for at, pattern in enumerate(patterns) if any(map(pattern.fullmatch, forms))), None)
        if rank is not None:
            ranks[role] = rank
    return ranks


def score_header(kind: str, mapping: Mapping[str, str], cells: list[str]) -> int:
    mapped = {key(header) for header in mapping.values()} - {""}
    names = {cell for cell in cells if 0 < len(cell) < 100 and not (cell[0].isdigit() and key(cell) not in mapped)}
    return sum(2 if key(name) in mapped else bool(_ranks(kind, name)) for name in names)


def roles_among(kind: str, headers: list[str]) -> set[str]:
    return {role for header in headers for role in _ranks(kind, header)}


def find_mapped(table: Table, setting: str, wanted: str) -> str:
    for header in sorted(table.headers, key=lambda header: header != wanted):
        if header == wanted or (key(header) == key(wanted) and key(wanted)):
            return header
    close = difflib.get_close_matches(wanted, table.headers, n=1)
    hint = f"Did you mean {quoted(close[0])}?" if close else f"Its columns are {listed(table.headers)}."
    raise Unreadable(f"has no column {quoted(wanted)}, which {setting} names. {hint} Correct the mapping.")


class Columns:
    """Hands out each of a table's columns to at most one role. A mapping comes first; mapping to "" means none."""

    def __init__(self, table: Table, kind: str, mapping: Mapping[str, str]) -> None:
        self.table, self.kind, self.mapping = table, kind, mapping
        self.chosen = {
            role: find_mapped(table, f"columns.{role}", header) for role, header in mapping.items() if header
        }
        self.passed_over: dict[str, list[str]] = {}

    def ranks(self, header: str) -> Mapping[str, float]:
        """The roles that the column could have. The lower the rank, the better it suits."""
        return _ranks(self.kind, header)

    def candidates(self, role: str) -> list[str]:
        """The free columns whose names suit the role, best first."""
        free = [name for name in self.table.headers if name not in self.chosen.values()]
        suited = [name for name in free if role in self.ranks(name)]
        return sorted(suited, key=lambda name: (self.is_blank(name), self.ranks(name)[role]))

    def is_blank(self, header: str) -> bool:
        return self.table.cells[header].null_count() == self.table.cells.height

    def take(self, role: str, among: list[str] | None = None, *, must_be_sure: bool = False) -> str | None:
        """Choose the role's column. With `must_be_sure`, two equally good ones that differ are an error."""
        if role in self.mapping or role in self.chosen:
            return self.chosen.get(role)
        among = self.candidates(role) if among is None else among
        if not among:
            return None
        best, cells = among[0], self.table.cells
        others = [name for name in among[1:] if not self.is_blank(name) and not cells[name].equals(cells[best])]
        if must_be_sure:
            for alternative in others:
                if self.ranks(alternative) == self.ranks(best) and _same_unit(alternative, best):
                    raise Unreadable(
                        f"columns {quoted(best)} and {quoted(alternative)} could both be the {role}, and they differ. "
                        f"Set columns = {{ {role} = {quoted(best)} }}, or the other, for these files.",
                        (f"columns.{role}", best),
                    )
        if others:
            self.passed_over[role] = others
        self.chosen[role] = best
        return best

    def unused(self) -> list[str]:
        return [name for name in self.table.headers if name not in self.chosen.values()]

    def describe(self) -> str:
        def one(role: str, header: str) -> str:
            others = self.passed_over.get(role)
            return f"{role} = {quoted(header)}" + (f" (not {listed(others)})" if others else "")

        return ", ".join(one(role, header) for role, header in self.chosen.items())


def _same_unit(first: str, second: str) -> bool:
    """The same time in two zones, or the same duration in two units, is no conflict."""
    marks = r"utc|gmt|local|min|hour|hr|sec"
    return re.findall(marks, key(first)) == re.findall(marks, key(second))


def stated_unit(table: Table, header: str, aliases: Mapping[str, str]) -> str | None:
    """The unit that a column's header or the units row gives. `spellings` maps each unit to a pattern of words."""
    for text in (table.units.get(header, ""), *_BRACKETS.findall(header), header):
        spaced = " ".join(words(text))
        for unit, pattern in aliases.items():
            if re.search(rf"(?:^| )(?:{pattern})(?: |$)", spaced):
                return unit
    # Run together, as in DURATIONMIN or VoltageKV.
    joined = key(header)
    return next((unit for unit, pattern in aliases.items() if _ends_with_unit(joined, pattern)), None)


def _ends_with_unit(joined: str, pattern: str) -> bool:
    return any(len(word) > 1 and re.search(f"(?:{word})$", joined) for word in pattern.split("|"))
