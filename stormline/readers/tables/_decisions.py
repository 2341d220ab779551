"""What a reader decided that a file left open, such as the order of its dates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Decision:
    label: str  # the choice, as it is shown
    why: str = ""
    proven: str | None = None  # the value of its setting, if the choice holds for the rest of the file too

    def __str__(self) -> str:
        return f"{self.label} ({self.why})" if self.why else self.label


def agreed(parts: Sequence[Mapping[str, str]]) -> dict[str, str]:
    """The proven settings of a file's parts, less any on which two differ."""
    merged = {name: value for part in parts for name, value in part.items()}
    return {name: value for name, value in merged.items() if all(part.get(name, value) == value for part in parts)}
