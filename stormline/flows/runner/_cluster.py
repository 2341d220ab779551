"""Hands independent work to a Dask cluster. Workers only compute; this process alone writes."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Any

from stormline.common import Item, Result, StormlineError
from stormline.flows.runner._code_digest import code_digest

_WAIT_SECONDS = 60
_WATCH_SECONDS = 5
_OTHER_CODE = (
    "A Dask worker has other code than this run. Install the same Stormline and libraries there, and restart it."
)


class ClusterExecutor:
    """Connects on first use, so that a night with nothing to compute does not need the cluster."""

    def __init__(self, address: str, stack: ExitStack) -> None:
        self._address, self._stack = address, stack
        self._client: Any = None

    def __call__(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        if not (items := list(items)):
            return []
        client = self._client = self._client or self._connect()
        from distributed import wait

        # Each item travels inside a closure, or Dask would look into it for keys and collections of its own.
        futures = [client.submit(_bound(function, item), pure=False) for item in items]
        while True:  # the scheduler gives a lost worker's items to the others, but would wait for ever if none is left
            try:
                with client.as_current():
                    wait(futures, timeout=_WATCH_SECONDS)
                return list(client.gather(futures))
            except TimeoutError:
                if all(future.done() for future in futures):
                    return list(client.gather(futures))
                self._require_workers(client)

    def _connect(self) -> Any:
        try:
            from prefect_dask import DaskTaskRunner
        except ImportError:
            raise StormlineError(
                'address under [dask] needs the dask extra. Install Stormline with ".[dask]", or remove the setting.'
            ) from None
        try:
            client = self._stack.enter_context(DaskTaskRunner(address=self._address)).client
        except (OSError, ValueError) as error:
            raise StormlineError(
                f"The Dask scheduler at {self._address} does not answer. Start it, or remove address under [dask]."
            ) from error
        self._require_workers(client)
        try:  # a worker of a release without a digest cannot even load the question
            is_same = set(client.run(_worker_digest).values()) == {code_digest()}
        except (ImportError, AttributeError):
            is_same = False
        if not is_same:
            raise StormlineError(_OTHER_CODE)
        return client

    def _require_workers(self, client: Any) -> None:
        try:
            client.wait_for_workers(1, timeout=_WAIT_SECONDS)
        except TimeoutError as error:
            raise StormlineError(f"The Dask cluster at {self._address} has no workers. Start one.") from error


def _bound(function: Callable[[Item], Result], item: Item) -> Callable[[], Result]:
    wanted = code_digest()

    def stormline_work() -> Result:
        if code_digest() != wanted:  # a worker may join at any time
            raise StormlineError(_OTHER_CODE)
        return function(item)

    return stormline_work


def _worker_digest() -> str:
    return code_digest()
