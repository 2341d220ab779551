"""Stormline: reliability records and weather-aware models for electric utilities.

A name is public only if a package lists it in ``__all__``. Whatever else a package offers is for the others.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from stormline._door import load_on_use
from stormline._errors import StormlineError, StormlineWarning

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from stormline.api import fit_durations, read_outages, read_weather, reliability, run_study
else:
    __getattr__ = load_on_use(__name__)

__version__ = "0.2.0"
__all__ = [
    "StormlineError",
    "StormlineWarning",
    "__version__",
    "connect",
    "fit_durations",
    "read_outages",
    "read_weather",
    "reliability",
    "run_study",
]


def connect(project: str | Path = ".") -> "DuckDBPyConnection":
    """Open a project's warehouse read-only, given its folder or the file.

    ``connect().sql("FROM annual_reliability")`` has ``.df()`` for pandas and ``.pl()`` for polars. The connection
    keeps its snapshot while runs publish; call again for the newest.
    """
    from stormline.warehouse import connect_read_only

    path = Path(project).expanduser()
    return connect_read_only(path if path.is_file() else path / "warehouse.duckdb")
