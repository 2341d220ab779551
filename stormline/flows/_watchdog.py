"""Runs a module until standard input closes, as it does however the process that holds its other end dies.

python -m stormline.flows._watchdog MODULE [ARGUMENT ...]
"""

import os
import runpy
import signal
import sys
import threading
import time
from contextlib import suppress

_GRACE_SECONDS = 5


def _wait_for_end_of_input() -> None:
    if sys.platform == "win32":
        # There a pending read holds up all else that touches the handle, as loading a library does.
        import _winapi
        import msvcrt

        with suppress(OSError):
            while True:
                _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))
                time.sleep(0.1)
    else:
        while os.read(0, 1024):
            pass


def _end_with_input() -> None:
    _wait_for_end_of_input()
    signal.raise_signal(signal.SIGTERM)
    time.sleep(_GRACE_SECONDS)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_input, daemon=True).start()
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
