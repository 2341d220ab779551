"""Prefect flows and their steps."""

__all__: list[str] = []
