"""The nightly run at the largest utility's size, as ratios to DuckDB's bare read of the same log.

python benchmarks/pipeline.py [--outages 5000000] [--rounds 3] [--folder DIR] [--deployed]

Each run is a new process, timed from when Prefect's server is up and has run an empty flow. `stormline run` loads
Stormline's libraries while it waits for that server. With --deployed they load afterwards, as on a worker, and count.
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
from pathlib import Path

TIME_FORMAT = "%m/%d/%Y %H:%M:%S"
NIGHTS = {"ordinary": "A night that adds one day", "month-end": "A night that completes a month"}
LOG_STEPS = ("settings", "files")


def make_project(folder, outages):
    """A simulated utility with its log in one file, and the last two days of the log and each station held back."""
    import polars as pl

    from stormline.demo._generator import write_demo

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


def empty_flow():
    from prefect import flow

    flow(lambda: None, name="empty")()


def log_only_flow(folder):
    from prefect import flow

    from stormline.config import load_project
    from stormline.flows._flows import task_graph
    from stormline.flows._garbage import rare_garbage_collection
    from stormline.flows.steps import run_pipeline, steps_named

    @flow(name="log")
    def load():
        with rare_garbage_collection():
            return run_pipeline(load_project(folder), steps=steps_named(*LOG_STEPS), run_task=task_graph()).step_seconds

    return load()


def one_run(folder, is_deployed, is_log_only):
    import stormline.flows  # turns Prefect's telemetry off

    def timed_flow(_project=None):
        empty_flow()
        started = time.perf_counter()
        steps = log_only_flow(folder) if is_log_only else stormline.flows.nightly(folder)["step_seconds"]
        seconds = time.perf_counter() - started
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker

        for worker in (EventsWorker, APILogWorker):  # or they would wait, at exit, for a server that has stopped
            worker.drain_all(timeout=30)
        return {"seconds": seconds, "steps": steps}

    if is_deployed:
        run = timed_flow()
    else:
        from stormline.flows import _launch

        _launch._run_flow = timed_flow
        started = time.perf_counter()
        run = _launch.run_nightly(folder)
        if not isinstance(run, dict):  # with nothing due there is no flow, and the imports count
            run = {"seconds": time.perf_counter() - started, "steps": run.step_seconds}
    # The helper's peak is added to this process's, though they do not come at the same time.
    peak_kib = sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return run | {"peak_gb": peak_kib * 1024 / 1e9}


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


def fresh_copy(source, target):
    shutil.rmtree(target, ignore_errors=True)
    shutil.copytree(source, target)
    os.sync()  # or the run would wait for the copy to reach the disk
    return target


def make_log_only(large, folder):
    shutil.copytree(large / "outages", folder / "outages")
    shutil.copyfile(large / "customers.csv", folder / "customers.csv")
    settings = (large / "stormline.toml").read_text(encoding="utf-8")
    (folder / "stormline.toml").write_text(
        settings[: settings.index("[[assets]]")] + "[schedule]\nsettle_seconds = 0\n", "utf-8"
    )


def one_round(root, is_deployed):
    """A shared machine's speed drifts within minutes, so each run is compared with a time of its own round."""

    def run(folder, is_log_only=False):
        return in_new_process(one_run, folder, is_deployed, is_log_only)

    bare = [in_new_process(bare_read_seconds, root / "large")]
    log = run(fresh_copy(root / "log", root / "work"), True)
    tenth = run(fresh_copy(root / "small", root / "work"))
    bare.append(in_new_process(bare_read_seconds, root / "large"))
    first = run(work := fresh_copy(root / "large", root / "work"))
    bare.append(in_new_process(bare_read_seconds, root / "large"))
    bare_seconds = statistics.median(bare)
    runs = {
        "Reading, validating and storing the log": (log, bare_seconds, "bare"),
        "The whole first run": (first, bare_seconds, "bare"),
        "The first run with a tenth of the outages": (tenth, first["seconds"], "first run"),
    }
    for night, label in NIGHTS.items():
        shutil.copytree(work / night, work, dirs_exist_ok=True)
        runs[label] = (run(work), first["seconds"], "first run")
    runs["A night with nothing new"] = (run(work), first["seconds"], "first run")
    print(f"Bare read: {bare_seconds:.2f} s")
    for label, (each, against_seconds, against) in runs.items():
        print(f"{label}: {each['seconds']:.1f} s, {each['seconds'] / against_seconds:.3g} × {against}")
        print("   ", ", ".join(f"{name} {seconds:.1f}" for name, seconds in each["steps"].items()), flush=True)
    return bare_seconds, runs


def benchmark(root, outages, round_count, is_deployed):
    in_new_process(make_project, root / "large", outages)
    in_new_process(make_project, root / "small", outages // 10)
    make_log_only(root / "large", root / "log")
    print(f"About {outages:,} simulated outages, {(root / 'large/outages/log.csv').stat().st_size / 1e6:.0f} MB of CSV")
    in_new_process(one_run, fresh_copy(root / "small", root / "work"), False, False)  # compiles, once for all
    bares, rounds = zip(*(one_round(root, is_deployed) for _ in range(round_count)), strict=True)
    print(f"\nMedians of {round_count} rounds, with the range of each ratio")
    print(f"DuckDB's bare read and parse: {statistics.median(bares):.2f} s")
    for label, (_, _, against) in rounds[0].items():
        runs = [each[label][0] for each in rounds]
        ratios = [each[label][0]["seconds"] / each[label][1] for each in rounds]
        print(
            f"{label}: {statistics.median(run['seconds'] for run in runs):.1f} s, "
            f"{statistics.median(ratios):.3g} × {against} ({min(ratios):.3g} to {max(ratios):.3g}), "
            f"at most {max(run['peak_gb'] for run in runs):.2f} GB"
        )
    title, seconds = max(in_new_process(recipe_seconds, root / "work").items(), key=lambda each: each[1])
    print(f"Slowest recipe: {seconds:.2f} s ({title})")
    print(f"Warehouse: {(root / 'work/warehouse.duckdb').stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--outages", type=int, default=5_000_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--folder", type=Path, help="a new folder in which to keep the projects")
    parser.add_argument("--deployed", action="store_true", help="time the flow with a server already up")
    parser.add_argument("--call", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.call:
        name, folder, *rest = json.loads(options.call)
        print(json.dumps(globals()[name](Path(folder), *rest)))
    else:
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or every run would compile every library
        with tempfile.TemporaryDirectory() as temporary:
            benchmark(options.folder or Path(temporary), options.outages, options.rounds, options.deployed)
