"""How independent pieces of work are handed out, without saying where they run."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Mapper(Protocol):
    """Applies a function to each item and keeps the order. Both must be picklable, as they may go to a cluster."""

    def __call__(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]: ...


def map_here(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """The default: one after another in this process."""
    return [function(item) for item in items]
