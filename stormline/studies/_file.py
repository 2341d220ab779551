"""Reads a study file, and says what is wrong with one."""

import difflib
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from stormline.common import StormlineError, parse_toml, read_typed_text
from stormline.config import settings_at
from stormline.readers.networks import is_opendss, model_files, network_files
from stormline.studies._adequacy_units import WAREHOUSE
from stormline.studies._dependent import DEPENDENT_TABLE
from stormline.studies._kinds import KINDS
from stormline.studies._record import RECORD_TABLE
from stormline.studies._study import Study, StudyInputs
from stormline.studies._system import SystemStudy

_STEP = re.compile(r"\[(\d+)\]|([^.\[\]]+)")
_PLAIN_WORDS = {
    "tuple_type": "must be a list in [brackets]",
    "dict_type": "must be a table",
    "model_type": "must be a table",
}


@dataclass(frozen=True)
class StudyFile:
    folder: Path
    written: dict[str, Any]
    study: Study

    def with_setting(self, parameter: str, value: object) -> Study:
        """The study with one setting changed. ``parameter`` reads like weather.transitions_per_hour[1][2]."""
        return self.with_settings({parameter: value})

    def with_settings(self, values: dict[str, object]) -> Study:
        changed = deepcopy(self.written)
        for parameter, value in values.items():
            self._set(changed, parameter, value)
        return parse_study(changed)

    @staticmethod
    def _set(changed: dict[str, Any], parameter: str, value: object) -> None:
        steps = [int(place) - 1 if place else key for place, key in _STEP.findall(parameter)]
        if not steps or steps[0] in ("kind", "sweep", "parameters", "region"):
            raise StormlineError("A sweep cannot change that. Write a study for each value.")
        within: Any = changed
        for number, step in enumerate(steps, 1):
            is_in_list = isinstance(within, list) and isinstance(step, int) and 0 <= step < len(within)
            if not is_in_list and not (isinstance(within, dict) and isinstance(step, str)):
                raise StormlineError("The study has no such setting. Name it with dots, and count in lists from [1].")
            if number == 2 and steps[0] == "classes" and step not in within:  # a new class would change nothing
                raise StormlineError(f"The study has no such setting, as it has no [classes.{step}].")
            if number == len(steps):
                within[step] = value
            else:
                within = within[step] if is_in_list else within.setdefault(step, {})

    @property
    def is_on_log(self) -> bool:
        return isinstance(self.study, SystemStudy) and self.study.is_on_log

    @property
    def has_own_feeders(self) -> bool:
        """Whether it has a radial network, which a study of the log keeps for the circuits that it covers."""
        study = self.study
        is_radial = getattr(study, "switching_hours", None) is not None
        return isinstance(study, SystemStudy) and study.network is not None and is_radial and not study.is_on_log

    @property
    def uses_fitted_units(self) -> bool:
        return WAREHOUSE in _texts(self.written) or self.written.get("failure_shares") == "fitted"

    @property
    def record_tables(self) -> list[str]:
        """The tables drawn from the log that its results may rest on."""
        is_fitted = any(each.failures_per_year == "fitted" for each in getattr(self.study, "dependent_outages", ()))
        is_compared = self.study.kind == "feeder" or "record" in self.written
        return ([DEPENDENT_TABLE] if is_fitted else []) + ([RECORD_TABLE] if is_compared else [])

    def input_files(self) -> list[Path]:
        """The files that the study names, so that a change in any is noticed."""
        found = []
        for text in _texts(self.written):
            with suppress(OSError, ValueError, RuntimeError):  # most texts are no paths
                path = StudyInputs(self.folder).path(text)
                found += network_files(path) if path.is_dir() else ([path] if path.is_file() else [])
                found += model_files(path)[1:] if is_opendss(path) and path.is_file() else []
        return found


def read_study(path: Path) -> StudyFile:
    if not path.is_file():
        raise StormlineError(f"There is no study file {path}. Check the path; examples/ has a study of each kind.")
    text = read_typed_text(path)
    with prefixed(path.name):
        try:
            written = parse_toml(re.sub(r"\r\n?", "\n", text))
        except tomllib.TOMLDecodeError as error:
            raise StormlineError(f'is not valid TOML: {error}. Quote text, and write paths with "/".') from None
        return StudyFile(path.parent, written, parse_study(written))


def parse_study(written: dict[str, Any]) -> Study:
    kind = written.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        fault = "is missing" if kind is None else f"= {kind!r} is unknown"
        raise StormlineError(f'kind {fault}. Begin the file with one of: {", ".join(KINDS)}, as in kind = "markov".')
    try:
        return KINDS[kind].model_validate(written)
    except ValidationError as error:
        problems: dict[str, str] = {}
        for problem in error.errors():  # a setting with two forms fails once for each
            problems.setdefault(_name(problem, written), _explain(problem, kind))
        inner = [name for name in problems if not any(other.startswith((f"{name}.", f"{name}[")) for other in problems)]
        raise StormlineError("\n  ".join(f"{name}{problems[name]}".lstrip(": ") for name in inner)) from None


@contextmanager
def prefixed(place: str) -> Iterator[None]:
    try:
        yield
    except StormlineError as error:
        raise StormlineError(f"{place}: {error}") from None


def _name(problem: ErrorDetails, within: Any) -> str:
    name = ""
    for part in problem["loc"]:
        if isinstance(within, list) and isinstance(part, int):
            name, within = f"{name}[{part + 1}]", within[part]
        elif isinstance(within, dict) and part in within:
            name, within = f"{name}.{part}", within[part]
    return (f"{name}.{problem['loc'][-1]}" if problem["type"] == "missing" else name).lstrip(".")


def _explain(problem: ErrorDetails, kind: str) -> str:
    if problem["type"] == "missing":
        return " is missing. Add it."
    if problem["type"] == "extra_forbidden":
        *above, key = map(str, problem["loc"])
        known = settings_at(KINDS[kind], above)
        if others := [name for name, model in KINDS.items() if key in settings_at(model, above)]:
            hint = f"It belongs to the kind {' or '.join(others)}."
        elif close := difflib.get_close_matches(key, known, n=1):
            hint = f"Did you mean {close[0]}?"
        else:
            hint = f"Use: {', '.join(known)}. A setting belongs to the last [heading] above it."
        return f" is not a setting of a {kind} study. {hint}"
    message = _PLAIN_WORDS.get(problem["type"]) or problem["msg"].removeprefix("Value error, ").rstrip(".")
    return f": {message}." if isinstance(problem["input"], dict) else f" = {problem['input']!r}: {message}."


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict):
        for each in value.values():
            yield from _texts(each)
