"""A project's settings as rows."""

import json
from collections.abc import Iterator

import polars as pl
from pydantic import BaseModel

from stormline.config import Project

_NO_BEARING_ON_RESULTS = ("schedule", "dask", "report", "forecast", "fetch", "notify", "export")


def settings_table(project: Project) -> pl.DataFrame:
    rows = [row for row in _flatten("", project.settings, False) if not row[0].startswith(_NO_BEARING_ON_RESULTS)]
    return pl.DataFrame(rows, {"setting": pl.String, "value": pl.String, "is_default": pl.Boolean}, orient="row")


def _flatten(prefix: str, block: BaseModel, is_default: bool) -> Iterator[tuple[str, str | None, bool]]:
    plain = block.model_dump(mode="json")
    for name, value in block:
        is_unset = is_default or name not in block.model_fields_set
        if isinstance(value, BaseModel):
            yield from _flatten(f"{prefix}{name}.", value, is_unset)
        elif isinstance(value, tuple) and value and isinstance(value[0], BaseModel):
            for number, each in enumerate(value, start=1):
                yield from _flatten(f"{prefix}{name}[{number}].", each, is_unset)
        else:
            yield f"{prefix}{name}", None if value is None else json.dumps(plain[name], ensure_ascii=False), is_unset
