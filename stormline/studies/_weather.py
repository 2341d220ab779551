"""A study's weather: written in its file, or taken from a parameter set."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Self

from pydantic import Field, model_validator

from stormline.common import StormlineError
from stormline.models.core import ParameterSet, WeatherChain
from stormline.models.fopra import WeatherHistory
from stormline.studies._study import Names, Number, Positive, StudyInputs, StudySettings

_NOT_BOTH = "The weather comes from the parameter set, so remove {} under [weather], or remove parameters."


class ChainSettings(StudySettings):
    """[weather] of a network study."""

    states: Names = ()
    transitions_per_hour: tuple[tuple[Number, ...], ...] = ()
    mean_hours: dict[str, Positive] = Field(default_factory=dict)
    adverse_substates: int = Field(default=1, ge=1, le=100)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.mean_hours and (self.states or self.transitions_per_hour):
            raise ValueError("give states with transitions_per_hour, or mean_hours, not both")
        if self.transitions_per_hour and not self.states:
            raise ValueError("transitions_per_hour needs states, with normal weather first")
        if "normal" in self.states[1:]:
            raise ValueError("normal must be the first of the states")
        if (self.mean_hours or self.adverse_substates > 1) and {*self.mean_hours, "extreme"} != {
            "normal",
            "adverse",
            "extreme",
        }:
            raise ValueError("mean_hours takes normal, adverse and, if wanted, extreme. Other weather needs states")
        return self

    def chain(self, inputs: StudyInputs) -> WeatherChain:
        if fitted := inputs.parameter_set:
            if self.model_fields_set:
                raise StormlineError(_NOT_BOTH.format(" and ".join(sorted(self.model_fields_set))))
            if inputs.chain == "weather":
                require_weather(fitted)
            return fitted.chain(inputs.chain, inputs.value)
        if hours := self.mean_hours:
            return WeatherChain.from_spells(
                hours["normal"], hours["adverse"], hours.get("extreme"), self.adverse_substates
            )
        return WeatherChain(self.states, self.transitions_per_hour or ((0.0,),)) if self.states else WeatherChain()


class HistorySettings(StudySettings):
    """[weather] of a forecast study."""

    mean_hours: dict[str, Positive] = Field(default_factory=dict)
    time_shares: dict[str, Number] = Field(default_factory=dict)
    monthly_failure_shares: tuple[Number, ...] = ()
    monthly_repair_factors: tuple[Positive, ...] = ()

    def history(self, inputs: StudyInputs) -> WeatherHistory:
        return replace(self._shares(inputs), monthly_repair_factors=self.monthly_repair_factors)

    def _shares(self, inputs: StudyInputs) -> WeatherHistory:
        fitted, given = inputs.parameter_set, self.mean_hours or self.time_shares
        if fitted:
            require_weather(fitted)
        months: Sequence[float] = self.monthly_failure_shares
        if fitted and not months:
            months = [inputs.value(share) for share in fitted.monthly_failure_shares]
        if not months:
            cause = "The parameter set lacks some months of the year. " if fitted else ""
            raise StormlineError(f"{cause}Give monthly_failure_shares under [weather]: 12 numbers that add up to 1.")
        if fitted:
            if given:
                raise StormlineError(_NOT_BOTH.format("mean_hours" if self.mean_hours else "time_shares"))
            shares = {each.name: inputs.value(each.time_share) for each in fitted.conditions}
            total = sum(shares.values())  # draws are stored rounded
            return WeatherHistory({name: share / total for name, share in shares.items()}, months)
        if "normal" not in given or (self.mean_hours and self.time_shares):
            raise StormlineError(
                "Under [weather], give either mean_hours or time_shares, for normal weather and for each bad "
                'condition. Or set parameters = "latest".'
            )
        ordered = {"normal": given["normal"]} | given
        return WeatherHistory.from_spells(ordered, months) if self.mean_hours else WeatherHistory(ordered, months)


def require_weather(fitted: ParameterSet) -> None:
    if not fitted.states:
        raise StormlineError(
            f'This study needs weather states, and the parameter set of "{fitted.region}" cannot give them. '
            + " ".join(fitted.notes)
        )


def over_substates(values: Mapping[str, float], states: Sequence[str], *, is_split: bool = False) -> dict[str, float]:
    """What is said of adverse weather holds for each of adverse_1, adverse_2 and so on, or is split among them."""
    substates = [state for state in states if state.startswith("adverse_") and state not in values]
    spread = dict(values)
    if substates and "adverse" in spread and "adverse" not in states:
        spread |= dict.fromkeys(substates, spread.pop("adverse") / (len(substates) if is_split else 1))
    return spread
