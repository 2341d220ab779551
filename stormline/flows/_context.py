"""What a nightly step is given."""

from dataclasses import dataclass, field
from pathlib import Path

from stormline._parallel import Mappers
from stormline.config._project import Project
from stormline.flows._read_ahead import ReadAhead
from stormline.warehouse._database import Warehouse


@dataclass(frozen=True)
class StepContext:
    project: Project
    warehouse: Warehouse
    mappers: Mappers = field(default_factory=Mappers)
    basis: str = ""  # a digest of the release and the settings that bear on results
    outputs: Path | None = None  # files written below it are published to the project folder with the warehouse
    read_ahead: ReadAhead = field(default_factory=ReadAhead)
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def warn(self, text: str) -> None:
        """Tell the user of something doubtful. The warning stays open until the step runs without it."""
        self.warnings.append(text)

    def fail(self, text: str) -> None:
        """Report a part that failed, keeping what the step did. The run exits 1 and the next run tries again."""
        self.failures.append(text)
