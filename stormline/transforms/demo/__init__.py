"""Private: a simulated utility with known true parameters."""

__all__: list[str] = []
