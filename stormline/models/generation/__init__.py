"""Generating units: capacity outage tables, adequacy, operating reserve and outage statistics."""

__all__: list[str] = []
