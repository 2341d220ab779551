"""A study on a parameter set's storm levels: each class's figures there, and what the checks say of its chain."""

from collections.abc import Sequence

import numpy as np

from stormline.models.core import (
    AssetClassParameters,
    ChainName,
    FloatArray,
    ParameterSet,
    StormLevels,
    complete_shares,
)
from stormline.studies._study import StudyInputs

_FIGURES = {
    "error_factor": "an error factor of {:.3g} where the log has {:.3g}",
    "daily_variance_to_mean": "a daily variance of {:.3g} times the mean where the log has {:.3g}",
    "big_days_per_year": "{:.2g} very bad days a year where the log has {:.2g}",
    "mean_outage_hours": "a mean outage of {:.3g} h where the log has {:.3g} h",
    "share_over_24_hours": "{:.1%} of outages over 24 h where the log has {:.1%}",
}
_SCALES = np.geomspace(1e-4, 1e4, 321)
_DECISIVE = ("error_factor", "mean_outage_hours")  # the two that a study's results rest on


def level_shares(storms: StormLevels, asset: AssetClassParameters | None, inputs: StudyInputs) -> dict[str, float]:
    """The share of failures in each level but the first.

    A class that feels bad weather less than its region does, as cable does, follows the levels that much less.
    """
    fitted = inputs.parameter_set
    assert fitted
    time = fitted.chain("storm_levels", inputs.value).time_shares
    weights = time * [inputs.value(level.outages_per_hour) for level in storms.levels]
    shares = weights / weights.sum()
    response = asset.storm_response if asset else None
    if asset and fitted.states and (own := asset.failure_shares.get(fitted.states[0].name)):
        normal = fitted.states[0]
        if (excess := normal.time_share.value - normal.failure_share.value) > 0:
            response = max(normal.time_share.value - own.value, 0) / excess
    if response is not None:
        shares = np.maximum(time + response * (shares - time), 0)
    return {
        level.name: float(share)
        for level, share in zip(storms.levels, shares / shares.sum(), strict=True)
        if level is not storms.levels[0]
    }


def level_repair_hours(
    storms: StormLevels, asset: AssetClassParameters | None, shares: dict[str, float] | None, inputs: StudyInputs
) -> dict[str, float]:
    """A class with repair times of its own has the region's, scaled so that its failures last their own mean."""
    assert inputs.parameter_set
    names, hours = [each.name for each in storms.levels], [inputs.value(each.repair_hours) for each in storms.levels]
    if asset and asset.repair:
        time_shares = inputs.parameter_set.chain("storm_levels", inputs.value).time_shares
        weights = time_shares if shares is None else complete_shares(shares, names)
        hours = scaled_repair_hours(hours, np.array([inputs.value(asset.repair.mean_hours)]), weights, inputs)[
            0
        ].tolist()
    return dict(zip(names, hours, strict=True))


def scaled_repair_hours(
    by_weather: Sequence[float], mean_hours: FloatArray, failure_shares: FloatArray, inputs: StudyInputs
) -> FloatArray:
    """A row for each mean: the hours in each weather, scaled so that failures last that long."""
    hours = lasting = np.outer(_SCALES, by_weather)
    if inputs.parameter_set and inputs.chain == "storm_levels":  # a long repair outlasts the level in which it began
        lasting = inputs.parameter_set.chain("storm_levels", inputs.value).outage_hours(hours)
    scales = np.exp(np.interp(np.log(mean_hours), np.log(lasting @ failure_shares), np.log(_SCALES)))
    return np.outer(scales, by_weather)


def check_remarks(fitted: ParameterSet, chain: ChainName) -> tuple[list[str], list[str]]:
    """Notes and warnings on how well the chain reproduces the log."""
    checks = {each.quantity: each for each in fitted.checks if each.chain == chain}
    name = "The weather chain" if chain == "weather" else "The chain of storm levels"
    notes, warnings = [], []
    if (overlaps := checks.get("error_factor")) and chain == "weather":
        ratio = overlaps.observed / overlaps.modelled
        verdict = (
            f"understates overlapping outages {ratio:.2g}-fold" if ratio > 1.05 else "does not understate overlaps"
        )
        figures = _FIGURES["error_factor"].format(overlaps.modelled, overlaps.observed)
        notes.append(
            f"{name} {verdict} in this log: it gives {figures}. "
            'A study that names no weather state can take chain = "storm_levels".'
        )
    if failed := [each for each in checks.values() if not each.is_passed]:
        listing = "; ".join(_FIGURES[each.quantity].format(each.modelled, each.observed) for each in failed)
        if any(each.quantity in _DECISIVE for each in failed):
            warnings.append(
                f"{name} fails its check against the log, so these results may mislead. It gives {listing}."
            )
        else:
            notes.append(f"{name} matches the log's overlaps and mean outage, but gives {listing}.")
    return notes, warnings
