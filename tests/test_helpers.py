"""Helper processes only ever save time: whatever happens to them, the caller gets its own results."""

import os
import signal
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest

from tests.projects import ready_helpers


def slowly(act, caller, item):
    """Slow in the caller, so that the helper takes its share."""
    if os.getpid() == caller:
        time.sleep(0.05)
    elif act == "print":
        print("noise")
    elif act == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    elif act == "fail":
        raise MemoryError
    return 1 / item, os.getpid()


@pytest.fixture
def helpers():
    with ready_helpers(__name__) as running:
        yield running


@pytest.mark.parametrize(("act", "processes"), [("work", 2), ("print", 2), ("die", 1), ("fail", 1)])
def test_results_are_whole_and_in_order(helpers, act, processes):
    for _ in range(2):
        values, pids = zip(*helpers(partial(slowly, act, os.getpid()), [1, 2, 4, 5, 8, 10]), strict=True)
        assert values == (1, 0.5, 0.25, 0.2, 0.125, 0.1)
        assert len(set(pids)) == processes


def test_an_error_is_raised_in_the_caller_and_the_helper_carries_on(helpers):
    work = partial(slowly, "work", os.getpid())
    with pytest.raises(ZeroDivisionError):
        helpers(work, [1, 2, 4, 0])
    assert len({pid for _, pid in helpers(work, [1, 2, 4, 5])}) == 2


def test_what_cannot_be_sent_is_done_by_the_caller(helpers):
    assert helpers(lambda item: item + 1, [1, 2, 3]) == [2, 3, 4]
    assert helpers(abs, []) == []


def test_a_helper_does_not_outlive_a_killed_run():
    code = "import time, stormline._helpers as h; kept = h.Helpers(1); print(flush=True); time.sleep(300)"
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as run:
        run.stdout.readline()
        (helper,) = psutil.Process(run.pid).children()
        run.kill()
    deadline = time.monotonic() + 120
    while is_alive(helper) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not is_alive(helper)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
