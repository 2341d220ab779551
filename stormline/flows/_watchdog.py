"""Runs a module until standard input closes, as it does however the process that holds its other end dies.

python -m stormline.flows._watchdog MODULE [ARGUMENT ...]
"""

import os
import runpy
import signal
import sys
import threading
import time

_GRACE_SECONDS = 5


def _end_with_input() -> None:
    while os.read(0, 1024):
        pass
    signal.raise_signal(signal.SIGTERM)
    time.sleep(_GRACE_SECONDS)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_input, daemon=True).start()
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
