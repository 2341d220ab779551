"""A finding's words and its identifier, which are made last from its code and values."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from stormline.common import counted
from stormline.readers import flag_summary


@dataclass(frozen=True)
class FindingKind:
    kind: str
    seen: str
    assumed: str
    setting: str
    affects: str = ""
    identity: str = ""
    is_tied_to_size: bool = True


@cache
def finding_kinds() -> dict[str, FindingKind]:
    text = files("stormline.transforms.findings").joinpath("kinds.toml").read_text(encoding="utf-8")
    return {code: FindingKind(**entry) for code, entry in tomllib.loads(text).items()}


def in_words(template: str, values: dict[str, Any], row_count: int | None, *, is_for_identity: bool = False) -> str:
    words = values | {f"{noun}s": counted(row_count or 0, noun) for noun in ("row", "outage", "case")}
    if "flags" in values:
        words["flags"] = flag_summary(values["flags"], is_for_identity=is_for_identity)
    if "regions" in values:
        words["regions"] = ", ".join(values["regions"][:5])
    if "figure" in values:
        words["figure"] = values["figure"].replace("_", " ")
    if "log" in values:
        log = f'The log "{values["log"]}"' if values["log"] else "The log"
        words["whose"] = f"The region {values['region']}" if values.get("region") else log
    return template.format(**words)
