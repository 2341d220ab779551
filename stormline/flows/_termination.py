"""Ends a run on SIGTERM: cleanly if it can, and soon in any case."""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_EXIT_STATUS = 128 + signal.SIGTERM
_CLEANUP_SECONDS = 30.0


@contextmanager
def exit_on_sigterm() -> Iterator[None]:
    """By default the signal ends Python on the spot, and Prefect's temporary server would live on."""
    # During a flow Prefect has its own handler in place, but Python still writes each signal's number here.
    arrivals, announcer = socket.socketpair()
    announcer.setblocking(False)
    threading.Thread(target=_limit_cleanup, args=(arrivals,), daemon=True).start()
    earlier_descriptor = signal.set_wakeup_fd(announcer.fileno())
    earlier_handler = signal.signal(signal.SIGTERM, lambda _number, _frame: sys.exit(_EXIT_STATUS))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier_handler)
        signal.set_wakeup_fd(earlier_descriptor)
        announcer.close()


def _limit_cleanup(arrivals: socket.socket) -> None:
    """If the signal has ended that server too, Prefect would try for minutes to report to it."""
    with arrivals:
        while numbers := arrivals.recv(64):
            if signal.SIGTERM in numbers:
                time.sleep(_CLEANUP_SECONDS)
                os._exit(_EXIT_STATUS)
