"""Private: the report's sections. Each takes a ReportYear and returns a Section."""

__all__: list[str] = []
