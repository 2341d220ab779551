"""An executor on loky's processes, for work that holds Python's lock and so gains nothing from threads."""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from importlib import import_module
from typing import Any, Self

import psutil
from joblib.externals.loky import ProcessPoolExecutor

from stormline.common import Item, Result


class ProcessExecutor:
    """The caller works too, so nothing waits for a process to start.

    Whatever a process does not deliver, for any reason, is done by the caller, so errors are raised there too.
    """

    def __init__(self, count: int, modules: Sequence[str] = ()) -> None:
        """Each process joins in once it has imported ``modules``."""
        self._pool = ProcessPoolExecutor(count, initializer=_start, initargs=(os.getpid(), modules))
        self._dispatchers = ThreadPoolExecutor(count)  # work waits here, where the caller can still take it back
        self.started = [self._dispatchers.submit(self._send, pickle.dumps((abs, 0))) for _ in range(count)]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(kill_workers=True)
        self._dispatchers.shutdown(cancel_futures=True)

    def __call__(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """Processes start on the first item while the others are still being made. The caller starts on the last."""
        offers: list[tuple[Item, Future[Any]]] = []
        try:
            for item in items:
                offers.append((item, Future()))
                with suppress(Exception):  # what cannot be sent is not offered
                    # In this thread: polars can deadlock when one thread pickles a frame that another is using.
                    offers[-1] = (item, self._dispatchers.submit(self._send, pickle.dumps((function, item))))
            own = {offer: function(item) for item, offer in reversed(offers) if offer.cancel()}
        finally:  # so that no process is still writing when the caller cleans up
            wait([offer for _, offer in offers if not offer.cancel()])
        return [
            own[offer] if offer in own else function(item) if offer.exception() else offer.result()
            for item, offer in offers
        ]

    def _send(self, request: bytes) -> Any:
        return self._pool.submit(_answer, request).result()


def _answer(request: bytes) -> Any:
    function, item = pickle.loads(request)
    return function(item)


def _start(parent: int, modules: Sequence[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the run ends its processes itself
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    for name in modules:
        import_module(name)


def _end_with(parent: int) -> None:
    if sys.platform == "win32":  # where getppid() outlives the parent, and may be that of a launcher in between
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
    else:
        while os.getppid() == parent:
            time.sleep(0.5)
    os._exit(1)
