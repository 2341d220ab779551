"""The nightly run at the largest utility's size, as ratios to DuckDB's bare read of the same log.

python benchmarks/pipeline.py [--outages 5000000] [--folder DIR] [--deployed]

Each run is the whole of `stormline run` in a new process, less the time of a process that runs an empty Prefect flow.
With --deployed it is the flow alone, timed from when a server is up and before Stormline's libraries are imported.
"""

import argparse
import json
import os
import re
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

TIME_FORMAT = "%m/%d/%Y %H:%M:%S"
NIGHTS = {"ordinary": "A night that adds one day", "month-end": "A night that completes a month"}
LOG_STEPS = ("settings", "files")


def make_project(folder, outages):
    """A simulated utility with its log in one file, and the last two days of the log and each station held back."""
    import polars as pl

    from stormline.transforms.demo._generator import write_demo

    write_demo(folder, outages=outages, years=10, stations=20)
    yearly = sorted((folder / "outages").glob("*.csv"))
    times = pl.col("start_time", "end_time").str.to_datetime("%Y-%m-%d %H:%M:%S", strict=False)
    log = pl.read_csv(yearly, infer_schema=False).with_columns(times).drop_nulls("start_time")
    days_left = (pl.col("start_time").dt.date().max() - pl.col("start_time").dt.date()).dt.total_days()
    for path in yearly:
        path.unlink()
    log.filter(days_left >= len(NIGHTS)).write_csv(folder / "outages/log.csv", datetime_format=TIME_FORMAT)
    latest = {path.name.split("_")[0]: path for path in sorted((folder / "weather").iterdir())}.values()
    for left, night in enumerate(reversed(NIGHTS)):
        (folder / night / "outages").mkdir(parents=True)
        (folder / night / "weather").mkdir()
        log.filter(days_left == left).write_csv(folder / night / f"outages/{night}.csv", datetime_format=TIME_FORMAT)
        for path in latest:
            shutil.copyfile(path, folder / night / "weather" / path.name)
            path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:-24]))
    with (folder / "stormline.toml").open("a") as settings:
        settings.write("\n[schedule]\nsettle_seconds = 0\n")


def bare_read_seconds(folder):
    import duckdb

    seconds = []
    for _ in range(3):
        with duckdb.connect() as connection:
            started = time.perf_counter()
            connection.execute(
                "CREATE TABLE log AS FROM read_csv(?, timestampformat = ?, "
                "types = {start_time: 'TIMESTAMP', end_time: 'TIMESTAMP'})",
                [str(folder / "outages/log.csv"), TIME_FORMAT],
            )
            seconds.append(time.perf_counter() - started)
    return statistics.median(seconds)


def empty_flow(_folder):
    import stormline.flows  # turns Prefect's telemetry off

    assert stormline.flows
    from prefect import flow
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    flow(lambda: None, name="empty")()
    EventsWorker.drain_all(timeout=30)
    APILogWorker.drain_all(timeout=30)


def one_run(folder, is_deployed, is_log_only):
    if is_deployed:
        empty_flow(folder)
    started = time.perf_counter()
    if is_log_only:
        from stormline.flows import _steps

        _steps.STEPS = tuple(step for step in _steps.STEPS if step.name in LOG_STEPS)
    if is_deployed:
        from stormline.flows import nightly

        steps = nightly(folder)["step_seconds"]
    else:
        import stormline.cli._app  # noqa: F401  (the command's own start-up counts)
        from stormline.flows._launch import run_nightly

        summary = run_nightly(folder)
        assert not summary.failures, summary.failures
        steps = summary.step_seconds
    # The helper's peak is added to this process's, though they do not come at the same time.
    peak_kib = sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return {"seconds": time.perf_counter() - started, "peak_gb": peak_kib * 1024 / 1e9, "steps": steps}


def whole_process(function, folder, *arguments):
    started = time.perf_counter()
    return in_new_process(function, folder, *arguments), time.perf_counter() - started


