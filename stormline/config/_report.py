"""Settings for reports, and for the documents that are filed."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeFloat, model_validator

from stormline.common import name_key
from stormline.config._base import Settings
from stormline.config._bases import BASIS_INDICES
from stormline.config._sources import keys_among

REGULATORS_COPY, FULL_REPORT = "regulator", "full"
SectionName = Literal[
    # Of any period.
    "summary", "indices", "trend", "outlook", "major-events", "causes", "largest-outages", "regions", "substations",
    "circuits", "corrections", "filing", "findings", "rules",
    # Of a calendar year.
    "companies", "days", "map", "storms", "weather-states", "equipment", "energy", "costs", "eia-861", "bases",
    "transmission", "lines", "generation", "quality", "lognormal",
    # Of the latest year.
    "line-record", "line-weather", "weather-or-us", "durations", "weather", "calendar", "equipment-record",
    "generation-record", "circuits-ahead", "models", "warnings",
]  # fmt: skip


class Units(Settings):
    wind: Literal["m/s", "km/h", "mph", "knots"] = "m/s"
    temperature: Literal["C", "F", "°C", "°F"] = "C"
    precipitation: Literal["mm", "inches"] = "mm"


class DocumentSection(Settings):
    name: SectionName | None = None
    title: str | None = None
    text: str | dict[int, str] = ""  # or one for each year

    def text_of(self, year: int) -> str:
        return self.text if isinstance(self.text, str) else self.text.get(year, "")

    @model_validator(mode="after")
    def _has_content(self) -> Self:
        if not self.name and not (self.title and self.text):
            raise ValueError("a section needs a name or, if it is all your own, a title and text")
        return self


def _named(value: object) -> object:
    return {"name": value} if isinstance(value, str) else value


class Document(Settings):
    """[[report.documents]]"""

    name: str = Field(pattern=r"\w")
    title: str | None = None
    basis: str | None = None
    sections: tuple[Annotated[DocumentSection, BeforeValidator(_named)], ...] = ()  # left out, the regulator's copy's
    messages: bool = False  # whether it keeps the warnings and notes that are meant for whoever prepares it
    template: str | None = None

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        names = [each.name for each in self.sections if each.name]
        if twice := next((each for each in names if names.count(each) > 1), None):
            raise ValueError(f'the section "{twice}" is listed twice')
        if name_key(self.name) == FULL_REPORT:
            raise ValueError(f'"{FULL_REPORT}" is the whole report. Name the document something else')
        return self


class ReportSettings(Settings):
    peers: str | None = None
    targets: Annotated[dict[str, NonNegativeFloat], keys_among(BASIS_INDICES, "a target can be set for")] = Field(
        default_factory=dict
    )
    actions: str | None = None  # a sheet of what was done on each circuit
    units: Units = Units()
    currency: str = Field(default="", max_length=8)
    template: str | None = None
    documents: tuple[Document, ...] = ()

    @model_validator(mode="after")
    def _documents_differ(self) -> Self:
        if len({name_key(each.name) for each in self.documents}) < len(self.documents):
            raise ValueError("two [[report.documents]] have the same name")
        return self
