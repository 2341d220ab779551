"""The two studies that every parameter set feeds, so that a project has model results before it has a network."""

import calendar
from pathlib import Path
from typing import Any, NamedTuple

from stormline.models.core import ParameterSet
from stormline.studies._file import StudyFile, parse_study

_LINE = {"line": {"failures_per_year": 1.0}}
_STORM_HOURS = range(12, 18)


class ReferenceStudy(NamedTuple):
    name: str
    description: str
    file: StudyFile


def reference_studies(fitted: ParameterSet) -> list[ReferenceStudy]:
    def study(kind: str, description: str, **settings: Any) -> ReferenceStudy:
        written = {"kind": kind, "parameters": fitted.parameter_set_id, "classes": _LINE, **settings}
        return ReferenceStudy(
            f"reference {kind} ({fitted.region})", description, StudyFile(Path(), written, parse_study(written))
        )

    found = [
        study(
            "markov",
            "Two lines in parallel, each assumed to fail once a year, under the fitted "
            + ("storm levels." if fitted.storm_levels else "weather."),
            cut_sets=[["L1", "L2"]],
            components={"L1": "line", "L2": "line"},
        )
    ]
    bad = fitted.conditions[1:]
    if bad and fitted.conditions[0].failure_share.value > 0:  # otherwise there is no severity
        condition = max(bad, key=lambda each: (each.has_enough_spells, each.failure_share.value)).name
        shares = [share.value for share in fitted.monthly_failure_shares]
        month = shares.index(max(shares)) + 1 if shares else 1
        when = f"in {calendar.month_name[month]}" if shares else "(failures are assumed to be even over the months)"
        found.append(
            study(
                "pram",
                f"A line assumed to fail once a year, on a day with {len(_STORM_HOURS)} hours of {condition} {when}. "
                "They are of average strength, so this is no forecast of a storm.",
                components={"line": "line"},
                weather={} if shares else {"monthly_failure_shares": [1 / 12] * 12},
                forecast={"month": month, "hours": [{"hour": hour, "condition": condition} for hour in _STORM_HOURS]},
            )
        )
    return found
