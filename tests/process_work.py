"""Work for a helper process. It stands alone, so that a helper has next to nothing to import."""

import os
import signal
import time


def reciprocal(act, caller, meeting, item):
    """Each side waits until the other has taken an item, so that both get a share."""
    own, other = ("caller", "helper") if os.getpid() == caller else ("helper", "caller")
    (meeting / own).touch()
    deadline = time.monotonic() + 60
    while not (meeting / other).exists():
        assert time.monotonic() < deadline, f"the {other} took no item"
        time.sleep(0.01)
    if own == "helper" and act == "print":
        print("noise", flush=True)
    elif own == "helper" and act == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    elif own == "helper" and act == "fail":
        raise MemoryError
    return 1 / item, os.getpid()
