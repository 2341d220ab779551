"""Ends a run on SIGTERM or Ctrl-C: cleanly if it can, and soon in any case."""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_CLEANUP_SECONDS = 5.0


@contextmanager
def exit_on_signal() -> Iterator[None]:
    """By default SIGTERM ends Python on the spot, and Prefect would not hear that the run has ended."""
    # During a flow Prefect has its own handler in place, but Python still writes each signal's number here.
    arrivals, announcer = socket.socketpair()
    announcer.setblocking(False)
    threading.Thread(target=_limit_cleanup, args=(arrivals,), daemon=True).start()
    earlier_descriptor = signal.set_wakeup_fd(announcer.fileno())
    earlier_handler = signal.signal(signal.SIGTERM, lambda number, _frame: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier_handler)
        signal.set_wakeup_fd(earlier_descriptor)
        announcer.close()


def _limit_cleanup(arrivals: socket.socket) -> None:
    """If its server has gone too, Prefect would try for minutes to report to it."""
    with arrivals:
        while arrived := arrivals.recv(1):
            if arrived[0] in (signal.SIGINT, signal.SIGTERM):
                time.sleep(_CLEANUP_SECONDS)
                os._exit(128 + arrived[0])
