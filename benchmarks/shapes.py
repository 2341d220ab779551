"""Whether time and memory grow faster than the input, for logs of awkward shapes at one size and at ten times it.

    python benchmarks/shapes.py [SHAPE ...]

Each simulated project gets a first run, and then a night that adds an outage, each with `--direct`. Linux only.
"""

import os
import subprocess
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl

END = datetime(2025, 12, 20)
SETTINGS = """
[utility]
name = "Simulated"
timezone = "America/Chicago"
customers_served = 5_000_000
[[outages]]
files = "outages/*.csv"
[schedule]
settle_seconds = 0
"""
# The smaller size of each, and the arguments of `simulated_log` at any size.
SHAPES = {
    "files": (200, lambda size: {"rows": 20 * size, "files": size}),
    "regions": (20, lambda size: {"rows": 500 * size, "regions": size}),
    "years": (4, lambda size: {"rows": 5000 * size, "days": 365 * size}),
    "causes": (1000, lambda size: {"rows": 10 * size, "causes": size}),
    "open": (20_000, lambda size: {"rows": 2 * size, "at_once": size}),
    "customers": (100_000, lambda size: {"rows": size, "customer_ids": size // 4}),
}


def simulated_log(rows, days=700, files=1, regions=3, causes=5, at_once=0, customer_ids=0):
    rng = np.random.default_rng(0)
    before_end, seconds = rng.integers(86400, days * 86400, rows), rng.lognormal(8.5, 1, rows).astype(int) + 1
    before_end[:at_once], seconds[:at_once] = 30 * 86400 + rng.integers(0, 3600, at_once), seconds[:at_once] + 3600
    start = np.datetime64(END, "us") - before_end.astype("timedelta64[s]")
    size = (
        {"customer_id": rng.integers(0, customer_ids, rows)}
        if customer_ids
        else {"customers": rng.integers(1, 50, rows)}
    )
    log = pl.DataFrame(
        {
            "id": np.arange(rows),
            "start": start,
            "end": start + seconds.astype("timedelta64[s]"),
            **size,
            "region": np.char.add("Region ", rng.integers(0, regions, rows).astype(str)),
            "feeder": np.char.add("F", rng.integers(0, 200, rows).astype(str)),
            "cause": np.char.add("Tree, code ", rng.integers(0, causes, rows).astype(str)),
        }
    )
    return list(log.sort("start").iter_slices(-(-rows // files)))


def run(folder):
    """Seconds and peak gigabytes."""
    began = time.perf_counter()
    command = [sys.executable, "-P", "-m", "stormline", "run", "--direct", "--project", str(folder)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(command)}")
    return time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e9


def measure(arguments):
    with tempfile.TemporaryDirectory() as scratch:
        folder, parts = Path(scratch), simulated_log(**arguments)
        (folder / "stormline.toml").write_text(SETTINGS, encoding="utf-8")
        (folder / "outages").mkdir()
        for number, part in enumerate(parts):
            part.write_csv(folder / f"outages/{number:05}.csv", datetime_format="%F %T")
        first_seconds, peak_gb = run(folder)
        night = parts[-1].tail(1).with_columns(pl.col("start", "end").dt.offset_by("1d"), id=arguments["rows"])
        night.write_csv(folder / "outages/night.csv", datetime_format="%F %T")
        return first_seconds, run(folder)[0], peak_gb


if __name__ == "__main__":
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    for shape in sys.argv[1:] or SHAPES:
        size, arguments = SHAPES[shape]
        small, large = measure(arguments(size)), measure(arguments(10 * size))
        figures = zip(("first run, s", "night, s", "peak, GB"), small, large, strict=True)
        texts = [f"{name} {before:.3g} to {after:.3g} ({after / before:.1f} ×)" for name, before, after in figures]
        print(f"{shape}, {size:,} to {10 * size:,}: {'; '.join(texts)}", flush=True)
