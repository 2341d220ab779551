"""The flows under a real Prefect server on 127.0.0.1."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import httpx
import psutil
import pytest

from tests.projects import have_ended, outage, value, write_log, write_settings

ROOT = Path(__file__).parents[2]
PREFECT = [sys.executable, "-m", "prefect"]
QUIET = {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false", "PREFECT_SERVER_UI_ENABLED": "false"}
PROMPT = {"PREFECT_WORKER_QUERY_SECONDS": "1", "PREFECT_RUNNER_POLL_FREQUENCY": "1"}


@contextmanager
def background(command, log, environment):
    # With SIGINT reset, which a shell's background job would ignore.
    with (
        log.open("w") as output,
        subprocess.Popen(
            command,
            env=environment,
            stdout=output,
            stderr=output,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process,
    ):
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(60)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)


def wait_for(what, find, seconds=300):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            if found := find():
                return found
        except httpx.TransportError:
            pass
        time.sleep(0.5)
    raise AssertionError(f"waited in vain for {what}")


class Api(httpx.Client):
    """Asks again while the server's database is busy, as Prefect's own client does."""

    def __init__(self, url):
        super().__init__(base_url=url, trust_env=False, timeout=60)

    def request(self, *arguments, **options):
        for _ in range(20):
            response = super().request(*arguments, **options)
            if response.status_code != 503:
                break
            time.sleep(0.5)
        assert response.is_success or response.status_code == 404, response.text
        return response


def trigger(api, deployment, **parameters):
    """Run a deployment now. Returns its final state and the text of its artifact."""
    body = {"parameters": parameters, "state": {"type": "SCHEDULED"}}
    run_id = api.post(f"/deployments/{deployment['id']}/create_flow_run", json=body).json()["id"]

    def final_state():
        state = api.get(f"/flow_runs/{run_id}").json()["state"]
        return state["type"] if state["type"] in ("COMPLETED", "FAILED", "CRASHED") else None

    state = wait_for("the run", final_state)
    (artifact,) = api.post(
        "/artifacts/filter", json={"artifacts": {"flow_run_id": {"any_": [run_id]}, "type": {"any_": ["markdown"]}}}
    ).json()
    return state, artifact["data"]


def edges_of_the_run(api):
    (run,) = api.post("/flow_runs/filter", json={"flow_runs": {"state": {"type": {"any_": ["COMPLETED"]}}}}).json()
    nodes = dict(api.get(f"/flow_runs/{run['id']}/graph-v2").json()["nodes"])
    names = {key: node["label"].rpartition("-")[0] for key, node in nodes.items()}
    return {(names.get(parent["id"]), names[key]) for key, node in nodes.items() for parent in node["parents"]}


@pytest.fixture
def project(tmp_path):
    folder = write_settings(tmp_path / "project", 'nightly = "30 1 29 2 *"', timezone="America/Toronto")
    write_log(folder, "a.csv", [outage(day, f"2024-01-{day:02}T12:00", 60) for day in range(1, 11)])
    return folder


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    home = tmp_path_factory.mktemp("server")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url = f"http://127.0.0.1:{port}/api"
    environment = os.environ | QUIET | PROMPT | {"PREFECT_HOME": str(home), "PREFECT_API_URL": url}
    command = [*PREFECT, "server", "start", "--host", "127.0.0.1", "--port", str(port)]
    with background(command, home / "server.log", environment), Api(url) as api:
        wait_for("the server", lambda: api.get("/health").is_success)
        yield api, environment


def test_prefect_yaml_deploys_both_flows_and_a_worker_runs_them(server, project, tmp_path):
    api, environment = server
    worker = [*PREFECT, "worker", "start", "--pool", "stormline", "--type", "process", "--install-policy", "never"]
    with background(worker, tmp_path / "worker.log", environment):
        wait_for("the work pool", lambda: api.get("/work_pools/stormline").is_success)
        deployed = subprocess.run(
            [*PREFECT, "--no-prompt", "deploy", "--all"],
            cwd=ROOT,
            env=environment | {"STORMLINE_PROJECT": str(project)},
            capture_output=True,
            text=True,
            check=False,
        )
        assert deployed.returncode == 0, deployed.stdout + deployed.stderr
        deployments = {each["name"]: each for each in api.post("/deployments/filter").json()}
        for name, cron in (("nightly", "30 1 29 2 *"), ("annual", "0 6 15 1 *")):
            (schedule,) = deployments[name]["schedules"]
            assert (schedule["schedule"]["cron"], schedule["schedule"]["timezone"]) == (cron, "America/Toronto")
            assert deployments[name]["global_concurrency_limit"]["limit"] == 1
            assert deployments[name]["parameters"] == {"project": str(project)}
        state, summary = trigger(api, deployments["nightly"])
        assert state == "COMPLETED"
        assert "The warehouse has 10 outages" in summary
        assert value(project, "SELECT saidi_minutes FROM annual_reliability") == 6
        edges = wait_for("the graph", lambda: (found := edges_of_the_run(api)) >= {("filings", "reports")} and found)
        assert {("files", "outages"), ("outages", "indices"), ("storms", "costs")} <= edges
        assert not {("indices", "outages"), ("durations", "storms")} & edges
        (project / "reports/2024.html").unlink()
        assert trigger(api, deployments["annual"], year=2024)[0] == "COMPLETED"
        assert (project / "reports/2024.html").exists()


RETRIED = """
import errno, sys
from stormline.flows import _flows
from stormline.flows.runner import Step
from functools import partial
from stormline.flows import steps
tries = []
def flaky(context):
    tries.append("flaky")
    if len(tries) < 3:
        raise OSError(errno.ESTALE, "Stale file handle")
