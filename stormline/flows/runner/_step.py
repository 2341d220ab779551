"""What a nightly step declares, and what it is given."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

from stormline._fingerprint import digest_of
from stormline._parallel import Mappers
from stormline.config import Project
from stormline.warehouse import Rows, Warehouse

BEGINNING = date(1000, 1, 1)  # not date.min, so that a margin can be taken off

Parts = dict[str, tuple[str, list[str]]]  # the digest of each part's inputs, and its warnings


@dataclass(frozen=True)
class StepContext:
    project: Project
    warehouse: Warehouse
    mappers: Mappers
    basis: str  # a digest of the code and of the settings that bear on results
    outputs: Path  # files written below it are published to the project folder with the warehouse
    since: date = BEGINNING  # the first day to redo
    earlier_parts: Parts = field(default_factory=dict)
    parts: Parts = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def is_due(self, part: str, inputs: object, *, is_missing: bool = False) -> bool:
        """For a step that works piece by piece, as by region or file: whether this piece must be made again."""
        digest, (earlier_digest, warnings) = digest_of(inputs), self.earlier_parts.get(part, ("", []))
        is_due = is_missing or digest != earlier_digest
        self.parts[part] = (digest, [] if is_due else warnings)
        self.warnings.extend(self.parts[part][1])
        return is_due

    def warn(self, text: str, part: str | None = None) -> None:
        """Tell the user of something doubtful. The warning stays open until the step, or its part, runs without it."""
        self.warnings.append(text)
        if part:
            self.parts[part][1].append(text)

    def fail(self, text: str, part: str = "") -> None:
        """Report what failed, keeping the rest. The run exits 1 and the next run tries again."""
        self.failures.append(text)
        self.parts.pop(part, None)


# A table, some of its columns, or a function that looks at anything else. If that gives a date, and the date moves,
# the change counts from the earlier of the two.
Read = str | Rows | Callable[[StepContext], object]


@dataclass(frozen=True)
class Step:
    """A step is skipped while the code, the settings and all that it reads are unchanged."""

    name: str
    run: Callable[[StepContext], None]
    reads: tuple[Read, ...] = ()
    writes: tuple[str | Rows, ...] = ()
    reach: timedelta | None = None  # if set, it can start from a changed day, and `since` lies this far before that
    through: Callable[[StepContext], date] | None = None  # the last day that it uses; later changes wait
    is_essential: bool = False  # if it raises, nothing is published
    is_always_run: bool = False  # for a step that looks after files outside the warehouse
