"""The whole command on a project of ordinary size, as an engineer who is correcting a month waits for it.

    python benchmarks/small_project.py PROJECT [--beside CHECKOUT] [--rounds 3] [--folder DIR]

PROJECT is copied. Its log must be CSV, gzipped or not, with ids and a line for each row. The last ten days are left
out, so that the month is in progress, and the first of them comes as the night's file. CHECKOUT is another version,
which takes turns with this one. Linux only.
"""

import argparse
import gzip
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import duckdb

SETTLE_SECONDS = 2.1  # a run waits for a file that was written later than this
LAST_DAYS = """
SELECT source_file, source_row, local_date, outage_id FROM outages
WHERE local_date > (SELECT max(local_date) - 10 FROM daily_reliability WHERE is_covered) ORDER BY local_date, source_row
"""


def run(folder, *options, checkout=None):
    """Wall and CPU seconds, the latter with every process that the run started."""
    environment = os.environ | ({"PYTHONPATH": str(checkout)} if checkout else {})
    began = time.perf_counter()
    command = [sys.executable, "-P", "-m", "stormline", "run", "--project", str(folder), *options]
    process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(command)}")
    return time.perf_counter() - began, usage.ru_utime + usage.ru_stime


def prepare(project, root):
    """Leaves the project in root/start and the night's file in root/night. Returns an id in that file."""
    start = shutil.copytree(project, root / "start", copy_function=shutil.copyfile)
    for path in (start, *start.rglob("*")):
        path.chmod(0o755)
    run(trial := shutil.copytree(start, root / "trial"))  # which also compiles, and makes Prefect's database
    with duckdb.connect(trial / "warehouse.duckdb", read_only=True) as warehouse:
        last = warehouse.execute(LAST_DAYS).fetchall()
    name, _, first_day, outage_id = last[0]
    opened = gzip.open if name.endswith(".gz") else open
    with opened(start / name, "rb") as file:
        header, *lines = file.readlines()
    days = {row: day for file, row, day, _ in last if file == name}
    night = (root / "night" / name).with_name(f"night_{Path(name).name}")
    night.parent.mkdir(parents=True)
    for path, day in ((start / name, None), (night, first_day)):
        with opened(path, "wb") as file:
            file.write(header + b"".join(line for row, line in enumerate(lines, 2) if days.get(row) == day))
    return outage_id


def one_round(root, outage_id, options, checkout):
    def timed():
        time.sleep(SETTLE_SECONDS)
        return run(work, *options, checkout=checkout)

    shutil.rmtree(root / "work", ignore_errors=True)
    work = shutil.copytree(root / "start", root / "work")
    seconds = {"First run": timed()}
    shutil.copytree(root / "night", work, dirs_exist_ok=True, copy_function=shutil.copyfile)
    seconds["A night that adds a day"] = timed()
    with (work / "stormline.toml").open("a", encoding="utf-8") as settings:
        settings.write(f'\n[[exclude]]\nid = "{outage_id}"\nreason = "A benchmark"\n')
    seconds["One exclusion"] = timed()
    seconds["Nothing new"] = timed()
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project", type=Path)
    parser.add_argument("--beside", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--folder", type=Path, help="a new folder in which to keep the projects")
    options = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as scratch:
        root = options.folder or Path(scratch)
        outage_id = prepare(options.project, root)
        for flags in (["--direct"], []):
            checkouts = [None, *([options.beside] if options.beside else [])]
            rounds = [[one_round(root, outage_id, flags, each) for each in checkouts] for _ in range(options.rounds)]
            print(f"stormline run {' '.join(flags)}")
            for case in rounds[0][0]:
                texts = [
                    f"{statistics.median(each[case][0] for each in own):5.1f} s wall "
                    f"{statistics.median(each[case][1] for each in own):5.1f} s CPU"
                    for own in zip(*rounds, strict=True)
                ]
                print(f"  {case:<24} {', beside '.join(texts)}", flush=True)


if __name__ == "__main__":
    main()
