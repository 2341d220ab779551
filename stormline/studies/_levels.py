"""A study on a parameter set's storm levels: each class's figures there, and what the checks say of its chain."""

import numpy as np

from stormline.models.core import AssetClassParameters, ChainName, ParameterSet, StormLevels
from stormline.studies._study import StudyInputs

_FIGURES = {
    "error_factor": "an error factor of {:.3g} where the log has {:.3g}",
    "daily_variance_to_mean": "a daily variance of {:.3g} times the mean where the log has {:.3g}",
    "big_days_per_year": "{:.2g} very bad days a year where the log has {:.2g}",
    "mean_outage_hours": "a mean outage of {:.3g} h where the log has {:.3g} h",
    "share_over_24_hours": "{:.1%} of outages over 24 h where the log has {:.1%}",
}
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
    if asset and fitted.states and (own := asset.failure_shares.get(fitted.states[0].name)):
        normal = fitted.states[0]
        if (excess := normal.time_share.value - normal.failure_share.value) > 0:
            response = max(normal.time_share.value - own.value, 0) / excess
            shares = np.maximum(time + response * (shares - time), 0)
    return {
        level.name: float(share)
        for level, share in zip(storms.levels, shares / shares.sum(), strict=True)
        if level is not storms.levels[0]
    }


def level_repair_hours(
    storms: StormLevels, asset: AssetClassParameters | None, inputs: StudyInputs
) -> dict[str, float]:
    """A class with repair times of its own keeps their ratio to the region's."""
    fitted = inputs.parameter_set
    assert fitted
    factor = asset.repair.mean_hours.value / fitted.repair.mean_hours.value if asset and asset.repair else 1.0
    return {level.name: factor * inputs.value(level.repair_hours) for level in storms.levels}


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
