"""Private: files to clean frames, and frames to facts."""

__all__: list[str] = []
