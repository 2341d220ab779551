"""Prints each public name of whichever Stormline is first on the path, one a line. It must work on every release."""

import dataclasses
import inspect
from importlib import import_module
from importlib.util import find_spec
from typing import Literal, get_args, get_origin

import typer
from pydantic import BaseModel


def parameters(name, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}({each.name})"
        if each.kind == each.POSITIONAL_OR_KEYWORD:
            yield f"{name}({each.name}) at {position}"
        if each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"needs {name}({each.name})"


def python_names():
    for package in map(import_module, ("stormline", "stormline.flows", "stormline.models")):
        for short in package.__all__:
            yield (name := f"{package.__name__}.{short}")
            value = getattr(package, short)
            if not callable(value) or (inspect.isclass(value) and issubclass(value, Exception)):
                continue
            yield from parameters(name, getattr(value, "fn", value))
            if dataclasses.is_dataclass(value):
                yield from (f"{name}.{each.name}" for each in dataclasses.fields(value))
            for member, each in vars(value).items() if inspect.isclass(value) else ():
                if not member.startswith("_"):
                    yield f"{name}.{member}"
                    if inspect.isroutine(getattr(each, "__func__", each)) and callable(getattr(value, member)):
                        yield from parameters(f"{name}.{member}", getattr(value, member))


def commands():
    for name, command in typer.main.get_command(import_module("stormline.cli._app").app).commands.items():
        yield f"stormline {name}"
        yield from (f"stormline {name} {flag}" for each in command.params for flag in each.opts)


def settings(prefix, annotation):
    if get_origin(annotation) is Literal:
        yield from (f"{prefix} = {each}" for each in get_args(annotation))
    elif inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield (key := f"{prefix}.{field.alias or name}")
            if field.is_required():
                yield f"needs {key}"
            yield from settings(key, field.annotation)
    else:
        for inner in get_args(annotation):
            yield from settings(prefix, inner)


def all_names():
    yield from python_names()
    yield from commands()
    yield from settings("setting", import_module("stormline.config._project").ProjectSettings)
    studies = "stormline.studies" if find_spec("stormline.studies") else "stormline.transforms.studies"
    for kind, model in import_module(f"{studies}._kinds").KINDS.items():
        yield f"study {kind}"
        yield from settings(f"study {kind}", model)
    for relation in import_module("stormline.warehouse._dictionary").relations().values():
        if relation.schema == "main":
            yield from (f"column {relation.name}.{column.name}" for column in relation.columns)


if __name__ == "__main__":
    print("\n".join(all_names()))
