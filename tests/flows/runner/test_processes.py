"""Helper processes only ever save time: whatever happens to them, the caller gets its own results."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psutil
import pytest

from tests.process_work import reciprocal
from tests.projects import have_ended, ready_process


@pytest.fixture
def helpers():
    with ready_process() as running:
        yield running


@pytest.mark.parametrize(("act", "processes"), [("work", 2), ("print", 2), ("die", 1), ("fail", 1)])
def test_results_are_whole_and_in_order(helpers, tmp_path, act, processes):
    for _ in range(2):
        values, pids = zip(*helpers(partial(reciprocal, act, os.getpid(), tmp_path), [1, 2, 4, 5, 8, 10]), strict=True)
        assert values == (1, 0.5, 0.25, 0.2, 0.125, 0.1)
        assert len(set(pids)) == processes
        if act != "die":
            (tmp_path / "helper").unlink()
        (tmp_path / "caller").unlink()


def test_an_error_is_raised_in_the_caller_and_the_helper_carries_on(helpers, tmp_path_factory):
    first, second = (partial(reciprocal, "work", os.getpid(), tmp_path_factory.mktemp("meeting")) for _ in range(2))
    with pytest.raises(ZeroDivisionError):
        helpers(first, [0, 1, 2, 4])
    assert len({pid for _, pid in helpers(second, [1, 2, 4, 5])}) == 2


def test_what_cannot_be_sent_is_done_by_the_caller(helpers):
    assert helpers(lambda item: item + 1, [1, 2, 3]) == [2, 3, 4]
    assert helpers(abs, []) == []


def test_callers_in_several_threads_each_get_their_own_results(helpers):
    spans = [range(-start - 300, -start) for start in (0, 1000, 2000)]
    with ThreadPoolExecutor(3) as threads:
        results = list(threads.map(lambda span: helpers(abs, iter(span)), spans))
    assert results == [[-number for number in span] for span in spans]


def test_only_the_callers_thread_touches_an_item(helpers, tmp_path):
    """polars deadlocks if one thread pickles a frame while another uses it."""
    threads = set()

    class Watched(int):
        def __reduce__(self):
            threads.add(threading.current_thread())
            return int, (int(self),)

    results = helpers(partial(reciprocal, "work", os.getpid(), tmp_path), [Watched(1), Watched(2), Watched(4)])
    assert len({pid for _, pid in results}) == 2
    assert threads == {threading.current_thread()}


def test_a_helper_does_not_outlive_a_killed_run():
    code = "import time, stormline.flows.runner._processes as p; m = p.ProcessExecutor(1); "
    code += "m.started[0].result(); print(flush=True); "
    code += "time.sleep(300)"
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as run:
        run.stdout.readline()
        children = psutil.Process(run.pid).children()
        run.kill()
    assert children
    assert have_ended(children)
