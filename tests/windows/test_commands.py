"""The commands, each in a process of its own, as a user or the Task Scheduler starts them."""

import os
import re
import sqlite3
import subprocess
import sys
import winreg
from contextlib import closing, contextmanager

import httpx
import psutil
import pytest

from tests.projects import have_ended, outage, record, stormline, write_log, write_settings
from tests.reports.pages import headline
from tests.stand_ins import Proxy, Webhook, serving, without_proxies

PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}


@contextmanager
def started(*arguments):
    with subprocess.Popen([sys.executable, *map(str, arguments)], encoding="utf-8", **PIPES) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def system_proxy(monkeypatch):
    """Set in the registry, as Windows's own settings do it."""
    if not os.environ.get("STORMLINE_UNDER_WINE"):
        pytest.skip("it would change this machine's proxy")
    without_proxies(monkeypatch)
    name = r"Software\Microsoft\Windows\CurrentVersion\Internet Settings"
    with serving(Proxy()) as proxy, winreg.CreateKey(winreg.HKEY_CURRENT_USER, name) as key:
        winreg.SetValueEx(key, "ProxyServer", 0, winreg.REG_SZ, proxy.address.removeprefix("http://"))
        winreg.SetValueEx(key, "ProxyEnable", 0, winreg.REG_DWORD, 1)
        yield proxy
        winreg.SetValueEx(key, "ProxyEnable", 0, winreg.REG_DWORD, 0)


def test_the_demo_runs_cleanly_and_its_report_has_the_warehouses_figure(demo):
    assert "Traceback" not in (demo / "demo.txt").read_text(encoding="utf-8")
    year = record(demo, "FROM annual_reliability ORDER BY year DESC LIMIT 1")
    for arguments in ((year["year"],), (year["year"], "--output", demo / "filing.docx")):
        result = stormline("report", *arguments, "--project", demo)
        assert result.returncode == 0, result.stderr
    page = headline(demo / f"reports/{year['year']}.html")
    assert page["saidi_minutes"] == pytest.approx(year["saidi_minutes"], abs=0.05)
    assert (demo / "filing.docx").read_bytes().startswith(b"PK")


def test_the_interactive_page_is_served(demo):
    with started("-m", "stormline", "explore", "--project", demo, "--port", 0) as server:
        address = re.search(r"http://\S+/", server.stdout.readline())[0]
        for path in ("", "_dash-layout"):
            assert httpx.get(address + path, trust_env=False, timeout=120).status_code == 200


def test_a_run_through_prefect_behind_the_systems_proxy(tmp_path, system_proxy):
    alerts = 'outages_stale_after_days = 9\n[[notify]]\nurl_variable = "ALERTS"'
    folder = write_settings(tmp_path / "project", alerts)
    write_log(folder, "log.csv", [outage("a", "2024-03-01 10:00", 60)])
    with serving(Webhook()) as hook:
        address = f"127.0.0.2:{hook.server_port}"  # which only the proxy can find
        variables = {"ALERTS": f"json://{address}", "PREFECT_HOME": str(tmp_path)}
        variables["PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE"] = "1"
        result = stormline("run", "--project", folder, env=os.environ | variables)
    assert (result.returncode, "Traceback" in result.stderr) == (0, False), result.stderr
    assert (list(hook.take()), system_proxy.requests) == (["data has stopped coming"], [f"POST http://{address}/"])
    assert record(folder, "FROM annual_reliability")["saidi_minutes"] == pytest.approx(10 * 60 / 1000)
    with closing(sqlite3.connect(tmp_path / "prefect.db")) as database:
        tasks = {name.rpartition("-")[0] for (name,) in database.execute("SELECT name FROM task_run")}
    assert {"files", "outages", "indices"} <= tasks


def test_a_server_and_a_helper_end_with_a_run_that_is_killed(tmp_path):
    """The stand-in for the server loads NumPy, which hangs while another thread is reading standard input."""
    (tmp_path / "server.py").write_text("import time; time.sleep(1); import numpy; print(flush=True); time.sleep(600)")
    code = f"""
import os, subprocess, sys
from stormline.common import APART
from stormline.flows.runner._processes import ProcessExecutor
command = [sys.executable, "-m", "stormline.flows._watchdog", "server"]
server = subprocess.Popen(command, cwd={str(tmp_path)!r}, stdin=-1, stdout=-1, stderr=-2, **APART)
assert server.stdout.readline() == b"\\r\\n"
executor = ProcessExecutor(1)
print(server.pid, executor._pool.submit(os.getpid).result(120), flush=True)
__import__("time").sleep(600)
"""
    with started("-c", code) as run:
        others = [psutil.Process(int(each)) for each in run.stdout.readline().split()]
        assert len(others) == 2 and not have_ended(others, seconds=2)
    assert have_ended(others, seconds=30)
