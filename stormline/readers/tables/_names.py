"""Compare column names whatever their case, accents and punctuation."""

import re
import unicodedata
from functools import lru_cache

_FULL_WIDTH = {0xFF01 + step: 0x21 + step for step in range(94)}


@lru_cache(maxsize=8192)
def words(name: str) -> tuple[str, ...]:
    """`numCustomersOut` and `Num. customers (out)` both give num, customers, out."""
    plain = "".join(sign for sign in unicodedata.normalize("NFKD", name) if not unicodedata.combining(sign))
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).casefold()))


@lru_cache(maxsize=8192)
def key(name: str) -> str:
    return "".join(words(name))


def snake_case(name: str) -> str:
    return "_".join(words(name))


def tidy(cell: str | None) -> str:
    return " ".join((cell or "").translate(_FULL_WIDTH).split())


def unique_headers(cells: list[str]) -> list[str]:
    """Name blank headers by position and number the repeats."""
    headers: dict[str, None] = {}
    for position, cell in enumerate(cells, 1):
        base = tidy(cell)
        # polars would take "*" and "^...$" for patterns.
        name = base = base.lstrip("^") if base.strip("*^") else f"column_{position}"
        repeat = 1
        while name in headers:
            repeat += 1
            name = f"{base} #{repeat}"
        headers[name] = None
    return list(headers)


def quoted(value: object, width: int = 60) -> str:
    text = "".join(sign if sign.isprintable() else " " for sign in str(value)[: width + 1])
    return f'"{text}"' if len(text) <= width else f'"{text[:width]}…"'


def listed(names: list[str], max_count: int = 30) -> str:
    shown = ", ".join(quoted(name) for name in names[:max_count])
    return shown if len(names) <= max_count else f"{shown} and {len(names) - max_count} more"
