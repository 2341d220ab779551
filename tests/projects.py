"""Builds small projects and runs the pipeline on them without Prefect."""

import csv
import io
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from datetime import UTC, datetime, timedelta
from unittest.mock import patch

import polars as pl
import psutil
from polars.testing import assert_frame_equal

from stormline.cli import main
from stormline.common import Executors
from stormline.config._project import load_project
from stormline.flows.runner._processes import ProcessExecutor
from stormline.flows.steps import STEPS, run_pipeline, steps_named
from stormline.warehouse._database import read_warehouse
from stormline.warehouse._dictionary import relations

CORE_STEPS = (
    "settings",
    "files",
    "outages",
    "assets",
    "snapshots",
    "indices",
    "register",
    "bases",
    "year_end",
    "findings",
    "weather_files",
    "weather",
)


def write_settings(folder, extra="", *, utility="customers_served = 1000", timezone="UTC", outages=""):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "stormline.toml").write_text(
        f'[utility]\nname = "Test Power"\ntimezone = "{timezone}"\n{utility}\n'
        f'[[outages]]\nfiles = "outages/*"\n{outages}\n[schedule]\nsettle_seconds = 0\n{extra}\n',
        encoding="utf-8",
    )
    return folder


def outage(outage_id, start, minutes, customers=10, **others):
    """A row of a log. ``start`` is ISO text in UTC; ``minutes=None`` leaves it open."""
    began = datetime.fromisoformat(start).replace(tzinfo=UTC)
    ended = "" if minutes is None else (began + timedelta(minutes=minutes)).isoformat()
    return {"id": outage_id, "start": began.isoformat(), "end": ended, "customers": customers, **others}


def write_log(folder, name, rows, *, without=()):
    path = folder / "outages" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    columns = [key for key in dict.fromkeys(key for row in rows for key in row) if key not in without]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    return path


def run(folder, steps=None, without=(), **options):
    """Run the pipeline. To save time, ``steps`` has the only steps to run, by name or, after those, as a `Step`."""
    own = [each for each in steps or () if not isinstance(each, str)]
    named = STEPS if steps is None else steps_named(*(each for each in steps if isinstance(each, str)))
    wanted = [step for step in (*named, *own) if step.name not in without]
    return run_pipeline(load_project(folder), steps=wanted, **{"executors": Executors()} | options)


def run_core(folder, **options):
    return run(folder, CORE_STEPS, **options)


@contextmanager
def ready_process(*modules):
    """An executor with one other process, which has finished starting."""
    with ProcessExecutor(1, modules) as executor:
        executor.started[0].result(timeout=300)
        yield executor


def frame(folder, sql):
    with read_warehouse(folder / "warehouse.duckdb") as warehouse:
        return pl.DataFrame(warehouse.connection.sql(sql).to_arrow_table())


def rows(folder, sql):
    return frame(folder, sql).rows()


def record(folder, sql):
    (only,) = frame(folder, sql).to_dicts()
    return only


def value(folder, sql):
    return frame(folder, sql).item()


def assert_same_results(first, second, *, without=()):
    """Every table in main is equal, but for when it was made and the order in which files were numbered."""
    incidental = {"source_file_id", "loaded_at", "created_at", "refreshed_at", "computed_at"}
    for name, relation in relations().items():
        if relation.schema == "main" and name not in without:
            columns = ", ".join(f'"{column.name}"' for column in relation.columns if column.name not in incidental)
            left, right = (frame(each, f"SELECT {columns} FROM {name} ORDER BY ALL") for each in (first, second))
            try:
                assert_frame_equal(left, right, rel_tol=1e-9, abs_tol=1e-12)
            except AssertionError as error:
                raise AssertionError(f"{name} differs") from error


def copy_project(source, target):
    """A writable copy, of a folder that may be read-only."""
    shutil.copytree(source, target, copy_function=shutil.copyfile)
    for path in [target, *target.rglob("*")]:
        path.chmod(0o755 if path.is_dir() else 0o644)
    return target


def command(*arguments):
    """Run the command in this process, which is quicker. Returns like `stormline`."""
    output, errors = io.StringIO(), io.StringIO()
    with (
        redirect_stdout(output),
        redirect_stderr(errors),
        patch.object(sys, "argv", ["stormline", *map(str, arguments)]),
    ):
        try:
            main()
        except SystemExit as stop:
            return subprocess.CompletedProcess(arguments, stop.code or 0, output.getvalue(), errors.getvalue())
    raise AssertionError("the command did not exit")


def stormline(*arguments, **options):
    """Run the command as a user would."""
    command = [sys.executable, "-m", "stormline", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=600, check=False, **options)


def have_ended(processes, seconds=120):
    def is_alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + seconds
    while any(map(is_alive, processes)) and time.monotonic() < deadline:
        time.sleep(0.05)
    return not any(map(is_alive, processes))
