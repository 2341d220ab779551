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
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Self

from stormline._parallel import Item, Result

_START = "import pickle, sys; sys.path = pickle.load(sys.stdin.buffer); import stormline._helpers as h; h._serve()"


class Helpers:
    """A mapper. Whatever a helper does not deliver, for any reason, is done here, so errors are raised here too."""

    def __init__(self, count: int, modules: Sequence[str] = ()) -> None:
        """Each helper joins in once it has imported ``modules``."""
        self._helpers: list[_Helper] = []
        with suppress(OSError):  # a machine that is short of memory or processes does without
            self._helpers.extend(_Helper(modules) for _ in range(count))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for helper in self._helpers:
            helper.stop()

    def __call__(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        waiting = deque(range(len(items)))
        done: dict[int, Result] = {}

        def work(take: Callable[[], int], call: Callable[[Item], Result]) -> None:
            while True:
                try:
                    index = take()
                except IndexError:
                    return
                done[index] = call(items[index])

        def delegate(helper: _Helper) -> None:
            with suppress(Exception):
                work(waiting.pop, lambda item: helper.call(function, item))

        ready = [helper for helper in self._helpers if helper.is_ready][: max(len(items) - 1, 0)]
        threads = [threading.Thread(target=delegate, args=(helper,), daemon=True) for helper in ready]
        for thread in threads:
            thread.start()
        try:
            work(waiting.popleft, function)
        finally:
            waiting.clear()
            for thread in threads:
                thread.join()
        return [done[index] if index in done else function(item) for index, item in enumerate(items)]


class _Helper:
    def __init__(self, modules: Sequence[str]) -> None:
        self.is_ready = False
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        threading.Thread(target=self._prepare, args=(modules,), daemon=True).start()

    def call(self, function: Callable[[Item], Result], item: Item) -> Result:
        request = pickle.dumps((function, item))
        self.is_ready = False  # and stays so if the process has gone
        answer = self._exchange(request)
        self.is_ready = True
        result: Result = pickle.loads(answer)  # raises if the call failed there
        return result

    def stop(self) -> None:
        with suppress(OSError), self._process:
            self._process.kill()

    def _prepare(self, modules: Sequence[str]) -> None:
        with suppress(Exception):
            self._exchange(sys.path, list(modules))
            self.is_ready = True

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
    for name in pickle.load(requests):
        import_module(name)
    gc.freeze()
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
