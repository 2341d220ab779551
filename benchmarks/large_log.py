"""Time and memory of loading a large log and one four times its size, beside DuckDB's bare read of the first.

    python benchmarks/large_log.py PROJECT [--whole-run]

PROJECT has the log that benchmarks/pipeline.py writes, and no other, in outages/. It is copied, and the larger
log repeats its rows under other ids. "load" reads, validates and stores a log. Each measurement is made once, in its
own process. Linux only.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

BARE = """
import duckdb, sys
duckdb.execute(
    "CREATE TABLE log AS FROM read_csv(?, timestampformat = '%m/%d/%Y %H:%M:%S', "
    "types = {start_time: 'TIMESTAMP', end_time: 'TIMESTAMP'})",
    sys.argv[1:],
)
"""
LOAD = """
import sys
from stormline.common import Executors
from stormline.config import load_project
from stormline.flows.steps import run_pipeline, steps_named
steps = steps_named("settings", "files")
assert not run_pipeline(load_project(sys.argv[1]), steps=steps, executors=Executors()).failures
"""


def measure(label, *arguments):
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    wall, cpu = time.perf_counter() - began, usage.ru_utime + usage.ru_stime
    failure = " FAILED" if status else ""
    print(
        f"{label:<24} {wall:6.1f} s wall {cpu:6.1f} s CPU {usage.ru_maxrss * 1024 / 1e9:5.2f} GB{failure}", flush=True
    )


def copy_with_repeats(project, folder, repeats):
    shutil.copytree(project, folder, ignore=shutil.ignore_patterns("outages", "reports", "*.duckdb*"))
    (source,) = (project / "outages").iterdir()
    log = folder / "outages" / source.name
    log.parent.mkdir()
    with log.open("wb") as target:
        for repeat in range(repeats):
            with source.open("rb") as lines:
                header = lines.readline()
                target.write(b"" if repeat else header)
                prefix = b"%d" % repeat if repeat else b""
                target.writelines(prefix + line for line in lines)
    return log


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project", type=Path)
    parser.add_argument("--whole-run", action="store_true", help="also measure every step of a first run")
    parser.add_argument("--repeats", type=int, nargs="+", default=[1, 4])
    options = parser.parse_args()
    for repeats in options.repeats:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch) / "project"
            log = copy_with_repeats(options.project, folder, repeats)
            size = f"{log.stat().st_size / 1e6:,.0f} MB"
            if repeats == 1:
                measure(f"bare read, {size}", "-c", BARE, log)
            measure(f"load, {size}", "-c", LOAD, folder)
            if options.whole_run:
                (folder / "warehouse.duckdb").unlink()
                measure(f"whole run, {size}", "-m", "stormline", "run", "--direct", "--project", folder)


if __name__ == "__main__":
    main()
