"""Time and memory of reading a large CSV outage log, beside DuckDB's bare read and parse of the same file.

    python benchmarks/readers.py [--outages 5000000] [--folder DIR]

The log is simulated. Each reading runs in its own process, and the best of three is shown. Linux and macOS only.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

REPEATS = 3


def write_log(folder, outages):
    """The demo's yearly files as one."""
    from stormline.demo._generator import write_demo

    write_demo(folder / "demo", outages=outages)
    with (folder / "log.csv").open("wb") as log:
        for number, path in enumerate(sorted((folder / "demo" / "outages").iterdir())):
            content = path.read_bytes()
            log.write(content.partition(b"\n")[2] if number else content)


def read_with_stormline(path):
    from stormline.config._sources import OutageSource
    from stormline.readers.outages._reader import read_outages

    began = time.perf_counter()
    return read_outages(path, OutageSource(files=""), "America/Chicago").rows_read, time.perf_counter() - began


def read_with_duckdb(path):
    import duckdb

    query = """
        CREATE TABLE log AS SELECT * REPLACE (
            try_strptime("{1}", $pattern) AS "{1}", try_strptime("{2}", $pattern) AS "{2}"
        ) FROM read_csv($path, all_varchar = true, ignore_errors = true)
    """
    with path.open(encoding="utf-8") as file:
        query = query.format(*file.readline().strip().split(","))
    connection = duckdb.connect()
    began = time.perf_counter()
    (rows,) = connection.execute(query, {"pattern": "%Y-%m-%d %H:%M:%S", "path": str(path)}).fetchone()
    return rows, time.perf_counter() - began


READERS = {"duckdb": read_with_duckdb, "stormline": read_with_stormline}


def measure(name, folder):
    command = [sys.executable, __file__, "--folder", str(folder), "--only", name]
    runs = [subprocess.check_output(command, text=True).split() for _ in range(REPEATS)]
    return int(runs[0][0]), min(float(run[1]) for run in runs), max(float(run[2]) for run in runs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--outages", type=int, default=5_000_000)
    parser.add_argument("--folder", type=Path, help="keeps the log for the next run")
    parser.add_argument("--only", choices=[*READERS, "write"], help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.only == "write":
        write_log(options.folder, options.outages)
    elif options.only:
        rows, seconds = READERS[options.only](options.folder / "log.csv")
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(rows, seconds, peak / 1e9 if sys.platform == "darwin" else peak * 1024 / 1e9)
    else:
        with tempfile.TemporaryDirectory() as scratch:
            compare(options.folder or Path(scratch), options.outages)


def compare(folder, outages):
    if not (folder / "log.csv").exists():
        # In another process, because children inherit their parent's peak memory.
        options = ["--folder", str(folder), "--outages", str(outages), "--only", "write"]
        subprocess.check_call([sys.executable, __file__, *options])
    results = {name: measure(name, folder) for name in READERS}
    for name, (rows, seconds, peak_gb) in results.items():
        print(f"{name:<10} {rows:>10,} rows {seconds:6.2f} s {peak_gb:5.2f} GB")
    print(f"stormline takes {results['stormline'][1] / results['duckdb'][1]:.1f} times as long")


if __name__ == "__main__":
    main()
