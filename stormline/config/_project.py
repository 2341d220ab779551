"""A project folder and its stormline.toml."""

import tomllib
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from stormline.common import StormlineError, parse_toml, read_typed_text, slug, write_whole
from stormline.config._analysis import StatisticsSettings, WeatherStateSettings
from stormline.config._base import Settings, TimeZoneName, describe_problem
from stormline.config._bases import Basis, ExclusionRequest, check_requests
from stormline.config._check import CheckSettings
from stormline.config._delivery import ExportSettings, NotifySettings
from stormline.config._fetch import FetchSettings
from stormline.config._forecast import ForecastSettings
from stormline.config._report import ReportSettings
from stormline.config._sources import (
    AssetSource,
    CauseSettings,
    CorrectionSource,
    OutageSource,
    PollSource,
    SnapshotSource,
)
from stormline.config._storms import CostSettings, FeederPair, Programme, SnapshotSettings, StormSettings
from stormline.config._units import GenerationSettings, UnitEventSource, UnitSource
from stormline.config._weather import WeatherSource

SETTINGS_FILE = "stormline.toml"
SUITES_FOLDER = "expectations"
CUSTOMERS_FROM_LOG = "log"

_Day = date  # for a setting of that name
Block = TypeVar("Block", bound=Settings)


def _check_customers_served(value: object) -> object:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if value is None or (isinstance(value, str) and value) or (type(value) is int and value > 0):
        return value
    raise ValueError(f'must be a whole number above 0, the path of a table by year, or "{CUSTOMERS_FROM_LOG}"')


class UtilitySettings(Settings):
    name: str
    timezone: TimeZoneName
    customers_served: Annotated[int | str | None, BeforeValidator(_check_customers_served)] = None
    connected_kva: float | None = Field(default=None, gt=0)


class IndexSettings(Settings):
    sustained_minutes: float | None = Field(default=None, ge=0)
    include_planned: bool = True
    include_loss_of_supply: bool = True
    med_multiplier: float = Field(default=2.5, gt=0, le=10)
    cemi_interruptions: int = Field(default=3, ge=1)
    celid_single_hours: float = Field(default=4, gt=0)
    celid_total_hours: float = Field(default=6, gt=0)
    transmission_from_kv: float = Field(default=60, ge=0)
    first_day: date | None = None
    last_day: date | None = None
    max_gap_days: int | None = Field(default=None, ge=1)

    @model_validator(mode="after")
    def _days_in_order(self) -> Self:
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise ValueError("first_day is after last_day")
        return self


class ValidationSettings(Settings):
    max_rejected_share: float = Field(default=0.2, ge=0, le=1)
    max_duration_days: float = Field(default=30, gt=0)


class Exclusion(Settings):
    id: Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
    reason: str = Field(min_length=1)
    local_date: date | None = None  # for a log that uses an id more than once
    author: str | None = None
    date: _Day | None = None
    approved_by: str | None = None


class StudyEntry(Settings):
    file: str
    name: str | None = None


class ScheduleSettings(Settings):
    nightly: str = "0 2 * * *"
    annual: str = "0 6 15 1 *"
    refresh_minutes: float | None = Field(default=None, ge=0.1, le=1440)
    settle_seconds: float = Field(default=2, ge=0, le=3600)
    run_stale_after_hours: float = Field(default=48, gt=0)
    outages_stale_after_days: float | None = Field(default=None, gt=0)
    weather_stale_after_days: float | None = Field(default=None, gt=0)


def _one_or_several(value: object) -> object:
    return [value] if isinstance(value, dict) else value


def _as_blocks(value: object) -> object:
    """Anything else would be quoted in the error, and may be an address."""
    blocks = value if isinstance(value, list | tuple) else [value]
    return [each if isinstance(each, dict | NotifySettings) else {} for each in blocks]


class DaskSettings(Settings):
    address: str | None = None


