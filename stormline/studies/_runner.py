"""Runs a study of any kind, with its sweep and with intervals from a parameter set's draws."""

from array import array
from collections import defaultdict
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from stormline.common import StormlineError, read_typed_text
from stormline.models.core import ParameterSet, unknown_name
from stormline.studies._file import StudyFile, prefixed
from stormline.studies._results import Row, StudyResult, quantities
from stormline.studies._study import Study, StudyInputs, Sweep

_FEWEST_DRAWS = 20  # for a 5th and a 95th percentile
_MIN_USABLE_SHARE = 0.9
_LARGE_NETWORK_COMPONENTS, _LARGE_NETWORK_DRAWS = 2000, 40  # each draw is a whole analysis


def run_study(file: StudyFile, inputs: StudyInputs) -> StudyResult:
    result = _evaluate(file.study, inputs)
    if file.study.sweep:
        result.tables = {"sweep": _sweep(file, file.study.sweep, inputs, result)} | result.tables
    if inputs.parameter_set:
        result.credit(inputs.parameter_set)
    result.notes, result.warnings = list(dict.fromkeys(result.notes)), list(dict.fromkeys(result.warnings))
    return result


def read_parameter_file(path: Path) -> ParameterSet:
    if not path.is_file():
        raise StormlineError(f"There is no parameter file {path}. Paths start at the study file's folder.")
    try:
        return ParameterSet.model_validate_json(read_typed_text(path))
    except ValidationError as error:
        first = error.errors()[0]
        raise StormlineError(
            f"{path.name} is not a parameter set ({'.'.join(map(str, first['loc']))} {first['msg']}). "
            "Export it again with `stormline parameters`."
        ) from None


def _evaluate(study: Study, inputs: StudyInputs) -> StudyResult:
    result = study.evaluate(inputs)
    if inputs.parameter_set and study.draws:
        count = min(study.draws, len(inputs.parameter_set.outages_per_year.draws))
        is_large = len(result.tables.get("components", ())) > _LARGE_NETWORK_COMPONENTS
        if is_large and count > _LARGE_NETWORK_DRAWS and "draws" not in study.model_fields_set:
            result.notes.append(
                f"A network this large gets {_LARGE_NETWORK_DRAWS} draws, whose intervals are rough and a little "
                f"narrow. For better ones, set draws = {count}."
            )
            count = _LARGE_NETWORK_DRAWS
        if count < _FEWEST_DRAWS:
            result.notes.append(f"There are no intervals: they need {_FEWEST_DRAWS} draws or more, not {count}.")
        else:
            _add_intervals(result, study, inputs, count)
    return result


def _add_intervals(result: StudyResult, study: Study, inputs: StudyInputs, count: int) -> None:
    """A figure that no draw moves, because it rests on the study's own numbers alone, gets no interval."""
    samples: dict[tuple[object, ...], dict[str, array[float]]] = defaultdict(lambda: defaultdict(lambda: array("d")))
    faults = []
    for draw in range(count):
        try:
            drawn = study.evaluate(replace(inputs, draw=draw, central=result))
        except StormlineError as error:  # a resample can lack a rare state altogether
            faults.append(str(error))
            continue
        for section, rows in drawn.sections.items():
            for row in rows:
                own = samples[section, row.get("name"), row.get("weather")]
                for quantity, value in row.items():
                    if isinstance(value, float):
                        own[quantity].append(value)
    if len(faults) > (1 - _MIN_USABLE_SHARE) * count:
        result.warnings.append(f"There are no intervals, as {len(faults)} of {count} draws are unusable: {faults[0]}")
        return
    by_size = defaultdict(list)  # one call for each figure's percentiles would take seconds on a large network
    for section, rows in result.sections.items():
        for row in rows:
            for quantity, _ in quantities(row):
                if quantity.endswith("standard_error"):
                    continue
                values = np.array(samples[section, row.get("name"), row.get("weather")][quantity])
                values = values[np.isfinite(values)]
                if len(values) >= _MIN_USABLE_SHARE * count and np.ptp(values) > 1e-9 * abs(values).max():
                    intervals = row.setdefault("intervals", {})
                    intervals[quantity] = None  # holds its place in the row's order
                    by_size[len(values)].append((intervals, quantity, values))
    for figures in by_size.values():
        ends = np.percentile([values for _, _, values in figures], [5, 95], axis=1).T.tolist()
        for (intervals, quantity, _), pair in zip(figures, ends, strict=True):
            intervals[quantity] = pair
    result.notes.append(
        f"Intervals are 90 %, over {count - len(faults)} draws of the parameter set. They leave out any uncertainty in "
        "the study's own numbers."
    )


def _sweep(file: StudyFile, sweep: Sweep, inputs: StudyInputs, base: StudyResult) -> list[Row]:
    known = dict(quantities(base.system))
    for quantity in sweep.quantities:
        if quantity not in known:
            raise unknown_name(quantity, "a quantity of this study's system, so the sweep cannot show it", known)
    shown = sweep.quantities or [each for each in file.study.headline if known.get(each) is not None]
    rows = []
    parameters = [each.parameter for each in sweep.settings]
    for backwards in product(*(each.values for each in reversed(sweep.settings))):
        values = backwards[::-1]
        labels = [str(value).lower() if isinstance(value, bool) else str(value) for value in values]
        place = "Sweep at " + " and ".join(map("{} = {}".format, parameters, labels))
        with prefixed(place):
            point = _evaluate(file.with_settings(dict(zip(parameters, values, strict=True))), inputs)
        base.warnings += [f"{place}: {warning}" for warning in point.warnings if warning not in base.warnings]
        row: Row = {"name": ", ".join(labels), **dict(zip(("value", "by_value"), values, strict=False))}
        row |= {quantity: point.system.get(quantity) for quantity in shown}
        if intervals := {name: ends for name, ends in point.system.get("intervals", {}).items() if name in shown}:
            row["intervals"] = intervals
        rows.append(row)
    base.notes.append(f"The sweep varies {' and '.join(parameters)}. The other tables are for the study as written.")
    return rows
