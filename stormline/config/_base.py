"""What every table of settings has in common."""

import difflib
from collections.abc import Iterable, Iterator
from typing import Annotated, Any, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict
from pydantic_core import ErrorDetails

from stormline.zones import zone_rules


class Settings(BaseModel):
    """A misspelt setting is an error, because ignoring it would silently change a result."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def check_timezone(name: str) -> str:
    try:
        zone_rules(name)
    except KeyError:
        raise ValueError(f'"{name}" is not a time zone. Use an IANA name such as "America/Vancouver"') from None
    return name


TimeZoneName = Annotated[str, AfterValidator(check_timezone)]


def settings_at(model: type[BaseModel], location: Iterable[str]) -> list[str]:
    """The names allowed in the block at ``location``, to suggest in place of an unknown one."""
    for part in location:
        if part in model.model_fields:
            model = next(_models_in(model.model_fields[part].annotation), model)
    return list(model.model_fields)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _models_in(inner)


def describe_problem(problem: ErrorDetails, model: type[BaseModel]) -> str:
    location = problem["loc"]
    name = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
    if problem["type"] == "missing":
        return f"{name} is missing. Add it."
    if problem["type"] == "extra_forbidden":
        known = settings_at(model, map(str, location[:-1]))
        close = difflib.get_close_matches(str(location[-1]), known, n=1)
        return f"{name} is not a setting. " + (f"Did you mean {close[0]}?" if close else f"Use: {', '.join(known)}.")
    if problem["type"] == "tuple_type" and len(location) == 1:
        return f"{name} must be written with double brackets: [[{name}]]."
    message = problem["msg"].removeprefix("Value error, ").rstrip(".")
    if not name:
        return f"{message}."
    return f"{name}: {message}." if isinstance(problem["input"], dict) else f"{name} = {problem['input']!r}: {message}."
