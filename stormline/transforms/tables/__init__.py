"""Private: any table file as trimmed text, and text as numbers and times."""

__all__: list[str] = []
