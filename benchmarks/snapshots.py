"""Time and peak memory of a run on simulated snapshots.

python benchmarks/snapshots.py [--rows 30000000]
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

import duckdb

READINGS_A_YEAR = 35_040

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--rows", type=int, default=30_000_000)
    rows = parser.parse_args().rows
    counties = rows // READINGS_A_YEAR + 1
    with tempfile.TemporaryDirectory() as folder, duckdb.connect(config={"memory_limit": "300MB"}) as connection:
        readings = f"""
            SELECT 1001 + range % {counties} AS fips_code, 'County ' || fips_code AS county, 'State' AS state,
                (1 / (0.0005 + hash(range) % 1000 / 1000))::INTEGER AS customers_out,
                TIMESTAMP '2022-01-01' + INTERVAL (range // {counties} * 15) MINUTE AS run_start_time
            FROM range({rows})"""
        connection.sql(readings).write_csv(f"{folder}/out.csv")
        Path(folder, "stormline.toml").write_text(
            '[utility]\nname = "Simulated"\ntimezone = "UTC"\ncustomers_served = 10_000_000\n'
            '[[snapshots]]\nfiles = "out.csv"\n[schedule]\nsettle_seconds = 0\n'
        )
        started = time.perf_counter()
        command = [sys.executable, "-m", "stormline", "run", "--direct", "--project", folder]
        _, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.executable, command), 0)
        print(f"{rows:,} rows: {time.perf_counter() - started:.0f} s, {usage.ru_maxrss * 1024 / 1e9:.2f} GB at most")
        sys.exit(os.waitstatus_to_exitcode(status))
