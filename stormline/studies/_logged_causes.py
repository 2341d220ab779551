"""Ways of failing whose times up and down are drawn from the log's, in a simulation."""

from dataclasses import replace

from stormline.common import StormlineError
from stormline.models.core import CauseParameters, listed, unknown_name
from stormline.readers.tables import key
from stormline.studies._classes import (
    CauseSettings,
    ClassFigures,
    ClassSettings,
    DistributionSettings,
    SimulatedClassSettings,
    class_figures,
    fitted_class,
)
from stormline.studies._study import StudyInputs

_NO_WEATHER = (
    "They already hold the weather, so it is not simulated again, and components fail independently: "
    "overlaps in storms are understated."
)


def takes_logged_times(settings: ClassSettings) -> bool:
    if isinstance(settings, SimulatedClassSettings) and settings.causes == "fitted":
        return True
    up = settings.up_distribution if isinstance(settings, CauseSettings) else None
    return up is not None and up.family in ("fitted", "empirical") and not up.values_hours


def logged_modes(
    name: str, cause: str | None, settings: CauseSettings, weathers: list[str], inputs: StudyInputs
) -> list[ClassFigures]:
    """One for each cause of the log with causes = "fitted", and otherwise that of ``cause`` or of all together."""
    if (fitted := inputs.parameter_set) is None:
        raise StormlineError('Times from the log need parameters = "latest".')
    if settings.failure_shares is not None or settings.bad_share is not None:
        raise StormlineError("Times up from the log already hold the weather. Remove the shares by weather.")
    asset = fitted_class(name, settings, fitted)
    if asset and not asset.causes and fitted.causes:
        raise StormlineError("This class has too few outages in the log to draw times from. Give a distribution.")
    causes = asset.causes if asset else fitted.causes
    if not causes:
        raise StormlineError("The parameter set has no times by cause: the log is too short, or the set too old.")
    is_every = getattr(settings, "causes", None) == "fitted"
    chosen = [each for each in causes if (each != "all" if is_every else key(each) == key(cause or "all"))]
    if not chosen:
        raise unknown_name(str(cause), "a cause in the log", causes)
    whole = class_figures(name, settings.model_copy(update={"weather_dependent": False}), weathers, inputs)
    has_own_rate = not is_every and (settings.failures_per_year, settings.failures_per_km_year) != (None, None)
    source = "the log" if asset else "the whole log"
    note = f"Class {name}: times up and down are drawn as in {source}, for {listed(chosen)}. {_NO_WEATHER}"
    if few := [each for each in chosen if not causes[each].up_times]:
        note += f" Times up are exponential for {listed(few)}, as too few were seen on any one asset."
    modes = []
    for each in chosen:
        share = 1.0 if has_own_rate else inputs.value(causes[each].failure_share)
        own = causes[each] if causes[each].repair else causes[each].model_copy(update={"repair": causes["all"].repair})
        mode = _mode(whole, share, own, settings, inputs)
        modes.append(replace(mode, name=name if each == "all" else f"{name}.causes.{each}", note=note))
    return modes


def _mode(
    whole: ClassFigures, share: float, cause: CauseParameters, settings: CauseSettings, inputs: StudyInputs
) -> ClassFigures:
    up = DistributionSettings(family="empirical", values_hours=cause.up_times) if cause.up_times else None
    per_year, per_km = (rate and rate * share for rate in (whole.failures_per_year, whole.failures_per_km_year))
    mode = replace(
        whole,
        settings=settings.model_copy(update={"up_distribution": up}),
        failures_per_year=per_year,
        failures_per_km_year=per_km,
    )
    if cause.repair is None or settings.given_repair_hours() is not None:
        return mode
    hours, weathers = inputs.value(cause.repair.mean_hours), whole.fitted_repairs
    shape = settings.repair_distribution or DistributionSettings(family="empirical")
    return replace(
        mode,
        settings=mode.settings.model_copy(update={"repair_distribution": shape}),
        repair_hours=(hours,) * len(weathers),
        mean_repair_hours=hours,
        fitted_repairs=dict.fromkeys(weathers, cause.repair),
    )
