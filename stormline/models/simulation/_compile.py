"""Compiles kernels, and keeps the machine code for the next run where there is somewhere to write it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from stormline.common import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

# numba notices a change only in a kernel's own file, though it compiles in the kernels called from others.
_SOURCES = fingerprint([path.read_bytes() for path in sorted(Path(__file__).parent.glob("_*_kernels.py"))])[:8]


def kernel(function: Function) -> Function:
    """Free of the interpreter's lock, so that threads use every core."""
    function.__qualname__ += f"_{_SOURCES}"  # names the cached file
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True, error_model="numpy"))
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return cast(Function, numba.njit(function, nogil=True, error_model="numpy"))
