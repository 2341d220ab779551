"""Lets a package offer its names without loading them, so that a command imports only the libraries that it uses."""

import ast
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from inspect import getsource
from typing import Any


def lazy_getattr(package: str) -> Callable[[str], Any]:
    """A ``__getattr__`` for the names that the package imports under ``if TYPE_CHECKING``, which is their one list."""

    @cache
    def homes() -> dict[str, str]:
        tree = ast.parse(getsource(sys.modules[package]))
        lines = [line for block in tree.body if isinstance(block, ast.If) for line in block.body]
        return {
            name.name: str(line.module) for line in lines if isinstance(line, ast.ImportFrom) for name in line.names
        }

    def load(name: str) -> Any:
        if name.startswith("_") or name not in homes():
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        value = getattr(import_module(homes()[name]), name)
        setattr(sys.modules[package], name, value)
        return value

    return load
