"""Private: the only code that touches DuckDB."""

__all__: list[str] = []
