import gc
import os
import shutil
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings
from playwright.sync_api import sync_playwright
from threadpoolctl import threadpool_limits

from stormline.flows._garbage import rare_garbage_collection
from tests.projects import copy_project, run, stormline, write_settings

settings.register_profile("seeded", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"
# These run many whole projects, or other processes.
SLOW = ("agreement", "api", "cli", "explorer", "fetch", "flows", "releases", "reports")
QUICK_AMONG_THEM = ("agreement/test_cases.py", "flows/steps/test_indices.py", "flows/filing/test_findings.py")
LONG = {line for line in Path(__file__).with_name("long.txt").read_text().splitlines() if not line.startswith("#")}


def pytest_collection_modifyitems(items):
    for item in items:
        name = item.path.relative_to(Path(__file__).parent).as_posix()
        is_slow = name.startswith(SLOW) and name not in QUICK_AMONG_THEM
        if is_long := {f"{name}::{item.name}", f"{name}::{item.originalname}"} & LONG:
            item.add_marker("long")
        if is_slow or is_long or {"demo", "bchydro", "bpa", "real"} & {*item.fixturenames}:
            item.add_marker("slow")
    # The quick files last, so that no process is left to finish a long one alone.
    slow_files = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path not in slow_files)


@pytest.fixture(scope="module", autouse=True)
def _no_column_comments(request):
    """Writing them is a fifth of a small project's first run. The demo has them, and so have the warehouse's tests."""
    with pytest.MonkeyPatch.context() as patch:
        if request.path.parent.name not in ("warehouse", "releases"):
            patch.setattr("stormline.warehouse._schema._comment", lambda *_: None)
        yield


def _shared_folder(name):
    folder = SHARED / name
    if not folder.is_dir():
        reason = f"needs ../shared/{name}, which belongs to others and is not in this repository"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(scope="session")
def real():
    """Real logs and station files, read in place."""
    return _shared_folder("real")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """What `stormline demo` leaves, shared by every test: copy it before changing it. Its output is in demo.txt."""

    def make(folder):
        result = stormline("demo", folder)
        assert result.returncode == 0, result.stderr
        (folder / "demo.txt").write_text(result.stdout + result.stderr, encoding="utf-8")

    return _made_once(tmp_path_factory, "demo", make)


@pytest.fixture(scope="session")
def bchydro(real, tmp_path_factory):
    """Five years of real outages after one whole run, shared by every test."""

    def make(folder):
        assert not run(copy_project(real / "bchydro", folder)).failures

    return _made_once(tmp_path_factory, "bchydro", make)


@pytest.fixture(scope="session")
def bpa(real, tmp_path_factory):
    """A real transmission log after one whole run, shared by every test."""

    def make(folder):
        write_settings(folder, utility="", timezone="America/Los_Angeles")
        (folder / "outages").mkdir()
        shutil.copyfile(real / "logs" / "bpa_1999_lines.csv", folder / "outages" / "lines.csv")
        assert not run(folder).failures

    return _made_once(tmp_path_factory, "bpa", make)


def _made_once(tmp_path_factory, name, make):
    """Also when the tests run in several processes."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / f"shared-{name}"
    with FileLock(folder.with_suffix(".lock")):
        if not folder.with_suffix(".done").exists():
            shutil.rmtree(folder, ignore_errors=True)
            make(folder)
            folder.with_suffix(".done").touch()
    return folder


@pytest.fixture(scope="session", autouse=True)
def _as_quick_as_a_run():
    """A run sets both for itself, but most tests call its steps."""
    gc.freeze()
    with rare_garbage_collection(), threadpool_limits(1, "blas"):
        yield


@pytest.fixture(scope="session", autouse=True)
def _own_prefect_home(tmp_path_factory):
    """No test may reach the developer's Prefect server or profile."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("PREFECT_")]:
            patch.delenv(name)
        patch.setenv("PREFECT_HOME", str(tmp_path_factory.mktemp("prefect")))
        yield


@pytest.fixture(scope="session")
def published():
    """Published test systems that may not be copied, read in place."""
    return _shared_folder("published")


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not path:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)
