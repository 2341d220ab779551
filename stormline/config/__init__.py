"""Private: the settings in stormline.toml."""

__all__: list[str] = []
