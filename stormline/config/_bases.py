"""Settings for reporting on a regulator's own basis."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from itertools import combinations
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, PositiveInt, model_validator

from stormline.common import name_key
from stormline.config._base import Settings

BASIS_INDICES = tuple(
    f"{name}{end}" for end in ("", "_excl_med") for name in ("saidi_minutes", "saifi", "caidi_minutes")
)


def is_target_met(figure: str, value: float | None, target: float | None, *, is_part: bool) -> bool | None:
    """None where the missing days of a part period could still turn it."""
    if value is None or target is None:
        return None
    slack = 1e-12 * target  # rounding must not fail a figure that equals its target
    is_met = value >= target - slack if figure.startswith("restored") else value <= target + slack
    return None if is_part and (is_met or figure.startswith(("restored", "caidi"))) else is_met


class DeclaredDays(Settings):
    first_day: date
    last_day: date | None = None
    regions: tuple[str, ...] | None = None

    @model_validator(mode="after")
    def _days_in_order(self) -> Self:
        if self.last_day and self.first_day > self.last_day:
            raise ValueError("first_day is after last_day")
        return self


class ExclusionRequest(DeclaredDays):
    """[[exclusion_requests]]"""

    basis: str | None = None  # left out, the rules of [indices]
    status: Literal["asked", "granted", "refused"] = "asked"
    name: str | None = None
    reference: str | None = None
    asked_on: date | None = None
    decided_on: date | None = None
    text: str = ""

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.decided_on and self.status == "asked":
            raise ValueError('decided_on needs status = "granted" or "refused"')
        if self.asked_on and self.decided_on and self.decided_on < self.asked_on:
            raise ValueError("decided_on is before asked_on")
        return self

    def overlaps(self, other: Self) -> bool:
        mine, theirs = ({*map(name_key, each.regions or ())} for each in (self, other))
        return (
            name_key(self.basis or "") == name_key(other.basis or "")
            and max(self.first_day, other.first_day) <= min(each.last_day or each.first_day for each in (self, other))
            and bool(not mine or not theirs or mine & theirs)
        )


def check_requests(requests: Sequence[ExclusionRequest], bases: Sequence["Basis"]) -> None:
    names = {name_key(each.name) for each in bases}
    for each in requests:
        if each.basis is not None and name_key(each.basis) not in names:
            raise ValueError(
                f'the exclusion request of {each.first_day} names "{each.basis}", which is not in [[bases]]. For a '
                "company's request, add a block with that name and company"
            )
    for first, second in combinations(requests, 2):
        if first.overlaps(second):
            raise ValueError(f"the exclusion requests of {first.first_day} and {second.first_day} cover the same day")


def _day_or_span(value: object) -> object:
    return value if isinstance(value, dict) else {"first_day": value}


def _one_or_several(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _count_or_share(value: object) -> object:
    if isinstance(value, float | str) and re.fullmatch(r"\d+(\.0)?", str(value)):
        value = int(float(value))
    found = re.fullmatch(r"\s*(\d*\.?\d+)\s*%\s*", value) if isinstance(value, str) else None
    if (isinstance(value, int) and value >= 0) or (found and 0 < float(found[1]) <= 100):
        return value
    raise ValueError('must be a count such as 10, or a share such as "5%"')


class Basis(Settings):
    name: str = Field(pattern=r"\w")
    year_starts: str = "01-01"
    rolling_months: Literal[1, 3, 6] | None = None  # twelve months, this often
    sustained_minutes: float = Field(default=5, ge=0)
    sustained_inclusive: bool = False
    include_planned: bool = True
    include_loss_of_supply: bool = True
    regions: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    company: Annotated[tuple[str, ...], BeforeValidator(_one_or_several), Field(min_length=1)] | None = None
    major_events: Literal["beta", "threshold", "share", "declared", "none"] = "beta"
    med_multiplier: float = Field(default=2.5, gt=0, le=10)
    threshold_minutes: PositiveFloat | dict[int, PositiveFloat] | None = None
    event_share: float = Field(default=0.1, gt=0, le=1)
    event_area: Literal["system", "region"] = "system"
    declared_days: tuple[Annotated[DeclaredDays, BeforeValidator(_day_or_span)], ...] = ()
    only_granted: bool = False  # an event is left out only if its request under [[exclusion_requests]] was granted
    restored_within_hours: tuple[PositiveFloat, ...] = ()
    cemi: tuple[PositiveInt, ...] = ()
    worst_feeders: Annotated[int | str, BeforeValidator(_count_or_share)] = 10
    feeder_index: Literal["saidi", "saifi", "both"] = "saidi"
    feeder_multiple: PositiveFloat | None = None  # of the basis's own index, above which a feeder is listed too
    feeder_least_customers: PositiveInt = 1
    feeder_years_in_a_row: PositiveInt = 1
    targets: dict[str, float] = Field(default_factory=dict)

    @property
    def figures(self) -> list[str]:
        restored = [f"restored_within_{hours:g}_hours" for hours in self.restored_within_hours]
        return [*BASIS_INDICES, *restored, *(f"cemi_{level}" for level in self.cemi)]

    @property
    def worst_feeder_percent(self) -> float | None:
        return float(self.worst_feeders.strip(" %")) if isinstance(self.worst_feeders, str) else None

    def with_regions(self, spelling: Callable[[str], str]) -> Self:
        """With each region spelt as the warehouse has it."""

        def spelt(block: "Basis | DeclaredDays") -> dict[str, object]:
            return {"regions": block.regions and tuple(dict.fromkeys(map(spelling, block.regions)))}

        days = tuple(each.model_copy(update=spelt(each)) for each in self.declared_days)
        return self.model_copy(update=spelt(self) | {"declared_days": days})

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not re.fullmatch(r"(0[1-9]|1[0-2])-(0[1-9]|1\d|2[0-8])", self.year_starts):
            raise ValueError('write year_starts as month and day, such as "07-01", with a day up to 28')
        if (self.major_events == "threshold") != (self.threshold_minutes is not None):
            raise ValueError('major_events = "threshold" and threshold_minutes go together')
        for rule, own in (("share", {"event_share", "event_area"}), ("beta", {"med_multiplier"})):
            if self.major_events != rule and (given := own & self.model_fields_set):
                raise ValueError(f'{min(given)} needs major_events = "{rule}"')
        if self.declared_days and "major_events" not in self.model_fields_set:
            raise ValueError('declared_days needs major_events: "declared" for them alone, or a rule that they add to')
        if self.only_granted and (self.declared_days or self.major_events == "none"):
            raise ValueError('only_granted goes with neither declared_days nor major_events = "none"')
        if self.company and self.regions:
            raise ValueError("give company or regions, not both")
        for name, target in self.targets.items():
            if name not in self.figures:
                raise ValueError(f'"{name}" cannot have a target. Use one of: {", ".join(self.figures)}')
            if name not in BASIS_INDICES and not 0 <= target <= 1:
                raise ValueError(f"the target of {name} is a share, from 0 to 1")
        return self