def wrong(context):
    tries.append("wrong")
    raise ValueError("bad data")
_flows.RETRY_DELAYS_SECONDS[:] = [0, 0, 0]
steps.run_pipeline = partial(steps.run_pipeline, steps=[Step("flaky", flaky), Step("wrong", wrong)])
print(_flows.nightly(sys.argv[1], return_state=True).type.value, *tries)
"""


def test_only_transient_errors_are_retried(server, project):
    result = subprocess.run(
        [sys.executable, "-c", RETRIED, project], env=server[1], capture_output=True, text=True, check=False
    )
    assert result.stdout.split() == ["FAILED", "flaky", "flaky", "flaky", "wrong"], result.stderr


TERMINATED = """
import atexit, signal, sys
from stormline.cli import main
from stormline.flows.runner import Step
from functools import partial
from stormline.flows import steps
atexit.register(print, "cleaned up")
terminated = Step("terminated", lambda context: signal.raise_signal(signal.SIGTERM))
steps.run_pipeline = partial(steps.run_pipeline, steps=[terminated])
main()
"""


def test_a_terminated_run_cleans_up_and_publishes_nothing(server, project):
    command = [sys.executable, "-c", TERMINATED, "run", "--project", project]
    result = subprocess.run(command, env=server[1], capture_output=True, text=True, check=False)
    assert (result.returncode, result.stdout) == (128 + signal.SIGTERM, "cleaned up\n")
    assert "Traceback" not in result.stderr
    assert not (project / "warehouse.duckdb").exists()


STUCK = """
import signal, sys, time
from stormline.flows import _termination
_termination._CLEANUP_SECONDS = 0.1
with _termination.exit_on_signal():
    signal.signal(int(sys.argv[1]), lambda *_: time.sleep(600))  # as Prefect reports to a server that has gone
    signal.raise_signal(int(sys.argv[1]))
"""


@pytest.mark.parametrize("number", [signal.SIGTERM.value, signal.SIGINT.value])
def test_a_terminated_run_ends_though_its_cleanup_never_does(number):
    command = [sys.executable, "-c", STUCK, str(number)]
    assert subprocess.run(command, timeout=120, check=False).returncode == 128 + number


WAITING = """
import time
from stormline.cli import main
from stormline.flows.runner import Step
from functools import partial
from stormline.flows import steps
steps.run_pipeline = partial(steps.run_pipeline, steps=[Step("waiting", lambda context: time.sleep(600))])
main()
"""


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_the_temporary_server_ends_with_the_run_however_that_ends(project, tmp_path, number):
    log = tmp_path / "run.log"
    with background([sys.executable, "-c", WAITING, "run", "--project", project], log, os.environ) as process:
        wait_for("the step", lambda: "... waiting" in log.read_text())
        (server,) = psutil.Process(process.pid).children()
        assert os.getpgid(server.pid) != process.pid  # or Ctrl-C would end it before the run could report to it
        os.killpg(process.pid, number)
        process.wait(120)
    assert have_ended([server])
    assert "Traceback" not in log.read_text()


def test_prefect_is_not_loaded_for_a_direct_run_or_one_with_nothing_to_do(project):
    code = "import atexit, sys; atexit.register(lambda: print('prefect' in sys.modules))"
    command = [sys.executable, "-c", f"{code}; from stormline.cli import main; main()", "run", "--project", project]
    direct = subprocess.run([*command, "--direct"], capture_output=True, text=True, check=True)
    assert direct.stdout.splitlines()[-2:] == ["Wrote reports/2024.html, reports/index.html.", "False"]
    assert value(project, "SELECT saidi_minutes FROM annual_reliability") == 6
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()[-1] == "False"
    assert value(project, "SELECT count(*) FROM store.runs WHERE is_success") == 2


ONE_STEP = WAITING.replace("time.sleep(600)", "None")


def test_two_first_ever_runs_at_once_both_work(project, tmp_path):
    environment = os.environ | {"PREFECT_HOME": str(tmp_path / "never used")}
    runs = [
        subprocess.Popen([sys.executable, "-c", ONE_STEP, "run", "--project", each], env=environment)
        for each in (project, shutil.copytree(project, tmp_path / "other"))
    ]
    assert [each.wait(600) for each in runs] == [0, 0]


def test_serve_needs_no_server_and_stops_its_own(project, tmp_path):
    (project / "outages/b.csv").write_text("not,a,log\n1,2,3\n")
    log = tmp_path / "serve.log"
    command = [sys.executable, "-m", "stormline", "serve", "--project", project]
    with background(command, log, os.environ | PROMPT) as process:
        announced = wait_for(
            "the server", lambda: [line for line in log.read_text().splitlines() if "Prefect server: " in line]
        )
        url = announced[0].split()[-1]
        assert url.startswith("http://127.0.0.1:")
        with Api(url) as api:
            nightly = wait_for("the deployment", lambda: api.get("/deployments/name/nightly/project").json().get("id"))
            state, summary = trigger(api, {"id": nightly})
        assert state == "FAILED"
        assert "outages/b.csv is held back" in summary
        assert value(project, "SELECT count(*) FROM outages") == 10
    assert process.returncode != -signal.SIGKILL
    with pytest.raises(httpx.TransportError):
        httpx.get(f"{url}/health", trust_env=False)
