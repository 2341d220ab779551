"""The registry of an outage's fields, from outage_fields.toml."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files


@dataclass(frozen=True)
class OutageField:
    name: str  # as under `columns` in the settings
    column: str = ""
    type: str = ""  # DuckDB's
    description: str = ""
    read_as: str = ""
    headers: Sequence[str] = ()
    scales: Mapping[str, float] = field(default_factory=dict)


_ENTRIES = tomllib.loads(files("stormline.config").joinpath("outage_fields.toml").read_text(encoding="utf-8"))
OUTAGE_FIELDS = {name: OutageField(name, **entry) for name, entry in _ENTRIES.items()}
STORED_FIELDS = {each.column: each for each in OUTAGE_FIELDS.values() if each.column}
