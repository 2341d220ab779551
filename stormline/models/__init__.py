"""Pure numerics. Reads no files."""

__all__: list[str] = []
