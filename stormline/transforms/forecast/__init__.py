"""Private: from a weather forecast to expected outages and repair plans."""

__all__: list[str] = []
