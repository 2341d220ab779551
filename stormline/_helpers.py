"""Helper processes, for work that holds Python's lock and so gains nothing from threads.

Not a process pool: a pool's workers import the user's main script again, outlive a killed run, and make the caller
wait while they start. Here the caller works too, and a helper ends as soon as its pipe closes.
"""

import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import Any, Self

from stormline._parallel import Item, Result

_START = "import pickle, sys; sys.path = pickle.load(sys.stdin.buffer); import stormline._helpers as h; h._serve()"


class _Offer(Future[Any]):
    """A call that a helper may take, until its caller takes it back by cancelling it."""

    request = b""


class Helpers:
    """A mapper, which several threads may use at once.

    Whatever a helper does not deliver, for any reason, is done here, so errors are raised here too.
    """

    def __init__(self, count: int, modules: Sequence[str] = ()) -> None:
        """Each helper joins in once it has imported ``modules``."""
        self._offers: SimpleQueue[_Offer | None] = SimpleQueue()
        self._helpers: list[_Helper] = []
        with suppress(OSError):  # a machine that is short of memory or processes does without
            self._helpers.extend(_Helper(modules, self._offers) for _ in range(count))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for helper in self._helpers:
            self._offers.put(None)
            helper.stop()

    def __call__(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """Helpers start on the first item while the others are still being made. The caller starts on the last."""
        offered: list[tuple[Item, _Offer]] = []
        try:
            for item in items:
                offered.append((item, offer := _Offer()))
                with suppress(Exception):  # what cannot be sent is not offered
                    # In this thread: polars can deadlock when one thread pickles a frame that another is using.
                    offer.request = pickle.dumps((function, item))
                    self._offers.put(offer)
            own = {offer: function(item) for item, offer in reversed(offered) if offer.cancel()}
        finally:
            for _, offer in offered:
                if not offer.cancel():
                    offer.exception()  # waits, so that no helper is still writing when the caller cleans up
                offer.request = b""  # with no helper left, the offer stays in the queue
        return [
            own[offer] if offer in own else function(item) if offer.exception() else offer.result()
            for item, offer in offered
        ]


class _Helper:
    def __init__(self, modules: Sequence[str], offers: SimpleQueue[_Offer | None]) -> None:
        self.is_ready = False
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        threading.Thread(target=self._take_offers, args=(modules, offers), daemon=True).start()

    def stop(self) -> None:
        with suppress(OSError), self._process:
            self._process.kill()

    def _take_offers(self, modules: Sequence[str], offers: SimpleQueue[_Offer | None]) -> None:
        with suppress(Exception):
            self._exchange(sys.path, list(modules))
            self.is_ready = True
        while self.is_ready and (offer := offers.get()):
            if offer.set_running_or_notify_cancel():
                try:
                    offer.set_result(self._call(offer.request))
                except BaseException as error:  # even a panic in a library, or the caller would wait for ever
                    offer.set_exception(error)

    def _call(self, request: bytes) -> Any:
        self.is_ready = False  # and stays so if the process has gone
        answer = self._exchange(request)
        self.is_ready = True
        return pickle.loads(answer)  # raises if the call failed there

    def _exchange(self, *messages: object) -> bytes:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests is not None
        assert answers is not None
        requests.write(b"".join(map(pickle.dumps, messages)))
        requests.flush()
        return bytes(pickle.load(answers))


def _serve() -> None:
    requests, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that a stray print is not taken for an answer
    gc.disable()  # libraries make many objects, and keep them
    for name in pickle.load(requests):
        import_module(name)
    gc.freeze()
    gc.enable()
    answer = b""
    while True:  # until the pipe closes
        pickle.dump(answer, answers)
        answers.flush()
        request = pickle.load(requests)
        try:
            function, item = pickle.loads(request)
            answer = pickle.dumps(function(item))
        except Exception:
            answer = b""
