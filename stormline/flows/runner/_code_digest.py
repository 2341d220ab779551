"""Identifies the code that computes results, so that no upgrade depends on someone raising a version number."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

from stormline.common import fingerprint

_PACKAGE = Path(__file__).parents[2]
_SUFFIXES = {".py", ".sql", ".toml", ".csv", ".html", ".css"}
# A new release of one of these can move a figure.
_LIBRARIES = ("charset-normalizer", "duckdb", "fastexcel", "numba", "numpy", "polars", "scipy", "statsmodels", "tzdata")


@cache
def code_digest() -> str:
    """Changes with any file of the installed package, and with the libraries that read and compute."""
    files = {
        path.relative_to(_PACKAGE).as_posix(): hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
        for path in _PACKAGE.rglob("*")
        if path.suffix in _SUFFIXES and not path.name.startswith(".")
    }
    return fingerprint(files, [version(name) for name in _LIBRARIES])