def timed_run(folder, is_log_only=False, *, startup_seconds):
    """Without ``startup_seconds``, the deployed flow."""
    run, seconds = whole_process(one_run, folder, startup_seconds is None, is_log_only)
    return run if startup_seconds is None else run | {"seconds": seconds - startup_seconds}


def recipe_seconds(folder):
    import stormline

    page = (Path(__file__).parents[1] / "docs/warehouse.md").read_text(encoding="utf-8")
    seconds = {}
    for title, sql in re.findall(r"### (.+?)\n\n```sql\n(.*?)```", page, flags=re.S):
        with stormline.connect(folder) as warehouse:
            started = time.perf_counter()
            warehouse.execute(sql).fetchall()
            seconds[title] = time.perf_counter() - started
    return seconds


def in_new_process(function, folder, *arguments):
    call = json.dumps([function.__name__, str(folder), *arguments])
    result = subprocess.run([sys.executable, __file__, "--call", call], capture_output=True, text=True, check=False)
    if result.returncode:
        sys.exit(result.stderr[-4000:])
    return json.loads(result.stdout.splitlines()[-1])


def show(label, run, against_seconds=None, against=""):
    ratio = f", {run['seconds'] / against_seconds:.2f} × {against}" if against_seconds else ""
    print(f"{label}: {run['seconds']:.1f} s{ratio}, peak {run['peak_gb']:.2f} GB")
    print("   ", ", ".join(f"{name} {seconds:.1f}" for name, seconds in run["steps"].items()), flush=True)


def benchmark(root, outages, is_deployed):
    large, small, log_only = root / "large", root / "small", root / "log"
    in_new_process(make_project, large, outages)
    in_new_process(make_project, small, outages // 10)
    shutil.copytree(large / "outages", log_only / "outages")
    shutil.copyfile(large / "customers.csv", log_only / "customers.csv")
    settings = (large / "stormline.toml").read_text(encoding="utf-8")
    (log_only / "stormline.toml").write_text(
        settings[: settings.index("[[assets]]")] + "[schedule]\nsettle_seconds = 0\n", "utf-8"
    )
    print(f"About {outages:,} simulated outages, {(large / 'outages/log.csv').stat().st_size / 1e6:.0f} MB of CSV")
    timed_run(shutil.copytree(small, root / "warm"), startup_seconds=0)  # compiles bytecode, once per installation
    startup = None if is_deployed else statistics.median(whole_process(empty_flow, root)[1] for _ in range(5))
    if startup:
        print(f"Prefect's fixed start-up, which is taken off each run: {startup:.1f} s")
    run = partial(timed_run, startup_seconds=startup)
    os.sync()  # or the first run would wait for the simulated files to reach the disk
    bare = in_new_process(bare_read_seconds, large)
    print(f"DuckDB's bare read and parse: {bare:.2f} s")
    show("Read, validate and store the log", run(log_only, True), bare, "bare")
    first = run(large)
    show("First run", first, bare, "bare")
    for night, label in NIGHTS.items():
        shutil.copytree(large / night, large, dirs_exist_ok=True)
        show(label, run(large), first["seconds"], "first")
    show("A night with nothing new", run(large), first["seconds"], "first")
    tenth = run(small)
    show("First run at a tenth of the size", tenth)
    print(f"Growth for ten times the rows: {first['seconds'] / tenth['seconds']:.1f} ×")
    title, seconds = max(in_new_process(recipe_seconds, large).items(), key=lambda each: each[1])
    print(f"Slowest recipe: {seconds:.2f} s ({title})")
    print(f"Warehouse: {(large / 'warehouse.duckdb').stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--outages", type=int, default=5_000_000)
    parser.add_argument("--folder", type=Path, help="a new folder in which to keep the projects")
    parser.add_argument("--deployed", action="store_true", help="time the flow with a server already up")
    parser.add_argument("--call", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.call:
        name, folder, *rest = json.loads(options.call)
        print(json.dumps(globals()[name](Path(folder), *rest)))
    else:
        with tempfile.TemporaryDirectory() as temporary:
            benchmark(options.folder or Path(temporary), options.outages, options.deployed)
