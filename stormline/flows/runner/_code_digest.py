"""Identifies the code that computes results, so that no upgrade depends on someone raising a version number."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

from stormline.common import fingerprint

_PACKAGE = Path(__file__).parents[2]
_SUFFIXES = {".py", ".sql", ".toml", ".csv", ".json", ".html", ".css"}
# A new release of one of these can move a figure.
_READING_LIBRARIES = ("charset-normalizer", "fastexcel", "numpy", "polars", "tzdata")
_LIBRARIES = (*_READING_LIBRARIES, "duckdb", "numba", "scipy", "statsmodels")
# All that decides what is stored of an input file.
_READING_CODE = (
    *("common/", "config/", "expectations/_", "intake/_", "readers/", "transforms/validation/", "zones/"),
    *("flows/steps/support/_loading.py", "flows/steps/support/_suites.py", "warehouse/_batches.py"),
    *("warehouse/_files.py", "warehouse/sql/records/flag_long_open.sql"),
)
_OTHER_READERS = ("readers/forecasts/", "readers/networks/")


@cache
def code_digest() -> str:
    """Changes with any file of the installed package, and with the libraries that read and compute."""
    return fingerprint(_file_digests(), [version(name) for name in _LIBRARIES])


@cache
def reading_code_digest() -> str:
    own = {
        name: digest
        for name, digest in _file_digests().items()
        if name.startswith(_READING_CODE) and not name.startswith(_OTHER_READERS)
    }
    return fingerprint(own, [version(name) for name in _READING_LIBRARIES])


@cache
def _file_digests() -> dict[str, str]:
    return {
        path.relative_to(_PACKAGE).as_posix(): hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
        for path in _PACKAGE.rglob("*")
        if path.suffix in _SUFFIXES and not path.name.startswith(".")
    }
