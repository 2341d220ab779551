"""Private: frames of records in, frames of statistics out."""

__all__: list[str] = []
