"""Private: generating units, from their lists and event logs to their statistics."""

__all__: list[str] = []
