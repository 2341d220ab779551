"""What a nightly step declares, and what it is given."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta

from stormline.common import Executors, digest_of, is_transient
from stormline.config import Project
from stormline.flows.runner._attempts import describe
from stormline.flows.runner._outputs import Output, Outputs
from stormline.flows.runner._table_digests import BEGINNING
from stormline.warehouse import Rows, Warehouse, must_end_run

Parts = dict[str, tuple[str, list[str]]]  # the digest of each part's inputs, and its warnings


@dataclass(frozen=True)
class StepContext:
    project: Project
    warehouse: Warehouse
    executors: Executors
    basis: str  # a digest of the code and of the zone, on which every result rests
    outputs: Outputs
    is_published: bool = True  # a warehouse in memory is not
    step: str = ""
    since: date = BEGINNING  # the first day to redo
    earlier_parts: Parts = field(default_factory=dict)
    parts: Parts = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    # A step may name the first day that it wrote of a large table, and the earlier ones are then not compared.
    first_days_written: dict[str, date] = field(default_factory=dict)

    def is_stale(self, part: str, inputs: object, *, is_missing: bool = False) -> bool:
        """For a step that works in parts, as by region or file: whether this part must be made again."""
        digest, (earlier_digest, warnings) = digest_of(inputs), self.earlier_parts.get(part, ("", []))
        is_stale = is_missing or digest != earlier_digest
        self.parts[part] = (digest, [] if is_stale else warnings)
        self.warnings.extend(self.parts[part][1])
        return is_stale

    def warn(self, text: str, part: str | None = None) -> None:
        """Warn the user. The warning stays open until the step, or its part, runs without it."""
        self.warnings.append(text)
        if part:
            self.parts[part][1].append(text)

    def fail(self, text: str, part: str = "") -> None:
        """Report what failed, keeping the rest. The run exits 1 and the next run tries again."""
        self.failures.append(text)
        self.parts.pop(part, None)

    def refresh(self, output: Output) -> bool:
        """Bring a page or chart up to date. Returns whether that went well; a failure does not stop the step."""
        try:
            self.warnings.extend(self.outputs.refresh(self.step, output))
        except Exception as error:
            if must_end_run(error) or is_transient(error):
                raise
            self.fail(f"{output.stem} could not be written: {describe(error)}")
            return False
        return True

    def retire(self, stem: str, why: str) -> None:
        """For an output that is no longer made. It may have been sent to someone, so it is marked and not deleted."""
        self.outputs.mark(self.step, stem, why)
        name = f"{stem}.svg" if (self.project.folder / f"{stem}.svg").exists() else f"{stem}.html"
        self.warn(f"{name} is out of date: {why} Move or delete it, with any workbook.")


# A table, some of its columns, or a function that looks at anything else. If that gives a date, and the date moves,
# the change counts from the earlier of the two.
Read = str | Rows | Callable[[StepContext], object]


@dataclass(frozen=True)
class Step:
    """A step is skipped while the code and all that it reads are unchanged."""

    name: str
    run: Callable[[StepContext], None]
    reads: tuple[Read, ...] = ()
    writes: tuple[str | Rows, ...] = ()
    settings: tuple[str, ...] = ()  # the blocks that it reads. It is given no other, but for the zone
    fed_by: tuple[str, ...] = ()  # for Prefect's graph: the steps whose work reaches it by a function or a page
    lookback: timedelta | None = None  # if set, it can start from a changed day, and `since` lies this far before that
    cutoff: Callable[[StepContext], date] | None = None  # the last day that it uses; later changes wait
    is_essential: bool = False  # if it raises, nothing is published
    is_always_run: bool = False  # for a step that looks after files outside the warehouse. It has all settings
