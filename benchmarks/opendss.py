"""The IEEE 8500-node feeder, from its own files through each kind of study.

    python benchmarks/opendss.py MODEL --project DIR

MODEL is a master file that puts a meter, a relay and the fuses on the feeder. DIR is a project that has been run, such
as the demo, for its parameter set. Each time is that of the whole command.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

DAMAGE = Path(__file__).parents[1] / "examples" / "damage_functions.csv"
CLASSES = """switching_hours = 1
classes.overhead = { failures_per_km_year = 0.1, repair_hours = 4 }
classes.underground = { failures_per_km_year = 0.03, repair_hours = 12, weather_dependent = false }
classes.transformer = { failures_per_year = 0.015, repair_hours = 10 }
"""
FITTED = 'parameters = "latest"\n'
COSTS = f"[costs]\ndamage_functions = {json.dumps(str(DAMAGE))}\n"
PRICES = f"""{FITTED}{COSTS}[improvements]
recloser.price = 45_000
fuse.price = 3_000
switch.price = 12_000
tie = {{ price = 20_000, price_per_km = 60_000 }}
harden = {{ price_per_km = 25_000, normal_factor = 0.8, storm_factor = 0.4 }}
bury.price_per_km = 300_000
"""
FORECAST = """labour_per_hour = 250\nper_repair = 1500\ntariff_per_kwh = 0.11
[forecast]\nmonth = 12\nhours = [{ hour = 10, condition = "wind" }, { hour = 11, condition = "wind" }]"""
STUDIES = {
    "indices": ("feeder", ""),
    "indices, fitted": ("feeder", FITTED),
    "fopra, fitted": ("fopra", f"{FITTED}{COSTS}{FORECAST}"),
    "1,000 simulated years, fitted": ("simulation", f"{FITTED}draws = 0\nyears = 1000"),
    "every improvement, fitted": ("improvements", PRICES),
    "and a budget of 500,000": ("improvements", PRICES + "budget = 500_000"),
}


def processor_seconds():
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("--project", required=True)
    given = parser.parse_args()
    print(f"{'study':32}seconds  processor")
    for name, (kind, rest) in STUDIES.items():
        with tempfile.TemporaryDirectory() as folder:
            study = Path(folder, "study.toml")
            study.write_text(f'kind = "{kind}"\nnetwork = {json.dumps(str(given.model.resolve()))}\n{CLASSES}{rest}')
            command = [
                sys.executable,
                "-m",
                "stormline",
                "study",
                study,
                "--project",
                given.project,
                "--format",
                "json",
            ]
            started, used = time.perf_counter(), processor_seconds()
            output = subprocess.run(command, capture_output=True, text=True, check=False)
        if output.returncode:
            sys.exit(output.stderr)
        seconds, used = time.perf_counter() - started, processor_seconds() - used
        print(f"{name:32}{seconds:7.1f}  {used:9.1f}  {json.loads(output.stdout)['description']}", flush=True)


if __name__ == "__main__":
    main()
