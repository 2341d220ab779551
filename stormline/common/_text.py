"""Small helpers for text that people read."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from stormline.common._digests import fingerprint
from stormline.common._errors import StormlineError

_MAX_SLUG_BYTES = 200  # file systems allow 255 for the whole name
_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def spreadsheet_safe(text: str) -> str:
    """Put an apostrophe before CSV text that a spreadsheet would run as a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if is_formula and not _PLAIN_NUMBER.fullmatch(text) else text


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def to_digits(value: float, digits: int) -> float:
    """Rounded to this many significant digits."""
    return float(f"{value:.{digits}g}")


def read_typed_text(path: Path) -> str:
    """A settings or query file, as editors on any system save it."""
    content = path.read_bytes()
    try:
        if content[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
            return content.decode("utf-16")
        return _with_appended_utf16(path, content) if b"\0" in content else content.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise StormlineError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None


def _with_appended_utf16(path: Path, content: bytes) -> str:
    """As `>>` leaves a file in Windows PowerShell 5.1. On the way it garbles all but ASCII, so no more is believed."""
    start = max(content.index(b"\0") - 1, 0)
    own = content[:start].removesuffix(codecs.BOM_UTF16_LE).decode("utf-8-sig")
    added = content[start:].decode("utf-16-le", errors="replace").replace("\ufeff", "")
    if added.endswith("\n") and all(line.isascii() or line.startswith("#") for line in added.split("\n")):
        return own + added
    raise StormlineError(
        f"{path} is UTF-16 from line {own.count(chr(10)) + 1} on, as `>>` writes it in Windows PowerShell. Delete "
        "those lines and save it as UTF-8. To add stations, use `stormline stations --write`."
    )


def slug(name: str, otherwise: str) -> str:
    """The name as part of a file's name. One too long for that is cut, and ends in a digest of the whole."""
    text = re.sub(r"\W+", "-", name.casefold()).strip("-") or otherwise
    if len(text.encode()) <= _MAX_SLUG_BYTES:
        return text
    return f"{text.encode()[: _MAX_SLUG_BYTES // 2].decode(errors='ignore').rstrip('-')}-{fingerprint(text)[:8]}"


def parse_toml(text: str) -> dict[str, Any]:
    """Raises `tomllib.TOMLDecodeError`, also where the parser itself gives up."""
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise tomllib.TOMLDecodeError("its brackets are nested too deeply") from None
    except tomllib.TOMLDecodeError:
        raise
    except ValueError:
        raise tomllib.TOMLDecodeError("a number in it has too many digits") from None
