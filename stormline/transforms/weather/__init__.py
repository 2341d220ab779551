"""Private: station file reading."""

__all__: list[str] = []
