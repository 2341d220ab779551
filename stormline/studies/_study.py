"""What all study files have in common, and what a study is given when it runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeVar, cast

import polars as pl
from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from stormline.common import Executor, StormlineError, map_on_all_cores
from stormline.config import Settings
from stormline.models.core import ChainName, Estimate, ParameterSet
from stormline.studies._log_source import LogSource
from stormline.studies._results import StudyResult

Content = TypeVar("Content")


def _check_number(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    if isinstance(value, int | float) and value and not 1e-15 <= abs(value) <= 1e12:
        raise ValueError("must be a number of a size between 1e-15 and 1e12")
    return value


Number = Annotated[float, BeforeValidator(_check_number)]
Amount = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Names = Annotated[tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]


class StudySettings(Settings):
    model_config = ConfigDict(coerce_numbers_to_str=True)  # components and nodes are often numbered


class SweptSetting(StudySettings):
    parameter: str = Field(min_length=1)
    values: tuple[bool | int | float | str, ...] = Field(min_length=1, max_length=1000)


class Sweep(SweptSetting):
    quantities: Names = ()
    by: SweptSetting | None = None

    @property
    def by_parameter(self) -> str | None:
        return self.by.parameter if self.by else None

    @property
    def settings(self) -> list[SweptSetting]:
        return [self, self.by] if self.by else [self]

    @model_validator(mode="after")
    def _is_usable(self) -> "Sweep":
        if self.by and self.by.parameter == self.parameter:
            raise ValueError("by must name another setting than parameter does")
        if self.by and len(self.values) * len(self.by.values) > 1000:
            raise ValueError("a sweep has at most 1,000 pairs of values")
        return self


@dataclass(frozen=True)
class StudyInputs:
    folder: Path = Path()  # paths in the study start here
    parameter_set: ParameterSet | None = None
    executor: Executor = map_on_all_cores
    observed_weather: Callable[[str], Sequence[str]] | None = None  # a region's state in each known hour
    warehouse_table: Callable[[str], pl.DataFrame] | None = None  # by its name
    read_log: Callable[[], LogSource] | None = None  # for network = "log"
    chain: ChainName = "weather"  # which of the parameter set's chains the study is on
    draw: int | None = None  # of the parameter set, in place of its estimates
    central: StudyResult | None = None  # during a draw, the result at the estimates
    _read: dict[object, Any] = field(default_factory=dict)

    def value(self, estimate: Estimate) -> float:
        return estimate.value if self.draw is None or self.draw >= len(estimate.draws) else estimate.draws[self.draw]

    def log_source(self) -> LogSource:
        if self.read_log is None:
            raise StormlineError('network = "log" needs a project. Run the study in one, or name it with --project.')
        return self.once(self.read_log)

    def path(self, written: str) -> Path:
        return self.folder / Path(written.replace("\\", "/")).expanduser()

    def once(self, read: Callable[..., Content], *arguments: object) -> Content:
        """``read(*arguments)``, kept for the other draws and the other points of a sweep."""
        if (read, arguments) not in self._read:
            self._read[read, arguments] = read(*arguments)
        return cast(Content, self._read[read, arguments])


class Study(StudySettings):
    """A kind of study is a subclass with its own settings and `evaluate`, listed in KINDS.

    Sweeps, intervals, printing and storage then come with it.
    """

    headline: ClassVar[tuple[str, ...]]  # the quantities of the system that a sweep shows, where it has them

    kind: str
    parameters: str | None = None
    region: str | None = None
    draws: int = Field(default=200, ge=0)
    sweep: Sweep | None = None

    @model_validator(mode="before")
    @classmethod
    def _lift_parameters(cls, given: dict[str, Any]) -> dict[str, Any]:
        """A parameter set stands in for the weather, so it may be named under [weather] too."""
        if not isinstance(given.get("weather"), dict):
            return given
        weather = dict(given["weather"])
        lifted = {key: weather.pop(key) for key in ("parameters", "region") if key in weather and key not in given}
        return given | lifted | {"weather": weather}

    @model_validator(mode="after")
    def _region_needs_parameters(self) -> "Study":
        if self.region is not None and self.parameters is None:
            raise ValueError('region chooses a parameter set, so it needs parameters = "latest"')
        return self

    def evaluate(self, inputs: StudyInputs) -> StudyResult:
        raise NotImplementedError
