"""Private: outage log reading."""

__all__: list[str] = []