class ProjectSettings(Settings):
    utility: UtilitySettings
    outages: tuple[OutageSource, ...] = ()
    weather: tuple[WeatherSource, ...] = ()
    snapshots: tuple[SnapshotSource, ...] = ()
    polls: tuple[PollSource, ...] = ()
    snapshot_rules: SnapshotSettings = SnapshotSettings()
    assets: tuple[AssetSource, ...] = ()
    units: tuple[UnitSource, ...] = ()
    unit_events: tuple[UnitEventSource, ...] = ()
    generation: GenerationSettings = GenerationSettings()
    causes: CauseSettings = CauseSettings()
    indices: IndexSettings = IndexSettings()
    validation: ValidationSettings = ValidationSettings()
    exclude: tuple[Exclusion, ...] = ()
    corrections: Annotated[tuple[CorrectionSource, ...], BeforeValidator(_one_or_several)] = ()
    weather_states: WeatherStateSettings = WeatherStateSettings()
    statistics: StatisticsSettings = StatisticsSettings()
    studies: tuple[StudyEntry, ...] = ()
    forecast: Annotated[tuple[ForecastSettings, ...], BeforeValidator(_one_or_several)] = ()
    bases: tuple[Basis, ...] = ()
    exclusion_requests: tuple[ExclusionRequest, ...] = ()
    check: CheckSettings = CheckSettings()
    storms: StormSettings = StormSettings()
    costs: CostSettings | None = None
    programmes: tuple[Programme, ...] = ()
    feeder_pairs: tuple[FeederPair, ...] = ()
    report: ReportSettings = ReportSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    dask: DaskSettings = DaskSettings()
    fetch: FetchSettings | None = None
    notify: Annotated[tuple[NotifySettings, ...], BeforeValidator(_as_blocks)] = ()
    export: ExportSettings | None = None

    def with_fetched(self) -> Self:
        """With a block for each fetched folder. The user's own come first, and so can say how one is read."""
        if self.fetch is None:
            return self
        logs = [OutageSource(files=f"{each.folder}/part-*.parquet") for each in self.fetch.database]
        stations = [WeatherSource(files=f"{each.folder}/*", regions=each.regions) for each in self.fetch.weather]
        forecasts = [
            ForecastSettings(folder=each.folder, region=each.region)
            for each in self.fetch.forecast
            if each.folder not in [block.folder for block in self.forecast]
        ]
        added: dict[str, list[Any]] = {"outages": logs, "weather": stations, "forecast": forecasts}
        return self.model_copy(update={name: (*getattr(self, name), *more) for name, more in added.items() if more})

    def only(self, blocks: Collection[str]) -> Self:
        """A copy with these blocks and the zone. Reading anything else is an AttributeError."""
        copy = _keeping(self, {*blocks, "utility"})
        if "utility" not in blocks:
            vars(copy)["utility"] = _keeping(self.utility, {"timezone"})
        return copy

    @model_validator(mode="after")
    def _bases_differ(self) -> Self:
        if len({slug(each.name, "") for each in self.bases}) < len(self.bases):
            raise ValueError("two [[bases]] have the same name")
        check_requests(self.exclusion_requests, self.bases)
        return self

    @model_validator(mode="after")
    def _addresses_differ(self) -> Self:
        if len({each.url_variable for each in self.notify}) < len(self.notify):
            raise ValueError("two [[notify]] have the same url_variable. List all of its events in one")
        return self


def _keeping(block: Block, names: set[str]) -> Block:
    copy = block.model_copy()
    for name in vars(block).keys() - names:
        del vars(copy)[name]
    return copy


@dataclass(frozen=True)
class Project:
    folder: Path
    settings: ProjectSettings

    @property
    def warehouse_path(self) -> Path:
        return warehouse_path(self.folder)

    @property
    def reports_folder(self) -> Path:
        return self.folder / "reports"


def warehouse_path(folder: Path) -> Path:
    return folder / "warehouse.duckdb"


def load_project(folder: Path | str) -> Project:
    folder = Path(folder).expanduser().resolve()
    path = folder / SETTINGS_FILE
    if not folder.is_dir():
        raise StormlineError(f"{folder} is not a folder. Give the folder that holds {SETTINGS_FILE} with --project.")
    if not path.is_file():
        raise StormlineError(
            f"{folder} has no {SETTINGS_FILE}. Put your outage logs and station files there and run `stormline init`, "
            "name another folder with --project, or try `stormline demo`."
        )
    try:
        return Project(folder, ProjectSettings.model_validate(_read_toml(path)).with_fetched())
    except ValidationError as error:
        problems = "\n".join(f"  {describe_problem(problem, ProjectSettings)}" for problem in error.errors())
        raise StormlineError(f"{path} needs correcting:\n{problems}") from None


def add_settings(folder: Path, blocks: str) -> None:
    """Append to the settings, which become UTF-8 and keep their line ends, unless the result would not load."""
    path = (folder / SETTINGS_FILE).resolve()
    own = read_typed_text(path)
    line_end = "\r\n" if "\r\n" in own else "\n"
    text = own + ("" if own.endswith("\n") else line_end) + f"{blocks}\n".replace("\n", line_end)
    try:
        ProjectSettings.model_validate(parse_toml(text))
    except (tomllib.TOMLDecodeError, ValidationError):
        raise StormlineError(f"{path} is unchanged, as these settings clash with its own. Add them by hand.") from None
    write_whole(path, text.encode())


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return parse_toml(read_typed_text(path))
    except tomllib.TOMLDecodeError as error:
        raise StormlineError(
            f'{path} is not valid TOML: {error}. Text needs "quotes", and paths need forward slashes.'
        ) from None
