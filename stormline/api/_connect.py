"""Opens a warehouse for the user's own queries."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


def connect(project: str | Path = ".") -> "DuckDBPyConnection":
    """Open a project's warehouse read-only, given its folder or the file.

    ``connect().sql("FROM annual_reliability")`` has ``.df()`` for pandas and ``.pl()`` for polars. The connection
    keeps its snapshot while runs publish; call again for the newest.
    """
    from stormline.warehouse import connect_read_only

    path = Path(project).expanduser()
    return connect_read_only(path if path.is_file() else path / "warehouse.duckdb")
