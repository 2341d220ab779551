"""Private: looks at files that no project describes yet."""

__all__: list[str] = []
