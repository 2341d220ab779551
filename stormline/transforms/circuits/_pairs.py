"""How often two circuits have an outage at once: counted in the log, and by the chain of storm levels."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from stormline.models.core import HOURS_PER_YEAR, FloatArray, ParameterSet, generator, ratio
from stormline.transforms.weather_states import SYSTEM

_MISFIT, _FEW_OVERLAPS = 3, 3
_POWERS = np.linspace(1, 3, 801)


class Overlaps(NamedTuple):
    number: float  # of pairs of an outage on each circuit that are out at once
    hours: float  # in which each has one or more
    mean_hours: float | None = None  # of such a pair


def counted_overlaps(one: FloatArray, other: FloatArray) -> Overlaps:
    """Each has a row of start and end, in hours, for each outage."""
    times = np.unique(np.concatenate([one, other]))
    is_out = [
        np.subtract(*(np.searchsorted(each, times[:-1], "right") for each in np.sort(own, axis=0).T)) > 0
        for own in (one, other)
    ]
    starts, ends = np.sort(other, axis=0).T
    numbers = np.searchsorted(starts, one[:, 1]) - np.searchsorted(ends, one[:, 0], "right")
    return Overlaps(float(numbers.sum()), float(np.diff(times) @ np.all(is_out, axis=0)))


def expected_overlaps(rates_per_year: FloatArray, outage_hours: FloatArray, fitted: ParameterSet | None) -> Overlaps:
    """In a year, for two circuits that each follow the set's storm levels. Without a set, they are independent."""
    mean_out = rates_per_year * outage_hours / HOURS_PER_YEAR
    number = float(rates_per_year.prod() * outage_hours.sum()) / HOURS_PER_YEAR
    shares, factors = np.ones(1), np.ones(1)  # of the time, and on the number out
    if fitted and fitted.storm_levels:
        chain, levels = fitted.chain("storm_levels"), fitted.storm_levels.levels
        shares, moves = chain.time_shares, generator(chain.rates_per_hour)
        rates, hours = np.array([(each.outages_per_hour.value, each.repair_hours.value) for each in levels]).T
        # The first two factorial moments of the number out, by level, in a queue with a crew for every outage.
        first = np.linalg.solve((np.diag(1 / hours) - moves).T, shares * rates)
        second = np.linalg.solve((np.diag(2 / hours) - moves).T, 2 * first * rates)
        number *= float(first @ rates / (first.sum() * (shares @ rates)))
        # The number also varies within a level, so the levels are spread until they give that second moment.
        tried = (first / shares / first.sum()) ** _POWERS[:, None]
        tried /= (tried @ shares)[:, None]
        factors = tried[np.abs(tried**2 @ shares - second.sum() / first.sum() ** 2).argmin()]
    both_out = float(shares @ np.prod(-np.expm1(-np.outer(factors, mean_out)), axis=1))
    return Overlaps(
        number, HOURS_PER_YEAR * both_out, ratio(HOURS_PER_YEAR * mean_out.prod() * (shares @ factors**2), number)
    )


def pair_row(
    pair: pl.DataFrame, outages: pl.DataFrame, days: pl.Series, sets: Mapping[str, ParameterSet]
) -> dict[str, Any]:
    """The figures of feeder_pairs, from two rows of store.circuits and their outages."""
    first_day, last_day = pair.select(pl.max("first_day"), pl.min("last_day")).row(0)
    if not (years := days.filter(days.is_between(first_day, last_day)).len() / 365.25):
        return {"note": "The two are never in the log at the same time."}
    outages = outages.filter(pl.col("local_date").is_between(first_day, last_day))
    forced, of_any_cause = (
        counted_overlaps(*(rows.filter(circuit=name)["start", "end"].to_numpy() for name in pair["feeder"]))
        for rows in (outages.filter("is_own_failure"), outages)
    )
    figures = pair["failures_per_year"].to_numpy(), pair["outage_hours"].to_numpy()
    fitted = shared_storms(pair["region"].to_list(), sets)
    expected, alone = expected_overlaps(*figures, fitted), expected_overlaps(*figures, None)
    row = {
        "independent_overlaps_per_year": alone.number,
        "independent_hours_per_year": alone.hours,
        "years": years,
        "observed_overlaps": int(forced.number),
        "observed_overlaps_per_year": forced.number / years,
        "observed_hours_per_year": forced.hours / years,
        "observed_overlaps_of_any_cause": int(of_any_cause.number),
    }
    if fitted is None:
        return row | {"note": "The log has too few outages to show how they bunch in storms."}
    notes = ["One of them has left the log."] if pair["has_left"].any() else []
    if forced.number > _MISFIT * expected.number * years + _FEW_OVERLAPS:
        notes.append("The log has far more overlaps than shared storms explain. Look for a shared route or source.")
    elif expected.number * years > _MISFIT * forced.number + _FEW_OVERLAPS:
        notes.append("The log has far fewer overlaps than the model. They may not share their storms.")
    return row | {
        "overlaps_per_year": expected.number,
        "overlap_hours": expected.mean_hours,
        "hours_per_year": expected.hours,
        "parameter_set_id": fitted.parameter_set_id,
        "note": " ".join(notes) or None,
    }


def shared_storms(regions: Sequence[str], sets: Mapping[str, ParameterSet]) -> ParameterSet | None:
    """The set of their one region, or else the whole system's, if it has storm levels."""
    names = [*(regions[:1] if len(set(regions)) == 1 else ()), SYSTEM]
    return next((sets[name] for name in names if name in sets and sets[name].storm_levels), None)
