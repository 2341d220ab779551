"""A refresh of the storm desk from a new export of open jobs, against a night, on a simulated project.

    python benchmarks/desk.py PROJECT [--rounds 3] [--jobs 2000]

PROJECT is left as it is. `python benchmarks/pipeline.py --folder DIR` makes one, as DIR/large. The night is that
benchmark's night that adds one day. If the project has no day held back, it is the night that reads the same exports.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path

import polars as pl
from pipeline import TIME_FORMAT, fresh_copy, in_new_process, one_run

from stormline.config import load_project
from stormline.flows.actions import opened_desk
from stormline.flows.steps import refresh_desk


def write_open_jobs(folder, number, jobs):
    """Jobs that began in the hour after the log's last instant. Returns how many should then be open."""
    with opened_desk(load_project(folder)) as desk:
        latest, before = desk.local(desk.as_of), desk.system["open_outages"]
    newest = max((folder / "outages").glob("*.csv"), key=lambda path: path.stat().st_size)
    rows = pl.read_csv(newest, infer_schema=False, n_rows=50 * jobs)
    rows = rows.filter(~pl.col("cause").str.contains("(?i)plan|sched|maint")).head(jobs)
    time_format = TIME_FORMAT if "/" in rows["start_time"][0] else "%Y-%m-%d %H:%M:%S"
    starts = [latest + timedelta(hours=(at + 1) / rows.height) for at in range(rows.height)]
    rows.with_columns(
        pl.format(f"OPEN-{number}-{{}}", pl.int_range(pl.len())).alias(rows.columns[0]),
        start_time=pl.Series([each.strftime(time_format) for each in starts]),
        end_time=None,
    ).write_csv(folder / f"outages/open-{number}.csv")
    return before + rows.height


def timed_refresh(folder, number, jobs, refresh):
    expected = write_open_jobs(folder, number, jobs)
    started = time.perf_counter()
    refresh()
    seconds = time.perf_counter() - started
    with opened_desk(load_project(folder)) as desk:
        if desk.system["open_outages"] != expected:
            sys.exit(f"The desk shows {desk.system['open_outages']:,} open jobs, and not {expected:,}.")
    return seconds


def one_round(ready, work, jobs):
    fresh_copy(ready, work)
    command = [sys.executable, "-m", "stormline", "now", "--refresh", "--project", work]
    cold = timed_refresh(work, 1, jobs, lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))
    warm = timed_refresh(work, 2, jobs, lambda: refresh_desk(load_project(work)))
    if is_held_back := (work / "ordinary").is_dir() and not (work / "outages/ordinary.csv").exists():
        for path in (work / "outages").glob("open-*.csv"):
            path.unlink()
        shutil.copytree(work / "ordinary", work, dirs_exist_ok=True)
    night = in_new_process(one_run, work, False, False)["seconds"]
    kind = "adds one day" if is_held_back else "reads the same exports"
    print(f"`now --refresh` {cold:.1f} s, a refresh under `serve` {warm:.1f} s, a night that {kind} {night:.1f} s")
    return cold / night, warm / night


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=2000)
    options = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as temporary:
        ready = fresh_copy(options.project, Path(temporary, "ready"))
        in_new_process(one_run, ready, False, False)  # the first run, or one that brings it up to this code
        refresh_desk(load_project(ready))  # loads the libraries, as a `serve` that is running has
        ratios = [one_round(ready, Path(temporary, "work"), options.jobs) for _ in range(options.rounds)]
    cold, warm = map(statistics.median, zip(*ratios, strict=True))
    print(f"Median shares of a night: {cold:.2f} as a new process, {warm:.2f} under `serve`")
