"""Private: study files and network folders in, tables of results out."""

__all__: list[str] = []
