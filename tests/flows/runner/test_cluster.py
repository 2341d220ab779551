"""On a local cluster of two processes, results equal those of one process and survive a lost worker."""

import os
import shutil
import signal
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

import pytest

from stormline import StormlineError
from stormline.common import Executors
from stormline.config._project import load_project
from stormline.demo._generator import write_demo
from stormline.flows.runner import _cluster
from stormline.flows.runner._workers import project_executors
from tests.projects import assert_same_results, copy_project, run

EXAMPLES = Path(__file__).parents[3] / "examples"
distributed = pytest.importorskip("distributed", reason="needs the dask extra")


@pytest.fixture(scope="module")
def cluster():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as running:
        yield running


def die_once(marker, function, item):
    with suppress(FileExistsError):
        marker.touch(exist_ok=False)
        os.kill(os.getpid(), signal.SIGKILL)
    return function(item)


def test_a_run_on_the_cluster_equals_a_run_here_even_if_a_worker_dies(cluster, tmp_path):
    here = tmp_path / "here"
    write_demo(here, outages=3000, years=2, stations=2)
    copy_project(EXAMPLES / "rbts-bus2", here / "rbts-bus2")
    shutil.copyfile(EXAMPLES / "simulation.toml", here / "simulation.toml")
    with (here / "stormline.toml").open("a") as settings:
        settings.write('\n[[studies]]\nfile = "simulation.toml"\n')
    there = copy_project(here, tmp_path / "there")
    with (there / "stormline.toml").open("a") as settings:
        settings.write(f'\n[dask]\naddress = "{cluster.scheduler_address}"\n')
    assert run(here, without=["reports"]).failures == []
    sent = set()
    with project_executors(load_project(there)) as executors:
        executor = executors.compiled
        assert executors.interpreted is executor

        def fatal_mapper(function, items):
            sent.add(getattr(function, "func", function).__module__)
            return executor(partial(die_once, tmp_path / "died", function), items)

        assert os.getpid() not in executor(lambda _: os.getpid(), range(4))
        assert run(there, without=["reports"], executors=Executors(fatal_mapper, fatal_mapper)).failures == []
    assert (tmp_path / "died").exists()
    assert all(any(work in module for module in sent) for work in ("intake", "refits", "simul")), sent
    assert_same_results(here, there)


def test_a_worker_with_other_code_is_refused_whenever_it_joins(cluster, monkeypatch):
    with ExitStack() as stack:
        executor = _cluster.ClusterExecutor(cluster.scheduler_address, stack)
        assert executor(abs, [-1]) == [1]
        monkeypatch.setattr(_cluster, "code_digest", lambda: "other")
        with pytest.raises(StormlineError, match="other code"):
            _cluster.ClusterExecutor(cluster.scheduler_address, stack)(abs, [-1])
        monkeypatch.undo()
        executor._client.run(
            exec, "import stormline.flows.runner._code_digest as r; r._LIBRARIES = (); r.code_digest.cache_clear()"
        )
        with pytest.raises(StormlineError, match="other code"):
            executor(abs, [-1])
