"""Stormline: reliability records and weather-aware models for electric utilities.

A name is public only if a package lists it in ``__all__``. Whatever else a package offers is for the others.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from stormline._errors import StormlineError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

__version__ = "0.2.0"
__all__ = ["StormlineError", "__version__", "connect"]


def connect(project: str | Path = ".") -> "DuckDBPyConnection":
    """Open a project's warehouse read-only, given its folder or the file.

    ``connect().sql("FROM annual_reliability")`` has ``.df()`` for pandas and ``.pl()`` for polars. The connection
    keeps its snapshot while runs publish; call again for the newest.
    """
    from stormline.warehouse import connect_read_only

    path = Path(project).expanduser()
    return connect_read_only(path if path.is_file() else path / "warehouse.duckdb")
