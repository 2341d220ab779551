"""Runs study texts beside the examples, and a parameter set written for the tests."""

import tomllib

from stormline.models import ParameterSet
from stormline.studies._file import StudyFile, parse_study
from stormline.studies._runner import run_study
from stormline.studies._study import StudyInputs
from tests.models.systems import EXAMPLES

# Draw k scales the bad-weather shares by the k-th of these, whose 5th and 95th percentiles are 0.82 and 1.18.
SCALES = [0.8 + step / 50 for step in range(21)]


def example(name, *swaps, first="", last=""):
    """An example's text, with each (old, new) swapped, and settings added above and below."""
    text = (EXAMPLES / f"{name}.toml").read_text(encoding="utf-8")
    for old, new in swaps:
        assert old in text
        text = text.replace(old, new)
    return f"{first}\n{text}\n{last}"


def results(text, folder=EXAMPLES, **inputs):
    written = tomllib.loads(text)
    file = StudyFile(folder, written, parse_study(written))
    return run_study(file, StudyInputs(folder, **inputs)).document(file.study.kind)


def named(rows):
    return {row["name"]: row for row in rows}


def estimate(value, scales=(1,) * 21):
    return {"value": value, "unit": "", "sample_size": 100, "draws": [value * scale for scale in scales]}


def repair(hours):
    return {
        "mean_hours": estimate(hours),
        "distribution": "lognormal",
        "shape": 0.5,
        "scale_hours": hours,
        "quantiles_hours": [hours],
    }


def _effect(name, time_share, failure_share, hours):
    return {
        "name": name,
        "time_share": estimate(time_share),
        "mean_spell_hours": estimate(2),
        "failure_share": estimate(failure_share, SCALES),
        "outages_per_year": estimate(100 * failure_share / time_share),
        "rate_ratio": None,
        "repair": repair(hours) if hours else None,
        "has_enough_spells": True,
    }


def published_set(**changes):
    """The weather of markov.toml as its states, and that of fopra.toml's lines as its conditions."""
    chain, history = (tomllib.loads(example(name))["weather"] for name in ("markov", "fopra"))
    fields = {
        "parameter_set_id": "abc123",
        "region": "Coast",
        "outages_per_year": estimate(100),
        "repair": repair(5),
        "states": [
            _effect("normal", 0.9899, 0.5, 7.5),
            _effect("adverse", 0.01, 0.4, 10),
            _effect("extreme", 0.0001, 0.1, None),
        ],
        "transitions_per_hour": [[estimate(rate) for rate in row] for row in chain["transitions_per_hour"]],
        "conditions": [
            _effect("normal", 300 / 314, 0.3, 7.5),
            _effect("B1", 10 / 314, 0.4, 15),
            _effect("B2", 4 / 314, 0.3, 15),
        ],
        "monthly_failure_shares": [estimate(share) for share in history["monthly_failure_shares"]],
    }
    return ParameterSet.model_validate(fields | changes)
