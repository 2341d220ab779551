"""Private: pages, charts and workbooks."""

__all__: list[str] = []
